"""The validations of parts that carry their mesh, for docs/motion.md."""

from collections.abc import Callable
from math import pi
from pathlib import Path

import numpy as np
from judging import NO_FIELDS, OUT, Array, bounded, compared, run
from meshing import CURVED, make
from running import ROOT, Json, column, merged, print_heading, print_row, scenario

# The height of TEAM 28's plate in mm: at the start, and where it stretches the air least.
RESTING, HALF_WAY = 3.8, 11.0


def reference(name: str) -> Array:
    return np.loadtxt(ROOT / f"scripts/data/{name}.csv", delimiter=",", comments=("#", *"tdy")).T


def series(folder: Path, *names: str) -> list[Array]:
    return [np.array(column(folder / "series.csv", name)) for name in names]


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def heights(text: Json, name: str, drawn: float) -> Callable[[Array], Array]:
    """The plate's height in mm, as a function of the time in ms. The mesh has it at `drawn`."""
    start = (RESTING - drawn) / 1e3
    body = {"lift": {"position": start, "stops": [start, start + 0.018]}}
    run(merged(text, {"bodies": body, "output": NO_FIELDS | {"average": None}}), OUT / name)
    time, distance = series(OUT / name, "time", "lift.distance")
    return lambda times: np.interp(times, 1e3 * time, drawn + 1e3 * distance)


def team28() -> None:
    times, measured, computed = reference("team28")
    names = ("RMS from the computed, mm", "RMS from the measured, mm", "settles at, mm")
    print_heading("TEAM 28", "order", "h, mm", *names)
    finer = make("scenarios/meshes/team28.geo", 2, OUT / "team28.msh", h=1, lift=HALF_WAY)
    for order, h, mesh, drawn in ((2, 3, {}, RESTING), (1, 1, {"file": str(finer)}, HALF_WAY)):
        changes = {"order": order, "mesh": mesh, "parameters": {"end": 1.72}}
        height = heights(scenario("scenarios/team28.json", **changes), f"team28_{order}", drawn)
        settled = float(height(np.linspace(1500, 1715, 1000)).mean())
        bounded("TEAM 28's last height", settled - 11.3, 0.4)
        from_computed = bounded("TEAM 28, computed", rms(height(times) - computed), 0.3)
        from_measured = bounded("TEAM 28, measured", rms(height(times) - measured), 1.2)
        print_row(order, h, from_computed, from_measured, f"{settled:.2f}")


def team28_in_3d() -> None:
    times, _, computed = reference("team28")[:, :11]
    print_heading("TEAM 28 in 3D, to 100 ms", "degrees", "h, mm", "most from the computed, %")
    for angle, h in ((30, 4), (360, 6)):
        geo, target = "scenarios/meshes/team28.geo", OUT / f"team28_{angle}.msh"
        changes: Json = {
            "mesh": {"file": str(make(geo, 3, target, *CURVED, angle=angle, h=h, lift=HALF_WAY))},
            "parameters": {"end": 0.1, "mass": 0.107 * angle / 360, "steps_per_period": 40},
            "coils": {name: {"axis": [0, 0, 1]} for name in ("inner", "outer")},
            "bodies": {"lift": {"direction": [0, 0, 1]}},
        }
        changes["mesh"]["axisymmetric"] = None
        height = heights(scenario("scenarios/team28.json", **changes), f"team28_{angle}", HALF_WAY)
        off = 100 * float(np.abs(height(times) / computed - 1).max())
        print_row(angle, h, bounded("TEAM 28 in 3D", off, 3))


def motor_model(order: int, h: float, poles: int, slots: int) -> Json:
    target = OUT / f"motor_{h}_{poles}_{slots}.msh"
    sizes = {"h": h, "poles": poles, "slots": slots}
    mesh = make("scenarios/meshes/magnet_motor.geo", 2, target, "-order", "2", **sizes)
    text = scenario(
        "scenarios/magnet_motor.json",
        order=order,
        mesh={"file": str(mesh), "antiperiodic": poles == 1},
        parameters={"steps": 360},
        output=NO_FIELDS,
    )
    no_slots = {"coils": None, "regions": {"slot0": None, "slot1": None}}
    # A sector has only half of the first slot.
    next_tooth = {
        "coils": {"tooth": {"region": "slot2", "return_region": "slot1"}},
        "regions": {"slot2": {}},
    }
    return dict(merged(text, next_tooth if slots else no_slots))


