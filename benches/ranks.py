"""Runs Lenz under Open MPI's mpirun, and prints those tables of docs/performance.md.

    pip install gmsh
    python benches/ranks.py [NAME ...]

Counts and memory hold with more ranks than cores. Runs go to output/benchmark.
"""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "scripts"))
from compare import OUT, RUNS, device, lenz, run_chosen, stirred  # noqa: E402
from running import ROOT, Json, column, command, mpirun, print_heading, print_row, program, summary  # noqa: E402


@dataclass
class Measured:
    summary: Json
    iterations: list[float]
    # For each rank, what traffic.c has counted.
    ranks: list[dict[str, float]]

    def most(self, name: str) -> float:
        return max(rank[name] for rank in self.ranks)


@cache
def counter() -> Path:
    library = OUT / "traffic.so"
    OUT.mkdir(parents=True, exist_ok=True)
    source = ROOT / "benches/traffic.c"
    subprocess.run(["mpicc", "-shared", "-fPIC", "-O2", source, "-o", library], check=True)
    return library


def counts_of(arguments: list[str], ranks: int) -> list[dict[str, float]]:
    launcher, *rest = arguments
    with tempfile.TemporaryDirectory() as folder:
        loading = ["-x", f"LD_PRELOAD={counter()}", "-x", f"TRAFFIC={folder}"]
        done = subprocess.run([launcher, *loading, *rest], capture_output=True, text=True)
        if done.returncode != 0:
            sys.exit(done.stderr)
        return [json.loads((Path(folder) / f"{rank}.json").read_text()) for rank in range(ranks)]


def measure(text: Json, ranks: int) -> Measured:
    counts = counts_of(command(text, OUT / "run", "--threads", "1", ranks=ranks), ranks)
    return Measured(summary(OUT / "run"), column(OUT / "run/series.csv", "iterations")[1:], counts)


def models(n: int, h: float, steps: int) -> dict[str, Json]:
    """One that sweeps solve, with n^3 bricks, and one with air and iron, with cells of h mm."""
    return {
        "stirred box": stirred(n, steps, "corrected"),
        "brake": device("eddy_brake", 1e-4, steps, h),
    }


def traffic() -> None:
    """A step's share is the difference between a run of four steps and one of two."""
    counted = ("messages", "bytes", "reductions", "other_collectives")
    print_heading("A step", "model", "edges", "ranks", "iterations in each", *counted)
    short, long = models(32, 1.2, 2), models(32, 1.2, 4)
    for name in short:
        for ranks in (1, 2, 4, 8, 16):
            before, after = measure(short[name], ranks), measure(long[name], ranks)
            # The first rank also receives the last checkpoint, which is no part of a step.
            pairs = list(zip(before.ranks, after.ranks, strict=True))[1:]
            busiest = (
                max((b[kind] - a[kind] for a, b in pairs), default=0) / 2 for kind in counted
            )
            iterations = ", ".join(f"{count:.0f}" for count in after.iterations)
            edges = after.summary["unknowns"]
            print_row(name, edges, ranks, iterations, *(f"{count:.0f}" for count in busiest))


def memory() -> None:
    print_heading("Peak memory", "model", "edges", "1 rank", "the largest of 8", "share", "all 8")
    for name, text in models(66, 0.55, 2).items():
        one, eight = measure(text, 1), measure(text, 8)
        alone, largest = one.most("mebibytes"), eight.most("mebibytes")
        sizes = (f"{alone:.0f} MiB", f"{largest:.0f} MiB", f"{largest / alone:.2f}")
        each = " ".join(f"{rank['mebibytes']:.0f}" for rank in eight.ranks)
        print_row(name, one.summary["unknowns"], *sizes, each)


def reading() -> None:
    """On so many ranks the pieces are small, and the first rank's peak is that of reading."""
    print_heading("Reading a Gmsh file", "the first of 32 ranks", "the largest of the others")
    file = OUT / "reading.json"
    file.write_text(json.dumps(models(66, 0.55, 2)["brake"]))
    first, *others = counts_of([*mpirun(32), program(with_mpi=True), "check", str(file)], 32)
    print_row(*(f"{max(r['mebibytes'] for r in own):.0f} MiB" for own in ([first], others)))


def speed() -> None:
    """Each kind of run in turn, and the fastest of each."""
    if (os.cpu_count() or 1) < 2:
        sys.exit("this needs two cores")
    print_heading("Speed", "model", "edges", "1 rank", "2 ranks", "2 threads", "1 rank over 2")
    for name, text in models(52, 0.9, 10).items():
        rounds = [
            [measure(text, 1).summary, measure(text, 2).summary, lenz(text, runs=1)[1]]
            for _ in range(RUNS)
        ]
        seconds = [min(own[kind]["timings"]["total"] for own in rounds) for kind in range(3)]
        times = (f"{own:.1f} s" for own in seconds)
        print_row(name, rounds[0][0]["unknowns"], *times, f"{seconds[0] / seconds[1]:.2f}")


if __name__ == "__main__":
    run_chosen([traffic, memory, reading, speed])
