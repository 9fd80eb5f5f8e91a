"""The long validations: prints the tables of docs/validation.md and the pages beside it.

    pip install -r scripts/requirements.txt
    python scripts/validate.py [NAME ...]

It exits with status 1 if a figure is outside its bound, or a right run warns.
Runs go to output/validation.
"""

import os
import re
import subprocess
import sys
from collections.abc import Callable
from math import log, pi, sqrt

import analyses
import fluids
import layered
import machines
import moving
import numpy as np
import on_ranks
import running
from judging import NO_FIELDS, OUT, Array, compared, misses, run
from manufactured import manufactured
from meshing import CURVED, make
from running import ROOT, Json, column, print_heading, print_row, scenario, tutorial

SCHEMES = ("galerkin", "safe", "corrected")


def team30() -> None:
    """K. Davey's analytical values, as distributed with Wells-Group/TEAM30."""
    published = {
        0: (3.825857, 0.637157, 1455.644, 17.40541),
        200: (6.505013, 0.845368, 1179.541, 16.98615),
        400: (-3.89264, 1.477981, 120.0092, 1.383889),
        600: (-5.75939, 0.76176, 1314.613, 17.87566),
        800: (-3.59076, 0.617891, 1548.24, 16.88702),
        1000: (-2.70051, 0.575699, 1710.686, 14.32059),
        1200: (-2.24996, 0.556196, 1878.926, 12.01166),
    }
    names = ("torque, N m/m", "voltage, V/m", "rotor loss, W/m", "steel loss, W/m")
    print_heading("TEAM 30a", "speed, rad/s", *names)
    for speed, values in published.items():
        text = scenario("scenarios/team30.json", parameters={"speed": speed}, output=NO_FIELDS)
        result = run(text, OUT / f"team30_{speed}")
        mean, rms = result["mean"], result["rms"]
        own = (mean["rotor.torque"], rms["a.voltage"], mean["joule_loss"], mean["steel.joule_loss"])
        bound = 0.02 if speed == 400 else 0.01
        pairs = zip(own, values, strict=True)
        print_row(speed, *(f"{compared(a, b, bound)} / {b:.5g}" for a, b in pairs))


def team7() -> None:
    """The measurements of the Compumag problem statement."""
    measured = [-4.90, -17.88, -22.13, -20.19, -15.67, 0.36, 43.64, 78.11, 71.55]
    measured += [60.44, 53.91, 52.62, 53.81, 56.91, 59.24, 52.78, 27.61]
    dx, dy = "(x - min(max(x, 0.144), 0.244))", "(y - min(max(y, 0.05), 0.15))"
    size = f"2742/(0.025*0.1)*sin(2*pi*f*t)/hypot({dx}, {dy})"
    regions = {"coil": {"current_density": [f"-{dy}*{size}", f"{dx}*{size}", 0]}}
    kinds: list[Json] = [{}, {"coils": None, "regions": regions}]
    fields = []
    for i, changes in enumerate(kinds):
        run(scenario("scenarios/team7.json", output=NO_FIELDS, **changes), OUT / f"team7_{i}")
        fields.append(1e4 * np.array(column(OUT / f"team7_{i}/lines.csv", "b_z")[-17:]))
    print_heading("TEAM 7: Bz in gauss", "x, mm", "measured", "stranded coil", "formula")
    for i, value in enumerate(measured):
        print_row(18 * i, value, *(f"{field[i]:.2f}" for field in fields))
    deviations = [sqrt(np.mean((field - measured) ** 2)) / max(measured) for field in fields]
    print_row("RMS deviation over the peak", "", *(f"{100 * d:.1f}%" for d in deviations))
    misses.extend(f"TEAM 7: {deviation}" for deviation in deviations if deviation >= 0.04)


