"""The validations of fluids, for docs/fluids.md."""

from collections.abc import Callable
from itertools import pairwise
from math import log2, pi, sqrt, tanh

import numpy as np
from judging import NO_FIELDS, OUT, bounded, compared, misses, run
from meshing import make
from moving import reference, series
from running import Json, merged, print_heading, print_row, scenario

AXES = "xyz"


def in_box(low: float, high: float, cells: list[int], fluid: Json, **changes: object) -> Json:
    """A dimensionless scenario with a fluid of unit density, periodic unless `changes` say else."""
    dim = len(cells)
    box = {"min": [low] * dim, "max": [high] * dim, "cells": cells, "periodic": list(AXES[:dim])}
    text = {
        "units": "dimensionless",
        "magnetic_reynolds": 1,
        "mesh": {"box": box},
        "regions": {"fluid": {"density": 1} | fluid},
        "output": {"fields_every": 0},
    }
    return dict(merged(text, changes))


def solved(text: Json, name: str, is_right: bool = True) -> Json:
    """The last row of a run in which both divergences must be 0.0 throughout."""
    result = run(text, OUT / name, is_right)
    divergences = series(OUT / name, "div_b_max", "div_u_max")
    if result["status"] != "completed" or any(own.any() for own in divergences):
        misses.append(f"{name} failed, or has a divergence: {result.get('error')}")
    return dict(result["final"])


def hartmann() -> None:
    print_heading("Hartmann flow", "Ha", "mean velocity", "in the middle")
    for number in (10, 100, 1000):
        text = in_box(
            -1,
            1,
            [2, 80],
            {"conductivity": 1, "viscosity": 1, "body_force": [1, 0]},
            mesh={"box": {"periodic": ["x"], "spacing": [1, f"1 - abs(y) + 1/{number}"]}},
            boundaries={"default": "magnetic_wall"},
            initial={"b": [0, number]},
            time={"end": 50, "step": 5, "method": "backward_euler"},
            output={"probes": {"p": [0, 0]}},
        )
        last = solved(text, f"hartmann_{number}")
        mean, middle = (1 / tanh(number) - 1 / number) / number, tanh(number / 2) / number
        print_row(
            number,
            compared(last["fluid.mean_velocity_x"], mean, 0.01),
            compared(last["p.u_x"], middle, 0.01),
        )


def ducts() -> None:
    """Hunt's series; Smolentsev et al. (2015) have the same figures at Ha 500."""
    rates = {100: (3.62176e-2, 1.93096e-2), 500: (7.67989e-3, 1.40535e-3)}
    print_heading("Square ducts", "Ha", "Shercliff", "Hunt")
    for number, expected in rates.items():
        mesh = make("scenarios/meshes/hunt_duct.geo", 3, OUT / "duct.msh", Ha=number, slices=2)
        found = []
        for steel, rate in zip((0, "sigma"), expected, strict=True):
            text = scenario(
                "scenarios/hunt_duct.json",
                parameters={"Ha": number, "steel": steel},
                mesh={"file": str(mesh)},
                time={"end": 4000, "step": 200},
                output=NO_FIELDS,
            )
            flow = solved(text, f"duct_{number}_{steel}")["section.flow_rate"]
            found.append(compared(flow * 1.8e-3 / (100 * 0.025**4), rate, 0.02))
        print_row(number, *found)


def orszag_tang() -> None:
    """The means at t = 1 of a spectral solution."""
    means = {"kinetic_energy": 0.9359, "magnetic_energy": 2.4473, "cross_helicity": 1.9725}
    print_heading("Orszag-Tang", "cells", *means)
    for cells, bound in ((48, None), (96, 0.02)):
        sizes = {"cells": cells, "steps": 100 * cells / 96}
        text = scenario("scenarios/orszag_tang.json", parameters=sizes, output=NO_FIELDS)
        last = solved(text, f"orszag_tang_{cells}", is_right=bound is not None)
        row = (compared(last[name] / (2 * pi) ** 2, mean, bound) for name, mean in means.items())
        print_row(cells, *row)