def motor() -> None:
    """A pole pair passes in 90 degrees, and the cogging torque repeats after 15."""
    degrees, expected = reference("motor_cogging")
    peak = float(expected.max())
    names = ("cogging: most off, % of the peak", "back-EMF, V", "without slots, % of that peak")
    print_heading("The magnet motor", "order", "h, mm", "poles", *names)
    for order, h, poles in ((2, 0.6, 8), (2, 0.6, 2), (1, 0.15, 8), (1, 0.12, 2)):
        folder = OUT / f"motor_{order}_{poles}"
        run(motor_model(order, h, poles, 1), folder)
        angle, torque, voltage = series(folder, "rotor.angle", "rotor.torque", "tooth.voltage")
        off = torque * 8 / poles - np.interp(np.degrees(angle) % 15, degrees, expected)
        fundamental = 2 * abs(np.mean(voltage[1:] * np.exp(4j * angle[1:])))
        # Without slots a single pole is a sector.
        smooth = 1 if poles == 2 else poles
        run(motor_model(order, h, smooth, 0), folder.with_name(f"{folder.name}_smooth"))
        (false,) = series(folder.with_name(f"{folder.name}_smooth"), "rotor.torque")
        print_row(
            order,
            h,
            poles,
            bounded("the cogging torque", 100 * np.abs(off).max() / peak, 2),
            compared(fundamental, 0.2102, 0.005),
            bounded("the false torque", 100 * np.abs(false).max() * 8 / smooth / peak, 0.2),
        )


def both_ways(text: Json, name: str, body: str) -> None:
    """Prints the mean torque and loss with the mesh moving, against those with it fixed."""
    fixed, moving = (
        run(merged(text, {"bodies": {body: {"moves_mesh": moves}}}), OUT / f"{name}_{moves}")
        for moves in (False, True)
    )
    columns = (f"{body}.torque", "joule_loss")
    print_row(name, *(compared(moving["mean"][own], fixed["mean"][own], 0.01) for own in columns))


def brake_at_speed(order: int, h: float, degrees: float, steps: int) -> Json:
    """The brake of the examples, with a whole disc in a can of air."""
    geo, target = "scenarios/meshes/slotted_brake.geo", OUT / f"whole_disc_{h}.msh"
    return scenario(
        "scenarios/slotted_brake.json",
        order=order,
        mesh={"file": str(make(geo, 3, target, *CURVED, h=h, slots=0))},
        parameters={"degrees": degrees, "steps": steps},
        output=NO_FIELDS,
    )


def moving_and_fixed() -> None:
    print_heading("A moving mesh against a fixed one", "model", "torque", "loss")
    for speed in (200, 1200):
        changes: Json = {"parameters": {"speed": speed, "steps_per_period": 400}}
        text = scenario("scenarios/team30.json", output=NO_FIELDS, **changes)
        both_ways(text, f"team30_{speed}", "rotor")
    both_ways(brake_at_speed(2, 6, 120, 60), "brake_in_a_can", "wheel")
    time = {"end": 0.02, "step": 2e-4, "tolerance": None, "max_step": None}
    output = NO_FIELDS | {"average": {"from": 0.01}}
    bare = {"wheel": {"inertia": None}}
    text = scenario("scenarios/eddy_brake.json", time=time, output=output, bodies=bare)
    both_ways(text, "eddy_brake", "wheel")


def magnet_in_tube() -> None:
    print_heading(
        "A 3D magnet that turns in a tube, against the tube turning", "what turns", "torque", "loss"
    )
    mesh = make("tests/meshes/rotor_in_can.geo", 3, OUT / "can.msh", *CURVED, h=2.5, angle=180)

    def means(regions: list[str], speed: float) -> Json:
        text: Json = {
            "units": "si",
            "order": 2,
            "mesh": {"file": str(mesh), "scale": 1e-3, "antiperiodic": True},
            "regions": {
                "magnet": {"remanence": [1.2, 0, 0]},
                "can": {},
                "tube": {"conductivity": 5.8e7},
                "air": {},
            },
            "bodies": {"rotor": {"regions": regions, "axis": [0, 0, 1], "speed": speed}},
            "initial": "magnetostatic",
            "time": {"end": 0.02, "step": 1e-3},
            "output": NO_FIELDS | {"average": {"from": 0.008}},
        }
        mean: Json = run(text, OUT / "magnet_in_tube")["mean"]
        return mean

    fixed = means(["tube"], -50)
    for regions in (["magnet", "can"], ["magnet"]):
        own = means(regions, 50)
        print_row(
            " and ".join(regions),
            compared(-own["rotor.torque"], fixed["rotor.torque"], 0.01),
            compared(own["joule_loss"], fixed["joule_loss"], 0.01),
        )


def hundred_turns() -> None:
    """After whole turns at a steady speed, the torque must be what it was."""
    print_heading("100 turns", "model", "largest div B", "torque in the last turn, to the third")
    models = {
        "motor": (motor_model(1, 0.6, 2, 1), "rotor"),
        "brake": (brake_at_speed(1, 10, 0, 1), "wheel"),
    }
    for name, (text, body) in models.items():
        turns = {"parameters": {"degrees": 36_000, "steps": 1100, "speed": 2 * pi}}
        folder = OUT / f"turns_{name}"
        run(merged(text, turns), folder, is_right=False)
        divergence, torque = series(folder, "div_b_max", f"{body}.torque")
        third, last = (rms(torque[11 * turn :][:11]) for turn in (2, 99))
        print_row(name, bounded("div B", divergence.max(), 0), compared(last, third, 1e-3))


CASES = [team28, team28_in_3d, motor, moving_and_fixed, magnet_in_tube, hundred_turns]