def cylinder() -> None:
    closed_form = {1: 0.243046, 10: 0.698874, 100: 0.262496, 1000: 0.087432}
    print_heading("Spinning cylinder", "Rm", "closed form", "scheme", "torque", "loss / speed")
    time = {"end": "8*diffusion_time", "step": "diffusion_time", "method": "backward_euler"}
    mesh = {"file": str(make("scenarios/meshes/cylinder.geo", 2, OUT / "cylinder.msh", h=0.02))}
    kinds: dict[str, Json] = {own: {"scheme": own, "order": 1, "mesh": mesh} for own in SCHEMES}
    kinds["as shipped"] = {}
    for reynolds, torque in closed_form.items():
        for scheme, kind in kinds.items():
            changes = {"parameters": {"Rm": reynolds}, "time": time} | kind
            text = scenario("scenarios/rotating_cylinder.json", output=NO_FIELDS, **changes)
            result = run(text, OUT / "cylinder")
            omega, final = result["scenario"]["parameters"]["omega"], result["final"]
            bound = None if scheme in ("galerkin", "safe") else 0.08 if reynolds > 100 else 0.015
            own = (-final["cylinder.torque_z"], final["joule_loss"] / omega)
            print_row(reynolds, torque, scheme, *(compared(v / 62.5, torque, bound) for v in own))


def ball() -> None:
    print_heading("Ball in an insulator: pi^2 = 9.8696", "order", "h", "unknowns", "decay rate")
    swirl = "exp(-x^2 - y^2 - z^2)"
    for order, h, bound in ((1, 0.2, None), (1, 0.1, 0.01), (1, 0.07, 0.01), (2, 0.2, 0.002)):
        mesh = make("tests/meshes/ball.geo", 3, OUT / "ball.msh", "-order", str(order), h=h)
        text = {
            "units": "dimensionless",
            "magnetic_reynolds": 1,
            "order": order,
            "mesh": {"file": str(mesh)},
            "regions": {"ball": {"conductivity": 1}, "air": {}},
            "initial": {"vector_potential": [f"-y*{swirl}", f"x*{swirl}", 0]},
            "time": {"end": 0.5, "step": 0.005 / order},
            "output": {"fields_every": 0},
        }
        result = run(text, OUT / "ball")
        print_row(order, h, result["unknowns"], compared(-result["growth_rate"], pi**2, bound))


def magnet() -> None:
    """The drag is sigma v B_r^2 over the wall, with B_r that of a sheet of current."""
    angle = (np.arange(128) + 0.5) * 2 * pi / 128
    r = 0.0075 + (np.arange(40)[:, None, None] + 0.5) * 0.002 / 40
    z = -0.06 + (np.arange(1200)[:, None] + 0.5) * 1e-4
    near, far = (
        1 / np.sqrt(r**2 + 0.005**2 + (z - end) ** 2 - 0.01 * r * np.cos(angle))
        for end in (0.005, -0.005)
    )
    radial = 1.2 * 0.005 / 2 * (np.cos(angle) * (near - far)).mean(2, keepdims=True)
    drag = 5.8e7 * (radial**2 * 2 * pi * r).sum() * 0.002 / 40 * 1e-4
    theory = 7500 * pi * 0.005**2 * 0.01 * 9.81 / drag
    result = run(scenario("scenarios/falling_magnet.json", output=NO_FIELDS), OUT / "magnet")
    print_heading("Falling magnet: terminal speed, m/s", "theory", "computed")
    print_row(f"{theory:.5g}", compared(result["final"]["fall.speed"], theory, 0.03))


def brake() -> None:
    run(scenario("scenarios/eddy_brake.json", output=NO_FIELDS), OUT / "brake")
    names = ("wheel.kinetic_energy", "joule_heat", "stored_energy")
    kinetic, heat, field = (
        c[-1] - c[0] for c in (column(OUT / "brake/series.csv", n) for n in names)
    )
    print_heading("Eddy brake, J", "kinetic energy lost", "heat and field energy gained")
    print_row(f"{-kinetic:.5g}", compared(heat + field, -kinetic, 0.02))


def team7_loss() -> None:
    """4.70 W is from NGSolve at orders 3 and 4, which gave 4.712 and 4.703."""
    harmonic = {"harmonic": {"frequency": "f"}}
    text = scenario("scenarios/team7.json", analysis=harmonic, output=NO_FIELDS)
    result = run(text, OUT / "team7_loss")
    print_heading("TEAM 7: the mean loss, W", "unknowns", "loss")
    print_row(result["unknowns"], compared(result["mean"]["joule_loss"], 4.70, 0.01))