def alfven_wave(dim: int, cells: int) -> Json:
    """It runs along the box's diagonal, and is exact at any amplitude."""
    across = [1 / sqrt(2), -1 / sqrt(2), 0][:dim]
    phase = f"2*pi*({' + '.join(AXES[:dim])} - {sqrt(dim)}*t)"
    wave = f"0.5*exp(-0.01*{dim}*(2*pi)^2*t)*sin({phase})"
    u = [f"{part}*{wave}" for part in across]
    b = [f"{1 / sqrt(dim)} - {part}*{wave}" for part in across]
    fluid = {"conductivity": 100, "viscosity": 0.01, "velocity": u}
    time = {"end": 0.25, "step": 0.25 / cells}
    exact = {"b": b, "velocity": u}
    return in_box(0, 1, [cells] * dim, fluid, initial={"b": b}, exact=exact, time=time)


def manufactured_flow(dim: int, cells: int) -> Json:
    """A steady vortex between walls, in a field that a current density keeps as it is."""
    import sympy as sp

    x, y, z = at = sp.symbols("x y z")

    def curl(f: sp.Matrix) -> sp.Matrix:
        pairs = ((1, 2), (2, 0), (0, 1))
        return sp.Matrix([f[j].diff(at[i]) - f[i].diff(at[j]) for i, j in pairs])

    def written(f: sp.Matrix) -> list[str]:
        return [str(own).replace("**", "^") for own in f]

    bump = (sp.sin(sp.pi * x) * sp.sin(sp.pi * y) * (sp.sin(sp.pi * z) if dim == 3 else 1)) ** 2
    u = curl(sp.Matrix([bump * (dim - 2), 0, bump])) / 3
    potential = sp.Matrix([sp.sin(2 * z + y) * (dim - 2), 0, sp.cos(2 * x - y) + 2 * y]) / 2
    b, viscosity = curl(potential), sp.Rational(1, 5)
    j = curl(b)
    force = u.jacobian(at) * u + viscosity * curl(curl(u)) - j.cross(b)
    axial = slice(0, 3) if dim == 3 else 2
    fluid = {
        "conductivity": 1,
        "viscosity": 0.2,
        "velocity": written(u)[:dim],
        "body_force": written(force)[:dim],
        "current_density": written(j - u.cross(b))[axial],
    }
    return in_box(
        0,
        1,
        [cells] * dim,
        fluid,
        mesh={"box": {"periodic": []}},
        boundaries={"default": {"vector_potential": written(potential)[axial]}},
        initial={"vector_potential": written(potential)[axial]},
        exact={"b": written(b)[:dim], "velocity": written(u)[:dim]},
        time={"end": 0.5, "step": 0.1},
    )


def flow_convergence() -> None:
    print_heading("Convergence", "case", "cells", "errors of u", "order", "errors of B", "order")
    for case in (alfven_wave, manufactured_flow):
        for dim, counts in ((2, (16, 32, 64)), (3, (6, 12, 24))):
            name = f"{case.__name__}_{dim}d"
            rows = [solved(case(dim, cells), f"{name}_{cells}", False) for cells in counts]
            parts = []
            for column, least in (("error_u_l2", 1.5), ("error_b_l2", 0.9)):
                errors = [row[column] for row in rows]
                order = log2(errors[-2] / errors[-1])
                misses.extend([f"{name}: {column} is of order {order}"] if order < least else [])
                parts += [", ".join(f"{error:.3g}" for error in errors), f"{order:.2f}"]
            print_row(name, counts, *parts)


