"""The validations of the harmonic analysis and of the modes, for docs/analyses.md."""

import json
import subprocess
import time
from collections.abc import Callable
from math import hypot, pi
from pathlib import Path

from judging import OUT, bounded, compared, run
from meshing import CURVED, make
from running import Json, column, print_heading, print_row, program, summary


def sweep(text: Json, folder: Path, vary: str) -> Json:
    """Sweeps a scenario and returns its summary, with the seconds that it took."""
    file = folder.with_suffix(".json")
    file.write_text(json.dumps(text, indent=1))
    start = time.perf_counter()
    flags = ["--vary", vary, "--output", str(folder), "--overwrite", "--quiet"]
    subprocess.run([program(), "sweep", str(file), *flags], check=True, stdout=subprocess.DEVNULL)
    return summary(folder) | {"seconds": time.perf_counter() - start}


def ball_of(h: float, modes: int, velocity: list[str] | None = None) -> Json:
    mesh = make("tests/meshes/ball.geo", 3, OUT / "ball_curved.msh", *CURVED, h=h)
    moving = {"velocity": velocity} if velocity else {}
    return {
        "units": "dimensionless",
        "magnetic_reynolds": 1,
        "mesh": {"file": str(mesh)},
        "order": 2,
        "regions": {"ball": {"conductivity": 1} | moving, "air": {}},
        "analysis": {"modes": modes},
        "output": {"fields_every": 0},
    }


def ball_modes() -> None:
    """The squares of the first zeros of the spherical Bessel functions j0, j1 and j2."""
    result = run(ball_of(0.3, 12), OUT / "ball_modes")
    rates = [-mode["growth_rate"] for mode in result["modes"]]
    print_heading("A ball's modes", "modes", "exact", "slowest", "fastest")
    for first, last, exact in ((0, 3, pi**2), (3, 11, 20.1907), (11, 12, 33.2175)):
        ends = (compared(rates[i], exact, 0.01) for i in (first, last - 1))
        print_row(f"{first + 1} to {last}", f"{exact:.4f}", *ends)
    seconds = bounded("the ball's seconds", result["timings"]["total"], 120)
    print(f"\n{result['unknowns']} unknowns, {seconds} s")


def print_onset(name: str, result: Json, expected: float, bound: float) -> float:
    (onset,) = result["zero_crossings"]["growth_rate"]
    seconds = bounded(f"{name}'s seconds", result["seconds"], 120)
    unknowns = summary(next((OUT / name).glob("value_*")))["unknowns"]
    print_heading(name, "unknowns", "seconds", f"onset, {expected}")
    print_row(unknowns, seconds, compared(onset, expected, bound))
    return float(onset)


def ponomarenko() -> None:
    """The root of the dispersion relation. Gailitis and Freibergs (1976) give 17.7."""
    mesh = make("tests/meshes/screw.geo", 3, OUT / "screw.msh", *CURVED)
    spin = f"rm/{hypot(1, 1.3141)}"
    text = {
        "units": "dimensionless",
        "magnetic_reynolds": 1,
        "parameters": {"rm": 17},
        "mesh": {"file": str(mesh), "antiperiodic": True},
        "order": 2,
        "regions": {
            "core": {"conductivity": 1, "velocity": [f"-y*{spin}", f"x*{spin}", f"1.3141*{spin}"]},
            "rest": {"conductivity": 1},
        },
        "analysis": {"modes": 1},
    }
    result = sweep(text, OUT / "ponomarenko", "rm=17.4,18")
    onset = print_onset("ponomarenko", result, 17.722, 0.01)
    low, high = column(OUT / "ponomarenko/sweep.csv", "angular_frequency")
    frequency = low + (high - low) * (onset - 17.4) / 0.6
    print(f"\nangular frequency, 0.4103: {compared(frequency, 0.4103, 0.01)}")


def dudley_james() -> None:
    """Their flow t2s2. The figures are of a spectral computation; the paper (1989) has about 54."""
    r = "sqrt(x^2 + y^2 + z^2 + 1e-30)"
    mu, sine = f"(z/{r})", f"(sin(pi*{r})/{r})"
    # u_r / r; u_theta / (r sin theta cos theta); and u_phi / (r sin theta).
    outward = f"0.42*{sine}*(3*{mu}^2 - 1)"
    southward = f"-0.42*(2*{sine} + pi*cos(pi*{r}))"
    round_axis = f"3*z*{sine}"
    across = f"({outward} + {southward}*{mu}^2)"
    velocity = [
        f"rm*(x*{across} - y*{round_axis})",
        f"rm*(y*{across} + x*{round_axis})",
        f"rm*z*({outward} - {southward}*(1 - {mu}^2))",
    ]
    text = ball_of(0.2, 1, velocity) | {"parameters": {"rm": 100}}
    print_onset("dudley_james", sweep(text, OUT / "dudley_james", "rm=52,56"), 53.56, 0.02)
    rate = run(text, OUT / "dudley_james_100", is_right=False)["growth_rate"]
    print(f"\ngrowth rate at Rm = 100, 9.34: {compared(rate, 9.34, None)}")


CASES: list[Callable[[], None]] = [ball_modes, ponomarenko, dudley_james]
