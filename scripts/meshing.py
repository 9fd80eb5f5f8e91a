"""Makes meshes from the project's .geo files. Run it to remake those that are shipped.

pip install gmsh
python scripts/meshing.py
"""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RUN_GMSH = "import sys, gmsh; gmsh.initialize(sys.argv, run=True); gmsh.finalize()"
CURVED = ("-order", "2", "-optimize_ho")


def make(geo: str, dim: int, target: Path, *flags: str, **numbers: float) -> Path:
    """Meshes `geo`, a path in the project, with the given constants set."""
    settings = [part for item in numbers.items() for part in ("-setnumber", *map(str, item))]
    arguments = [str(ROOT / geo), f"-{dim}", "-v", "1", "-o", str(target), *settings, *flags]
    target.parent.mkdir(parents=True, exist_ok=True)
    subprocess.run([sys.executable, "-c", RUN_GMSH, *arguments], check=True)
    return target


def shorten(mesh: Path) -> None:
    """Rounds an ASCII mesh's coordinates to eight digits, which keeps the package small."""
    text = re.sub(r"-?\d+\.\d{7,}(e[-+]\d+)?", lambda m: f"{float(m[0]):.8g}", mesh.read_text())
    mesh.write_text(text.replace(" \n", "\n"))


def shipped() -> None:
    second_order = {"cylinder": 2, "team30": 2, "team7": 3, "eddy_brake": 3}
    second_order |= {
        "magnet_motor": 2,
        "slotted_brake": 3,
        "team20": 3,
        "team24": 3,
        "flow_meter": 3,
    }
    first_order = {"falling_magnet": 3, "iron_rail": 2, "team28": 2, "coil_gun": 2}
    first_order |= {"hunt_duct": 3, "stirred_cylinder": 2, "braked_pipe": 3}
    for name, dim in (second_order | first_order).items():
        geo, flags = f"scenarios/meshes/{name}.geo", CURVED if name in second_order else ()
        shorten(make(geo, dim, (ROOT / geo).with_suffix(".msh"), *flags))

    def fixture(geo: str, dim: int, name: str, /, *flags: str, **numbers: float) -> None:
        make(f"tests/meshes/{geo}.geo", dim, ROOT / f"tests/meshes/{name}.msh", *flags, **numbers)

    for h in (0.2, 0.1):
        fixture("cube", 3, f"cube_{h}", h=h)
    for h in (0.1, 0.05):
        fixture("square", 2, f"square_{h}", h=h)
    for geo, dim, h in (("cube", 3, 0.3), ("square", 2, 0.1)):
        fixture(geo, dim, f"{geo}_periodic", h=h, periodic=1)
        fixture(geo, dim, f"{geo}_graded", h=1.5 * h, grading=100)
    fixture("round", 3, "cylinder", h=0.4)
    fixture("round", 2, "disc", h=0.15, flat=1)
    fixture("ball", 3, "ball", h=0.3)
    for shape, name in enumerate(("extruded", "beside_round", "curved")):
        fixture("layers", 2, f"layers_{name}_2d", shape=shape, flat=1, h=0.1, layers=7, growth=1.6)
        fixture("layers", 3, f"layers_{name}_3d", shape=shape, h=0.4, layers=3, growth=3.5)
    fixture("layers", 3, "layers_cylinder", shape=3, h=0.4, layers=3, growth=3.5)
    fixture("layers", 3, "layers_tube", shape=4, layers=3, growth=2.5)
    fixture("cube", 3, "cube_0.3", h=0.3)
    fixture("cube", 3, "cube_mildly_graded", h=0.4, grading=5)
    fixture("cube", 3, "cube_0.4", h=0.4)
    fixture("layers", 3, "coarse_layers_extruded", shape=0, h=0.5, layers=3, growth=3.5)
    fixture("layers", 3, "coarse_layers_beside_round", shape=1, h=0.6, layers=2, growth=5)
    curved: list[tuple[str, int, str, dict[str, float]]] = [
        ("round", 2, "disc", {"h": 0.25, "flat": 1}),
        ("round", 3, "cylinder", {"h": 0.6, "even": 1}),
        ("layers", 2, "layers_2d", {"shape": 2, "flat": 1, "h": 0.2, "layers": 5, "growth": 2}),
        ("layers", 3, "layers_cylinder", {"shape": 3, "h": 0.4, "layers": 2, "growth": 5}),
        ("layers", 3, "layers_ball", {"shape": 2, "h": 0.5, "layers": 2, "growth": 5}),
        ("rotor", 2, "rotor", {"h": 8}),
        ("cored_wire", 2, "cored_wire", {}),
        ("toroid", 3, "toroid", {}),
    ]
    for geo, dim, name, numbers in curved:
        fixture(geo, dim, f"curved_{name}", "-order", "2", **numbers)
        shorten(ROOT / f"tests/meshes/curved_{name}.msh")
    slice_of_rotor = {"h": 5, "first": 0.1, "growth": 1.3, "layers": 11, "length": 5, "slices": 1}
    devices: list[tuple[str, int, str, dict[str, float]]] = [
        ("wire", 2, "wire", {}),
        ("two_wires", 2, "two_wires", {}),
        ("magnet_on_steel", 2, "magnet_on_steel", {"gap": 0, "h": 1.2}),
        ("magnet_on_steel", 2, "magnet_near_steel", {"gap": 0.05, "h": 3}),
        ("magnet_on_steel", 2, "magnet_over_steel", {"gap": 0.1, "h": 1.5}),
        ("magnet_in_tube", 2, "magnet_in_tube", {}),
        ("magnet_in_tube", 2, "magnet_in_tube_apart", {"gap_is_saved": 0, "h": 3}),
        ("rail", 2, "rail", {}),
        ("rail", 2, "rail_half_paired", {"pairs": 1, "h": 2}),
        ("magnet_over_plate", 3, "magnet_over_plate", {}),
        ("hollow_ring", 3, "hollow_ring", {}),
        ("coaxial_gun", 3, "coaxial_gun", {}),
        ("faraday_disc", 3, "faraday_disc", {}),
        ("rotor", 2, "rotor", {}),
        ("rotor", 3, "rotor_slice", slice_of_rotor),
        ("foil", 3, "foil", {}),
        ("fast_plate", 3, "fast_plate", {}),
    ]
    for geo, dim, name, numbers in devices:
        fixture(geo, dim, name, **numbers)
        shorten(ROOT / f"tests/meshes/{name}.msh")
    moving()
    fixture("mixed", 3, "mixed_22_ascii", "-format", "msh22")
    fixture("mixed", 3, "mixed_22_binary", "-format", "msh22", "-bin", "-order", "2")
    fixture("mixed", 3, "mixed_41_ascii", "-save_all", "-save_parametric")
    fixture("mixed", 3, "mixed_41_binary", "-bin")
    strips()