def cavity() -> None:
    """Ghia, Ghia and Shin (1982), at a Reynolds number of 1000."""
    y, u, x, v = reference("cavity")
    probes = {f"u{i}": [0.5, own] for i, own in enumerate(y)}
    probes |= {f"v{i}": [own, 0.5] for i, own in enumerate(x)}
    print_heading("The cavity", "cells", "largest deviation, % of the lid's speed")
    for cells in (48, 96):
        spacing = [f"1 + 3*sin(pi*{axis})" for axis in "xy"]
        text = in_box(
            0,
            1,
            [cells, cells],
            {"viscosity": 1e-3},
            mesh={"box": {"periodic": [], "spacing": spacing}},
            flow_boundaries={"ymax": {"velocity": [1, 0]}},
            time={"end": 200, "step": 2, "steady_tolerance": 1e-2},
            output={"probes": probes},
        )
        last = solved(text, f"cavity_{cells}")
        own = [last[f"{name}.u_{'x' if name[0] == 'u' else 'y'}"] for name in probes]
        print_row(cells, bounded("the cavity", 100 * abs(own - np.append(u, v)).max(), 3))


def false_drag() -> None:
    """Vortices along the field feel none of it, so their force is that of viscosity alone."""
    u = ["sin(2*pi*x)*cos(2*pi*y)/1000", "-cos(2*pi*x)*sin(2*pi*y)/1000", "0"]
    fluid = {"conductivity": 1, "viscosity": 1, "body_force": [f"8*pi^2*{own}" for own in u]}
    print_heading("Vortices along the field", "cells in a period", "error of u at Ha 10", "100")
    for cells in (8, 16, 32):
        errors = []
        for number in (10, 100):
            text = in_box(
                0,
                1,
                [cells, cells, 2],
                fluid,
                mesh={"box": {"max": [1, 1, 2 / cells]}},
                initial={"b": [0, 0, number]},
                exact={"velocity": u},
                time={"end": 30, "step": 10, "method": "backward_euler"},
            )
            error = solved(text, "false_drag", is_right=False)["error_u_l2"]
            errors.append(f"{1e5 * error * sqrt(cells):.1f}%")
        print_row(cells, *errors)


def vortices(dim: int, cells: int, **time: object) -> Json:
    """An ideal fluid, with cross helicity, and in 3D with magnetic helicity."""
    u, a = ["-2*sin(y)", "2*sin(x)"], ["2*cos(y) + cos(2*x)"]
    if dim == 3:
        u = ["sin(z) - sin(y)", "cos(z) + sin(x)", "cos(x + y)"]
        a = ["sin(z) + cos(y)", "sin(x) + cos(z)", "sin(y) + cos(x) + cos(x + y)/2"]
    fluid = {"conductivity": 1e16, "viscosity": 0, "velocity": u}
    initial = {"vector_potential": a if dim == 3 else a[0]}
    return in_box(0, 2 * pi, [cells] * dim, fluid, initial=initial, time=time)


def invariants() -> None:
    print_heading("Ideal runs", "cells", "steps", "energy", "cross helicity", "magnetic helicity")
    for dim, runs in ((2, (16, 32, 64)), (3, (4, 8, 16))):
        drifts = []
        for cells in runs:
            steps = 1000 if cells == runs[0] else cells
            text = vortices(dim, cells, end=0.4, step=0.4 / steps, method="midpoint")
            name = f"ideal_{dim}d_{cells}"
            solved(text, name)
            kinetic, magnetic = series(OUT / name, "kinetic_energy", "magnetic_energy")
            helicities = series(OUT / name, *["cross_helicity", "magnetic_helicity"][: dim - 1])
            energy, *rest = (
                abs(own / own[0] - 1).max() for own in [kinetic + magnetic, *helicities]
            )
            drifts.append(np.array(rest))
            shown = (f"{drift:.2g}" for drift in rest)
            print_row(f"{cells}^{dim}", steps, bounded("the ideal energy", energy, 1e-8), *shown)
        if not all((fine < coarse).all() for coarse, fine in pairwise(drifts)):
            misses.append(f"the helicities' drifts do not fall: {drifts}")


CASES: list[Callable[[], None]] = [
    hartmann,
    ducts,
    orszag_tang,
    flow_convergence,
    cavity,
    false_drag,
    invariants,
]
