"""Models on thin layers of cells, each with its loss in closed form."""

from dataclasses import dataclass
from math import pi
from pathlib import Path

import numpy as np
from meshing import make
from running import Json, scenario

MU0 = 4e-7 * pi
CONDUCTIVITY, PERMEABILITY = 5e6, 500


@dataclass
class Layered:
    """A scenario and its loss. When steady, the `force` column times `speed` is minus that."""

    text: Json
    loss: float
    force: str = ""
    speed: float = 0


def long_steps(step: float, count: int = 4) -> Json:
    return {"end": count * step, "step": step, "method": "backward_euler"}


def rail(folder: Path, speed: float, refinement: float = 1) -> Layered:
    """The example, by a Fourier series along the rail."""
    text = scenario("scenarios/iron_rail.json", parameters={"speed": speed})
    if refinement != 1:
        growth = 1.2 ** (1 / refinement)
        sizes = {"h": 0.6 / refinement, "first": 0.1 * (growth - 1), "growth": growth}
        sizes["layers"] = int(25 * refinement)
        mesh = make("scenarios/meshes/iron_rail.geo", 2, folder / "rail.msh", "-bin", **sizes)
        text["mesh"]["file"] = str(mesh)
    k = 2 * pi * np.arange(1, 100) / 0.06
    seen = (np.cosh(k * 0.057) - np.cosh(k * 0.052)) / np.sinh(k * 0.06)
    source = 1.2 * 2 * np.sin(k * 0.01) / (k * 0.06) * seen
    g = np.sqrt(k * k + 1j * k * speed * MU0 * PERMEABILITY * CONDUCTIVITY)
    behind, tanh = PERMEABILITY * k / np.tanh(k * 0.02) / g, np.tanh(g * 0.01)
    admittance = g / PERMEABILITY * (behind + tanh) / (1 + behind * tanh)
    potential = source / (admittance + k / np.tanh(k * 0.06))
    loss = (2 * 0.06 * k * speed * abs(potential) ** 2 * admittance.imag / MU0).sum()
    return Layered(text, float(loss), "rail.force_x", speed)


def slab(skin: float, moves: bool, cells: tuple[int, int, int] = (20, 12, 3)) -> Layered:
    """A wave of H along the face of a slab six skin depths thick, in the frame of either."""
    omega, width = 2 / skin**2, cells[2] / cells[0]
    period, g = 2 * pi / omega, (4 * pi**2 + 1j * omega) ** 0.5
    h = "sin(2*pi*x)" if moves else f"sin(2*pi*x - {omega}*t)*min(1, t/{period})"
    box = {"min": [0, 0, 0], "max": [1, 6 * skin, width], "cells": cells, "periodic": ["x", "z"]}
    text = {
        "units": "dimensionless",
        "magnetic_reynolds": 1,
        "mesh": {"box": box | {"spacing": ["1", f"0.3 + y/{skin}", "1"]}},
        "regions": {"metal": {"conductivity": 1, "velocity": [moves * omega / (2 * pi), 0, 0]}},
        "boundaries": {"ymin": {"magnetic_field": [h, 0, 0]}, "ymax": "magnetic_wall"},
        "time": long_steps(1000 * period) if moves else {"end": 6 * period, "step": period / 60},
    }
    return Layered(text, width * abs(g - 4 * pi**2 / g) ** 2 / (4 * g.real))


def rotor(folder: Path, speed: float, **sizes: float) -> Layered:
    """An iron cylinder of radius a, in a field of 0.1 T that is applied at 2 a."""
    length = sizes.get("length", 0) / 1000
    mesh = make("tests/meshes/rotor.geo", 3 if length else 2, folder / "rotor.msh", **sizes)
    iron = {"conductivity": CONDUCTIVITY, "relative_permeability": PERMEABILITY}
    text = {
        "units": "si",
        "mesh": {"file": str(mesh), "scale": 1e-3},
        "regions": {"rotor": iron, "air": {}},
        "bodies": {"b": {"regions": ["rotor"], "axis": [0, 0, 1], "speed": speed}},
        "boundaries": {"outer": {"vector_potential": [0, 0, "0.1*y"] if length else "0.1*y"}},
        "initial": "magnetostatic",
        "time": long_steps(10),
    }
    x, ratio = 0.05 * (1j * speed * MU0 * PERMEABILITY * CONDUCTIVITY) ** 0.5, 0j
    for n in range(1000, 0, -1):  # I1(x) / I0(x), as a continued fraction
        ratio = 1 / (2 * n / x + ratio)
    slope = x / ratio - 1
    reflected = (PERMEABILITY - slope) / (PERMEABILITY + slope)
    potential = 0.1 * 0.05 * (1 + reflected) / (1 + reflected / 4)
    loss = pi * speed * abs(potential) ** 2 * slope.imag / (MU0 * PERMEABILITY)
    return Layered(text, loss * (length or 1), "b.torque", speed)


def foil(folder: Path, h: float = 4) -> Layered:
    """A square foil in a field that rises by 1 T/s, by the torsion constant of a square bar."""
    mesh = make("tests/meshes/foil.geo", 3, folder / "foil.msh", h=h)
    text = {
        "units": "si",
        "mesh": {"file": str(mesh), "scale": 1e-3},
        "regions": {"foil": {"conductivity": 3.5e7}, "air": {}},
        "boundaries": {"default": {"vector_potential": ["-y*t/2", "x*t/2", 0]}},
        "time": {"end": 0.04, "step": 0.01},
    }
    return Layered(text, 0.03514 * 3.5e7 * 2e-5 * 0.04**4)
