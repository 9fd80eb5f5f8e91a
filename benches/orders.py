"""Error against time for both orders, and the solver at the second: the figures of docs/order.md.

pip install gmsh matplotlib
python benches/orders.py [NAME ...]
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass

import matplotlib.pyplot as plt
from compare import NO_FIELDS, OUT, lenz
from matplotlib.ticker import LogLocator
from meshing import CURVED, make
from running import ROOT, Json, column, print_heading, print_row, scenario, tutorial

TEAM7_LOSS = 4.70
# Cells of one size throughout the plate.
EVEN = {"rim": 1000, "coarser": 1.0}


@dataclass
class Trial:
    order: int
    h: float
    unknowns: int
    seconds: float
    value: float


def meshed(name: str, order: int, **sizes: float) -> Json:
    flags = CURVED if order == 2 else ()
    mesh = make(f"scenarios/meshes/{name}.geo", 3, OUT / f"{name}.msh", "-bin", *flags, **sizes)
    return {"order": order, "mesh": {"file": str(mesh)}}


def team7(order: int, h: float, **sizes: float) -> Trial:
    output = {"fields_every": 0, "lines": None}
    text = scenario(
        "scenarios/team7.json", output=output, **meshed("team7", order, h=h, **EVEN | sizes)
    )
    cost, result = lenz(text, runs=1)
    return Trial(order, h, result["unknowns"], cost.seconds, result["mean"]["joule_loss"])


def brake(order: int, h: float) -> Trial:
    cost, result = lenz(
        tutorial(output={"fields_every": 0}, **meshed("eddy_brake", order, h=h)), runs=1
    )
    return Trial(order, h, result["unknowns"], cost.seconds, -result["final"]["wheel.torque"])


def errors() -> None:
    plates = [team7(1, h, layers=3) for h in (30, 20, 15, 10)]
    plates += [team7(2, h, coarser=c) for h, c in ((40, 1), (30, 1), (20, 1.5), (15, 2.5))]
    discs = [brake(1, h) for h in (5, 3, 2, 1.3)] + [brake(2, h) for h in (7, 6, 5, 3.5)]
    cases = {
        "TEAM 7: the loss": (plates, TEAM7_LOSS),
        "The brake: the torque": (discs, brake(2, 2).value),
    }
    plt.rcParams |= {"svg.fonttype": "none", "svg.hashsalt": "lenz"}
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.4), sharey=True, layout="constrained")
    for panel, (title, (trials, expected)) in zip(panels, cases.items(), strict=True):
        print_heading(f"{title}, {expected:.4f}", "order", "h", "unknowns", "seconds", "error")
        for order in (1, 2):
            own = [trial for trial in trials if trial.order == order]
            shares = [100 * (trial.value / expected - 1) for trial in own]
            for trial, share in zip(own, shares, strict=True):
                print_row(order, trial.h, trial.unknowns, f"{trial.seconds:.1f}", f"{share:+.2f}%")
            seconds = [trial.seconds for trial in own]
            panel.loglog(seconds, list(map(abs, shares)), "o-", label=f"order {order}")
        panel.set(title=title, xlabel="time of the run, s")
        panel.grid(alpha=0.3)
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
    panels[0].set_ylabel("error, %")
    panels[0].legend()
    figure.savefig(ROOT / "docs/pictures/orders.svg", metadata={"Date": None, "Creator": None})


def scaling() -> None:
    print_heading("Order 2, four steps", "model", "unknowns", "iterations", "kB an unknown")

    def count(name: str, path: str, step: float, **changes: object) -> None:
        time = {"end": 4 * step, "step": step, "tolerance": None, "max_step": None}
        cost, result = lenz(scenario(path, time=time, output=NO_FIELDS, **changes), runs=1)
        counts = ", ".join(f"{n:.0f}" for n in column(OUT / "run/series.csv", "iterations")[1:])
        memory = cost.mebibytes * 2**20 / 1000 / result["unknowns"]
        print_row(name, result["unknowns"], counts, f"{memory:.2f}")

    for h in (2.8, 1.2):
        bodies = {"wheel": {"inertia": None}}
        mesh = meshed("eddy_brake", 2, h=h)
        count("eddy_brake", "scenarios/eddy_brake.json", 0.004, bodies=bodies, **mesh)
    for h in (19, 7.3):
        count(
            "team7",
            "scenarios/team7.json",
            5e-4,
            **meshed("team7", 2, h=h, **EVEN | {"coarser": 1.5}),
        )
    for n in (14, 30):
        count("stirred box", "benches/stirred_box.json", 1 / n, order=2, parameters={"n": n})


CASES: list[Callable[[], None]] = [errors, scaling]

if __name__ == "__main__":
    for case in CASES:
        if case.__name__ in sys.argv[1:] or not sys.argv[1:]:
            case()
