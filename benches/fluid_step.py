"""What a step with a fluid costs: the figures of docs/performance.md.

pip install gmsh
python benches/fluid_step.py
"""

from compare import OUT, lenz
from running import column, print_heading, print_row, scenario

STEPS = 4


def row(**parameters: float) -> list[object]:
    """The first steps are solved more than once, so the iterations are those of the last."""
    text = scenario("benches/liquid_metal.json", parameters=parameters | {"steps": STEPS})
    cost, result = lenz(text, runs=1)
    counts, timings = column(OUT / "run/series.csv", "iterations"), result["timings"]
    solving = timings["solve"] * counts[-1] / sum(counts)
    rest = timings["total"] - sum(timings[own] for own in ("setup", "output", "preconditioner"))
    seconds = solving + (rest - timings["solve"]) / STEPS
    return [result["cells"], f"{counts[-1]:.0f}", f"{seconds:.2f}", f"{cost.mebibytes:.0f}"]


if __name__ == "__main__":
    names = ("cells", "iterations", "a step, s", "MiB")
    print_heading("A stirred cube, by its size", *names)
    for cells in (12, 26, 56):
        print_row(*row(cells=cells))
    print_heading("By the interaction parameter", "N", *names)
    for number in (0.1, 1, 10, 100, 1000):
        print_row(number, *row(cells=12, N=number))
    print_heading("By the step, at N = 1", "Courant number", *names)
    for courant in (1, 5):
        print_row(courant, *row(cells=12, step=courant / 12))