def tutorial_torque() -> None:
    def torque(h: float) -> float:
        mesh = make("scenarios/meshes/eddy_brake.geo", 3, OUT / "brake.msh", *CURVED, h=h)
        text = tutorial(mesh={"file": str(mesh)}, output=NO_FIELDS)
        return float(run(text, OUT / "tutorial")["final"]["wheel.torque"])

    print_heading("The tutorial's torque, N m", "h = 5", "h = 2.5")
    coarse = torque(5)
    print_row(f"{coarse:.5g}", compared(torque(2.5), coarse, 0.01))


def lift() -> None:
    """A magnet over an endless plate, which reflects each plane wave of its field."""
    k, angle = (np.arange(2000)[:, None] + 0.5) * 0.5, (np.arange(200) + 0.5) * pi / 200
    bessel = np.cos(angle - 0.01 * k * np.sin(angle)).mean(1, keepdims=True)
    normal = 1.2 * pi * 0.01 * bessel / k * (np.exp(-0.01 * k) - np.exp(-0.02 * k))
    g = np.sqrt(k**2 + 1j * layered.MU0 * 3.5e7 * 5 * k * np.cos(angle))
    reflected = (k**2 - g**2) / (k**2 + g**2 + 2 * k * g / np.tanh(0.002 * g))
    theory = -(normal**2 * reflected.real * k).mean(1).sum() * 0.5 / (pi * layered.MU0)
    mesh = make("tests/meshes/magnet_over_plate.geo", 3, OUT / "lift.msh", *CURVED, h=3)
    plate = {"conductivity": 3.5e7, "velocity": [5, 0, 0]}
    text = {
        "units": "si",
        "order": 2,
        "mesh": {"file": str(mesh), "scale": 1e-3},
        "regions": {"magnet": {"remanence": [0, 0, 1.2]}, "plate": plate, "air": {}},
        "initial": "magnetostatic",
        "time": layered.long_steps(0.1),
    }
    final = run(text, OUT / "lift")["final"]
    print_heading("A magnet over a plate at 5 m/s: the lift, N", "theory", "magnet", "plate")
    forces = (final["magnet.force_z"], -final["plate.force_z"])
    print_row(f"{theory:.5g}", *(compared(force, theory, 0.1) for force in forces))


def convergence() -> None:
    print_heading("Order 2: the order of B, with flow", "mesh", "unknowns", "Rm = 2", "Rm = 1e4")
    for name, geo, dim, sizes in (
        ("square", "square", 2, (0.05, 0.025)),
        ("disc", "round", 2, (0.1, 0.05)),
        ("cube", "cube", 3, (0.125, 0.07)),
        ("cylinder", "round", 3, (0.2, 0.11)),
    ):
        shape = {"flat": 3 - dim, "even": 1}
        meshes = [
            make(f"tests/meshes/{geo}.geo", dim, OUT / f"{h}.msh", "-order", "2", h=h, **shape)
            for h in sizes
        ]
        orders = []
        for reynolds in (2, 1e4):
            coarse, fine = (
                run(manufactured(dim, m, reynolds), OUT / "order", False) for m in meshes
            )
            gain = coarse["final"]["error_b_l2"] / fine["final"]["error_b_l2"]
            orders.append(dim * log(gain) / log(fine["cells"] / coarse["cells"]))
        print_row(name, fine["unknowns"], *(f"{order:.2f}" for order in orders))
        misses.extend(f"{name}: order {order}" for order in orders if order < 1.9)


def carried() -> None:
    print_heading("A carried field: error over interpolation error", "h", *SCHEMES)
    for h in (0.2, 0.1, 0.05):
        mesh = {"file": str(make("tests/meshes/cube.geo", 3, OUT / "cube.msh", h=h))}
        # These meshes hold the field, but not its force and loss, and the runs rightly say so.
        path, folder = "tests/data/carried_field.json", OUT / "carried"
        run(scenario(path, mesh=mesh, parameters={"start": 0.5}, time={"end": 1e-6}), folder, False)
        least = column(folder / "series.csv", "error_b_l2")[0]
        results = [
            run(scenario(path, mesh=mesh, parameters={"h": h}, scheme=s), folder, False)
            for s in SCHEMES
        ]
        ratios = [result["final"]["error_b_l2"] / least for result in results]
        ended = [result["status"] == "completed" for result in results]
        print_row(
            h, *(f"{r:.2f}" if ok else "blows up" for r, ok in zip(ratios, ended, strict=True))
        )
        misses.extend([f"carried field, h = {h}"] if ratios[-1] > 1.6 or not ended[-1] else [])


