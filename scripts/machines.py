"""The validations of iron that saturates and of circuits, for docs/machines.md."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from judging import NO_FIELDS, OUT, bounded, compared, run
from meshing import CURVED, make
from moving import reference, rms, series
from running import Json, print_heading, print_row, scenario


def team20() -> None:
    """The second-order figures of the canary project."""
    published = {1000: 8.35, 3000: 55.69, 4500: 75.52, 5000: 80.67}
    print_heading("TEAM 20", "h, mm", "unknowns", *map(str, published), "most iterations")
    finer = make("scenarios/meshes/team20.geo", 3, OUT / "team20.msh", *CURVED, h=0.75)
    meshes: dict[float, Json] = {1.5: {}, 0.75: {"file": str(finer)}}
    for h, mesh in meshes.items():
        forces, most = [], 0.0
        for turns, force in published.items():
            changes: Json = {"mesh": mesh, "parameters": {"ampere_turns": turns}}
            folder = OUT / f"team20_{h}_{turns}"
            result = run(scenario("scenarios/team20.json", output=NO_FIELDS, **changes), folder)
            forces.append(compared(-4 * result["final"]["pole.force_z"], force, 0.03))
            most = max(most, series(folder, "newton_iterations")[0][0])
        print_row(h, result["unknowns"], *forces, bounded("TEAM 20's iterations", most, 15))


def team24() -> None:
    times, current, torque = reference("team24")
    result = run(scenario("scenarios/team24.json", output=NO_FIELDS), OUT / "team24")
    names = ("time", "upper.current", "rotor.torque_z", "newton_iterations")
    time, own_current, half_torque, iterations = series(OUT / "team24", *names)
    off = [
        bounded(f"TEAM 24's {name}", 100 * rms(np.interp(times, time, own) - it) / it.max(), bound)
        for name, own, it, bound in (
            ("current", own_current, current, 3),
            ("torque", -2 * half_torque, torque, 6),
        )
    ]
    mean = bounded("TEAM 24's iterations", iterations[1:].mean(), 3.5)
    print_heading("TEAM 24", "unknowns", "steps", "current, %", "torque, %", "iterations a step")
    print_row(result["unknowns"], result["steps"], *off, mean)


def coil_gun() -> None:
    print_heading("The coil gun", "steps", "energy missing, %", "speed, m/s")
    parts = ("circuit_heat", "joule_heat", "shot.kinetic_energy", "magnetic_energy")
    missing = []
    for steps in (100, 200, 400, 800):
        text = scenario("scenarios/coil_gun.json", parameters={"steps": steps}, output=NO_FIELDS)
        last = run(text, OUT / f"coil_gun_{steps}")["final"]
        missing.append(100 * (1 - sum(last[name] for name in parts) / 80))
        print_row(steps, bounded("the gun's energy", missing[-1], 1), f"{last['shot.speed']:.4f}")
    for coarse, fine in pairwise(missing):
        bounded("the gun's order, less 2,", float(np.log2(coarse / fine)) - 2, 0.3)


CASES: list[Callable[[], None]] = [team20, team24, coil_gun]