def moving() -> None:
    """The meshes of the tests of parts that move, and of sectors."""
    can, motor = "tests/meshes/rotor_in_can", "scenarios/meshes/magnet_motor"
    meshes: list[tuple[str, int, str, tuple[str, ...], dict[str, float]]] = [
        ("tests/meshes/slide", 3, "slide", (), {}),
        ("tests/meshes/magnet_passing", 2, "magnet_passing", (), {"h": 2}),
        (can, 2, "can_flat", CURVED, {"flat": 1, "h": 2}),
        (can, 2, "can_half_flat", CURVED, {"flat": 1, "h": 2, "angle": 180}),
        (can, 3, "can_half", CURVED, {"h": 5, "angle": 180}),
        (motor, 2, "motor_two_poles", CURVED, {"poles": 2}),
        (motor, 2, "motor_one_pole", CURVED, {"poles": 1, "slots": 0}),
        ("scenarios/meshes/team28", 3, "team28_sector", CURVED, {"h": 6, "angle": 30}),
    ]
    for geo, dim, name, flags, numbers in meshes:
        shorten(make(f"{geo}.geo", dim, ROOT / f"tests/meshes/{name}.msh", *flags, **numbers))


def strips() -> None:
    """One small mesh, as Gmsh saves it with various options."""
    folder, old = ROOT / "tests/meshes/strips", ("-format", "msh22")
    options = {
        "plain": (),
        "plain_22": old,
        "partitioned": ("-part", "3"),
        "partitioned_binary": ("-part", "3", "-part_ghosts", "-bin"),
        "partitioned_22": ("-part", "3", *old),
        "split": ("-part", "2", "-part_split"),
        "parametric_22": ("-save_parametric", *old),
        "save_all_22": ("-save_all", *old),
        "no_groups": ("-setnumber", "groups", "0"),
        "lower_only": ("-setnumber", "groups", "1"),
    }
    for name, flags in options.items():
        make("tests/meshes/strips.geo", 2, folder / f"{name}.msh", *flags)
    (folder / "split_2.msh").unlink()

    import gmsh

    gmsh.initialize(["", "-v", "1"])
    gmsh.open(str(folder / "plain.msh"))
    nodes = gmsh.model.mesh.getNodes()[0]
    for name in ("first", "second"):
        view = gmsh.view.add(name)
        gmsh.view.addModelData(view, 0, "", "NodeData", nodes, [[1.0]] * len(nodes))
        gmsh.view.write(view, str(folder / "views.msh"), append=name == "second")
    gmsh.write(str(folder / "strips.med"))
    gmsh.clear()
    gmsh.open(str(folder / "strips.med"))
    gmsh.write(str(folder / "from_med.msh"))
    gmsh.finalize()
    (folder / "strips.med").unlink()


if __name__ == "__main__":
    shipped()