def uniform() -> None:
    print_heading("A uniform field in a uniform flow: relative error at t = 2", "Rm", *SCHEMES)
    for reynolds in (1, 1e2, 1e4, 1e8):
        text = {
            "units": "dimensionless",
            "magnetic_reynolds": reynolds,
            "mesh": {"file": str(ROOT / "tests/meshes/cube_0.2.msh")},
            "regions": {"cube": {"conductivity": 1, "velocity": [1, 0.5, 0]}},
            "boundaries": {"default": {"electric_field": [-0.5, 1, 0]}},
            "initial": {"b": [0, 0, 1]},
            "exact": {"b": [0, 0, 1]},
            "time": {"end": 2, "step": 0.05},
        }
        errors = [
            run(text | {"scheme": s}, OUT / "uniform")["final"]["error_b_l2"] for s in SCHEMES
        ]
        print_row(f"{reynolds:g}", *(f"{error:.1e}" for error in errors))
        misses.extend([f"uniform field, Rm = {reynolds}"] if errors[-1] > 1e-6 else [])


def roberts() -> None:
    print_heading("Roberts dynamo: growth rate, 0.171533", "box", "scheme", "rate")
    allowed = 0.03
    for n, scheme in [*((16, scheme) for scheme in SCHEMES), (32, "corrected")]:
        changes = {"parameters": {"n": n}, "scheme": scheme, "output": NO_FIELDS}
        rate = run(scenario("scenarios/roberts_dynamo.json", **changes), OUT / "roberts")[
            "growth_rate"
        ]
        print_row(
            f"{n}^3", scheme, compared(rate, 0.171533, allowed if scheme == "corrected" else None)
        )
        allowed = abs(rate / 0.171533 - 1) if scheme == "corrected" else allowed


