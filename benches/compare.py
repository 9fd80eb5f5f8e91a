"""Runs Lenz and NGSolve in turn, on two threads, and prints the tables of docs/performance.md.

    pip install ngsolve mkl gmsh
    python benches/compare.py [NAME ...]

Times and peak memory are those of whole processes, from the fastest of three runs of either
program. Runs go to output/benchmark.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "scripts"))
from meshing import make  # noqa: E402
from running import (  # noqa: E402
    ROOT,
    Json,
    column,
    command,
    print_heading,
    print_row,
    program,
    scenario,
    summary,
)

OUT = ROOT / "output/benchmark"
RUNS = 3
NO_FIELDS = {"fields_every": 0, "fields_interval": None, "average": None, "lines": None}


@dataclass
class Cost:
    seconds: float
    mebibytes: float
    printed: str

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.mebibytes:.0f} MiB"

    def against(self, other: "Cost") -> str:
        speed, memory = other.seconds / self.seconds, self.mebibytes / other.mebibytes
        return f"{self}: {speed:.1f} times as fast, {memory:.2f} of the memory"


def measure(arguments: list[str]) -> Cost:
    start = time.perf_counter()
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        printed = process.stdout.read().decode() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{' '.join(arguments)} failed:\n{printed}")
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024, printed)


def lenz(text: Json, threads: int = 2, runs: int = RUNS) -> tuple[Cost, Json]:
    arguments = command(text, OUT / "run", "--threads", str(threads))
    results = [(measure(arguments), summary(OUT / "run")) for _ in range(runs)]
    return min(results, key=lambda result: result[0].seconds)


def fastest(*arguments: object) -> Cost:
    costs = (measure([*map(str, arguments)]) for _ in range(RUNS))
    return min(costs, key=lambda cost: cost.seconds)


def ngsolve(*arguments: object, script: str = "in_ngsolve.py") -> Cost:
    return fastest(sys.executable, ROOT / "benches" / script, *arguments)


def stirred(n: int, steps: int, scheme: str = "safe", flow: str = "steady") -> Json:
    text = scenario("benches/stirred_box.json", parameters={"n": n, "steps": steps}, scheme=scheme)
    if flow == "varying":
        fluid = text["regions"]["fluid"]
        fluid["velocity"] = [f"({part})*cos(2*t)" for part in fluid["velocity"]]
    return text


def box() -> None:
    print_heading("Stirred box", "case", "NGSolve, gmres", "safe", "corrected", "final energies")
    phases: dict[str, Json] = {}
    for n, steps, flow in ((24, 50, "steady"), (24, 50, "varying"), (52, 10, "steady")):
        case, other = f"n = {n}, {steps} steps, {flow}", ngsolve("box", n, steps, flow, "gmres")
        runs = {s: lenz(stirred(n, steps, s, flow)) for s in ("safe", "corrected")}
        energies = [float(other.printed.split()[-1])]
        energies += [result["final"]["magnetic_energy"] for _, result in runs.values()]
        costs = (cost.against(other) for cost, _ in runs.values())
        print_row(case, other, *costs, ", ".join(f"{energy:.4g}" for energy in energies))
        phases |= {f"{case}, {s}": result["timings"] for s, (_, result) in runs.items()}
    print_heading("Seconds by phase", "case", *next(iter(phases.values())))
    for case, timings in phases.items():
        print_row(case, *(f"{seconds:.1f}" for seconds in timings.values()))


def direct() -> None:
    print_heading("Direct solvers, n = 24, 50 steps", "NGSolve, pardiso", "Lenz, direct")
    other = ngsolve("box", 24, 50, "steady", "pardiso")
    print_row(other, lenz(stirred(24, 50) | {"solver": {"method": "direct"}})[0].against(other))


def scaling() -> None:
    print_heading(
        "Scaling, 10 steps", "edges", "threads", "whole run", "a step", "iterations a step"
    )
    for n, threads in ((24, 2), (52, 2), (52, 1)):
        cost, result = lenz(stirred(n, 10), threads, runs=1)
        once = ("setup", "assembly", "preconditioner", "output", "total")
        step = (
            sum(seconds for phase, seconds in result["timings"].items() if phase not in once) / 10
        )
        print_row(result["unknowns"], threads, cost, f"{step:.3f} s", result["iterations"] / 10)


# The plate and the coil are meshed for the field alone. Other geometries ignore these.
TEAM7_MESH = {"layers": 2, "coarser": 1.5, "rim": 1000}


@cache
def device_mesh(name: str, h: float) -> Path:
    geo = f"scenarios/meshes/{name}.geo"
    return make(geo, 3, OUT / f"{name}_{h}.msh", "-bin", h=h, **TEAM7_MESH)


def device(name: str, step: float, steps: int, h: float) -> Json:
    """An example with air, at first order, in fixed steps, on cells of h mm."""
    return scenario(
        f"scenarios/{name}.json",
        mesh={"file": str(device_mesh(name, h))},
        order=1,
        time={"end": steps * step, "step": step, "tolerance": None, "max_step": None},
        solver={"method": "iterative"},
        output=NO_FIELDS,
    )


def devices() -> None:
    print_heading("Air and iron, 4 steps", "model", "edges", "iterations in each step", "memory")
    for name, step, h in (("eddy_brake", 1e-4, 0.7), ("team7", 5e-4, 4.25)):
        cost, result = lenz(device(name, step, 4, h), runs=1)
        counts = ", ".join(f"{n:.0f}" for n in column(OUT / "run/series.csv", "iterations")[1:])
        print_row(name, result["unknowns"], counts, f"{cost.mebibytes:.0f} MiB")


def team7() -> None:
    print_heading("TEAM 7, 50 steps", "edges", "NGSolve, sparsecholesky", "Lenz", "final energies")
    mesh = make(
        "scenarios/meshes/team7.geo", 3, OUT / "team7.msh", "-format", "msh22", h=9.6, **TEAM7_MESH
    )
    other = ngsolve("team7", mesh, 50, "sparsecholesky")
    steps = {"end": "1.25/f", "method": "backward_euler"}
    text = scenario(
        "scenarios/team7.json", mesh={"file": str(mesh)}, order=1, time=steps, output=NO_FIELDS
    )
    cost, result = lenz(text)
    energies = f"{float(other.printed.split()[-1]):.4g}, {result['final']['magnetic_energy']:.4g}"
    print_row(result["unknowns"], other, cost.against(other), energies)


def harmonic() -> None:
    """The examples as they are shipped, with their frames and reports."""
    print_heading("Harmonic", "case", "NGSolve", "its error", "Lenz", "its error")
    flags = ("--threads", 2, "--output", OUT / "harmonic", "--overwrite", "--quiet")

    def print_case(
        name: str, exact: list[float], other: Cost, own: Cost, found: list[float]
    ) -> None:
        def error(values: list[float]) -> str:
            return f"{max(abs(a / b - 1) for a, b in zip(values, exact, strict=True)):.2%}"

        theirs = [float(word) for word in other.printed.split()]
        seconds = f"{own.seconds:.2f} s: {other.seconds / own.seconds:.2f} times as fast"
        print_row(name, f"{other.seconds:.2f} s", error(theirs), seconds, error(found))

    other = ngsolve("team30", 2, 4, script="phasors_in_ngsolve.py")
    speeds = ("--analysis", "harmonic=60", "--vary", "speed=0,200,400,600,800,1000,1200")
    own = fastest(program(), "sweep", ROOT / "scenarios/team30.json", *speeds, *flags)
    torques = [3.825857, 6.505013, -3.89264, -5.75939, -3.59076, -2.70051, -2.24996]
    print_case("TEAM 30", torques, other, own, column(OUT / "harmonic/sweep.csv", "rotor.torque"))

    other = ngsolve("team7", 3, 30, script="phasors_in_ngsolve.py")
    once = ("--analysis", "harmonic=50", *flags)
    own = fastest(program(), "run", ROOT / "scenarios/team7.json", *once)
    print_case("TEAM 7", [4.70], other, own, [summary(OUT / "harmonic")["mean"]["joule_loss"]])


def run_chosen(cases: list[Callable[[], None]]) -> None:
    """Those that the command line names, or else all."""
    by_name = {case.__name__: case for case in cases}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"no benchmark {', '.join(unknown)}; there are {', '.join(by_name)}")
    for chosen in sys.argv[1:] or by_name:
        by_name[chosen]()


if __name__ == "__main__":
    run_chosen([box, direct, scaling, devices, team7, harmonic])
