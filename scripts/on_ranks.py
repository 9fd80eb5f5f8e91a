"""The validation of runs under mpirun, against serial ones. It needs MPI and hypre."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from judging import NO_FIELDS, OUT, bounded, misses
from running import Json, column, print_heading, print_row, run, scenario, summary

RANKS = (1, 2, 3, 8)


def differences(serial: Path, shared: Path) -> dict[str, float]:
    """Each column's largest at any step, as a share of the largest number of its unit."""
    result = summary(serial)
    names = [name for name in result["final"] if not name.endswith(("iterations", "helicity"))]

    def kind(name: str) -> str:
        unit = str(result["units"].get(name, "1"))
        return name if unit == "1" and name in ("step", "time", "time_step") else unit

    own, other = ({n: column(run / "series.csv", n) for n in names} for run in (serial, shared))
    scales: dict[str, float] = defaultdict(lambda: 1e-300)
    for name in names:
        scales[kind(name)] = max(scales[kind(name)], *map(abs, own[name]))
    return {
        name: max(abs(a - b) for a, b in zip(own[name], other[name], strict=True))
        / scales[kind(name)]
        for name in names
    }


def compare(name: str, text: Json, bound: float) -> None:
    serial = OUT / f"{name}_serial"
    result, cells = run(text, serial), []
    for count in RANKS:
        shared = OUT / f"{name}_on_{count}"
        own = run(text, shared, count)
        if own["status"] != "completed" or own["div_b_max"] != 0:
            misses.append(f"{shared.name} is {own['status']}, with div B {own['div_b_max']}")
        worst, difference = max(differences(serial, shared).items(), key=lambda item: item[1])
        cells.append(f"{bounded(shared.name, difference, bound)} ({worst})")
    print_row(name, result["unknowns"], result["steps"], *cells)


def ranks() -> None:
    """The examples, with a tolerance at which the solver's own error is below a millionth."""
    print_heading("On ranks", "model", "unknowns", "steps", *(f"on {n}" for n in RANKS))
    for name, end in (("eddy_brake", 2e-3), ("team7", 5e-3), ("roberts_dynamo", 60)):
        text = scenario(
            f"scenarios/{name}.json",
            time={"end": end},
            solver={"tolerance": 1e-11},
            output=NO_FIELDS | {"average": None},
        )
        compare(name, text, 1e-6)


CASES: list[Callable[[], None]] = [ranks]