def spectral_growth_rate(a: float, b: float, c: float, reynolds: float) -> float:
    """The ABC dynamo by Fourier modes, from the scenario's field and over its time."""
    n, step, steps = 16, 0.05, 1200
    x, y, z = np.meshgrid(*[np.arange(n) * 2 * pi / n] * 3, indexing="ij")
    k = np.stack(np.meshgrid(*[np.fft.fftfreq(n, 1 / n)] * 3, indexing="ij"), -1)
    sin, cos, axes = np.sin, np.cos, (0, 1, 2)
    flow = np.stack([a * sin(z) + c * cos(y), b * sin(x) + a * cos(z), c * sin(y) + b * cos(x)], -1)
    kept = (abs(k) < n / 2 - 1).all(-1, keepdims=True)

    def curl(field: Array) -> Array:
        return 1j * np.cross(k, np.fft.fftn(field, axes=axes)) * kept

    def change(modes: Array) -> Array:
        induced = curl(np.cross(flow, np.fft.ifftn(modes, axes=axes).real))
        return np.asarray(induced - (k * k).sum(-1, keepdims=True) * modes / reynolds)

    potential = [sin(y) + 0.5 * cos(z + 1), 0.7 * sin(z + 2), cos(x) + 0.3 * sin(x + y)]
    modes, sizes = curl(np.stack(potential, -1)), []
    for _ in range(steps):
        modes = modes + step * change(modes + step / 2 * change(modes + step / 3 * change(modes)))
        sizes.append(np.log(np.linalg.norm(modes)))
    return float(np.polyfit(np.arange(steps // 2) * step, sizes[steps // 2 :], 1)[0])


def abc() -> None:
    result = run(scenario("scenarios/abc_dynamo.json", output=NO_FIELDS), OUT / "abc")
    given = result["scenario"]["parameters"]
    expected = spectral_growth_rate(*(given[name] for name in ("A", "B", "C", "Rm")))
    print_heading("ABC dynamo: growth rate", "Fourier modes", "Lenz")
    print_row(f"{expected:.5g}", compared(result["growth_rate"], expected, 0.03))


def layers() -> None:
    print_heading("Thin layers", "case", "unknowns", "loss", "force or torque times speed")

    def judge(name: str, case: layered.Layered, bound: float) -> None:
        result = run(case.text | {"output": {"fields_every": 0}}, OUT / "layers")
        loss = compared(result["final"]["joule_loss"], case.loss, bound)
        power = -result["final"].get(case.force, 0) * case.speed
        print_row(name, result["unknowns"], loss, case.force and compared(power, case.loss, bound))

    for speed in (3, 30, 300):
        judge(f"rail, {speed} m/s", layered.rail(OUT, speed), 0.01)
    for skin in (0.03, 0.003):
        judge(f"slab at rest, skin {skin}", layered.slab(skin, False), 0.02)
        judge(f"slab moving, skin {skin}", layered.slab(skin, True), 0.02)
    for length in (0, 8):
        for speed in (16, 160, 1600):
            case = layered.rotor(OUT, speed, length=length, slices=2)
            judge(f"rotor in {3 if length else 2}D, {speed} rad/s", case, 0.03)
    judge("foil", layered.foil(OUT), 0.03)


def layer_iterations() -> None:
    print_heading("Thin layers: the solver", "case", "unknowns", "iterations in two steps")

    def count(name: str, case: layered.Layered, step: float) -> None:
        changes = {"time": {"end": 2 * step, "step": step}, "output": {"fields_every": 0}}
        result = run(running.merged(case.text, changes), OUT / "layers", is_right=False)
        counts = [int(count) for count in column(OUT / "layers/series.csv", "iterations")[1:]]
        print_row(name, result["unknowns"], counts)
        misses.extend([f"{name}: {counts}"] if len(counts) < 2 or max(counts) > 60 else [])

    period = pi * 0.003**2
    for refinement in (4.2, 13.5):
        count("rail at 300 m/s, long steps", layered.rail(OUT, 300, refinement), 2)
    for cells in ((50, 14, 10), (110, 28, 23)):
        count("slab at rest", layered.slab(0.003, False, cells), period / 60)
        count("slab moving", layered.slab(0.003, True, cells), period / 60)
        count("slab moving, long steps", layered.slab(0.003, True, cells), 1000 * period)
    for h in (0.75, 0.235):
        count("foil", layered.foil(OUT, h), 0.01)
    fine = {"h": 1.7, "slices": 9, "first": 0.035, "growth": 1.22, "layers": 19}
    for sizes in ({}, fine):
        fast = layered.rotor(OUT, 1600, length=12, **sizes)
        count("rotor at 1600 rad/s", fast, 2 * pi / 1600 / 60)
        count("rotor at 1600 rad/s, long steps", fast, 10)
        count("rotor at 160 rad/s, long steps", layered.rotor(OUT, 160, length=12, **sizes), 10)


def examples() -> None:
    print_heading("The examples, as shipped", "example", "warnings")
    for path in sorted((ROOT / "scenarios").glob("*.json")):
        if not path.stem.startswith("problem_"):
            result = run(scenario(str(path), output=NO_FIELDS), OUT / path.stem)
            print_row(path.stem, len(result["warnings"]))


def random() -> None:
    command = ["cargo", "test", "--test", "lenz", "random_models", "--", "--nocapture"]
    seeds = os.environ | {"LENZ_SEEDS": "0..5200"}
    done = subprocess.run(command, cwd=ROOT, env=seeds, capture_output=True, text=True)
    print("\n## Random models\n", *re.findall(r"\d+ models ran.*", done.stdout), sep="\n")
    misses.extend([done.stderr] if done.returncode else [])


CASES: list[Callable[[], None]] = [
    team30,
    team7,
    cylinder,
    ball,
    magnet,
    brake,
    team7_loss,
    tutorial_torque,
    lift,
    convergence,
    carried,
    uniform,
    roberts,
    abc,
    layers,
    layer_iterations,
    *moving.CASES,
    *machines.CASES,
    *fluids.CASES,
    *analyses.CASES,
    examples,
    random,
    *on_ranks.CASES,
]

if __name__ == "__main__":
    by_name = {case.__name__: case for case in CASES}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"no validation {', '.join(unknown)}; there are {', '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        by_name[name]()
    sys.exit("\nOutside their bounds:\n" + "\n".join(misses) if misses else 0)
