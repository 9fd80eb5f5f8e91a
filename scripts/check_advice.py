"""Gives Lenz meshes in other formats, follows its advice, and checks the regions that result.

python scripts/check_advice.py target/debug/lenz
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import meshio
from meshing import ROOT, RUN_GMSH, make

GEOMETRY = "tests/meshes/strips.geo"
PROGRAMS = {
    "gmsh": [sys.executable, "-c", RUN_GMSH],
    "meshio": [sys.executable, "-c", "import meshio._cli as cli; cli.main()"],
    "python": [sys.executable],
}


def check(lenz: str, mesh: Path, regions: list[str]) -> subprocess.CompletedProcess[str]:
    scenario = {
        "units": "si",
        "mesh": {"file": str(mesh)},
        "regions": {name: {} for name in regions},
        "time": {"end": 1, "step": 1},
    }
    (file := mesh.with_name("scenario.json")).write_text(json.dumps(scenario))
    return subprocess.run([lenz, "check", file], capture_output=True, text=True)


def follow(lenz: str, mesh: Path, *regions: list[str]) -> None:
    """Runs each command that the refusal gives, and expects its own list of `regions`."""
    refusal = check(lenz, mesh, ["all"]).stderr
    commands = re.findall(r"`((?:gmsh|meshio|python) [^`]*)`", refusal)
    for command, names in zip(commands, regions, strict=True):
        program, *arguments = shlex.split(command.replace("gmsh -3", "gmsh -2"))
        subprocess.run(PROGRAMS[program] + arguments, cwd=ROOT, check=True, capture_output=True)
        new = next(Path(a) for a in arguments if a.endswith(".msh") and Path(a) != mesh)
        done = check(lenz, new, names)
        assert done.returncode == 0, f"after {command}: {done.stderr}"
        counts = [int(count) for count in re.findall(r"region \S+ +(\d+) cells", done.stdout)]
        assert len(counts) == len(names) and min(counts) > 20, done.stdout
        new.unlink()


def main(lenz: str, folder: Path) -> None:
    named, whole = ["lower", "upper"], ["all"]
    (geometry := folder / "strips.geo").write_text((ROOT / GEOMETRY).read_text())
    follow(lenz, geometry, named)
    for extension, names in {"unv": named, "med": named, "cgns": named}.items():
        follow(lenz, make(GEOMETRY, 2, folder / f"old.{extension}"), names)
    for extension in ("bdf", "mesh"):
        follow(lenz, make(GEOMETRY, 2, folder / f"old.{extension}"), ["1", "2"])
    for version, names in {"msh1": ["11", "12"], "msh3": named, "msh40": named}.items():
        follow(lenz, make(GEOMETRY, 2, folder / "old.msh", "-format", version), names)
    follow(lenz, make(GEOMETRY, 2, folder / "old.inp"), whole, named)
    follow(lenz, make(GEOMETRY, 2, folder / "old.vtk"), whole, ["11", "12"])

    plain = meshio.read(ROOT / "tests/meshes/strips/plain.msh", "gmsh")
    cells = [("triangle", plain.get_cells_type("triangle"))]
    tags = {"material": [plain.get_cell_data("gmsh:physical", "triangle") - 11]}
    mesh = meshio.Mesh(plain.points[:, :2], cells, cell_data=tags)
    for name, kind, names in [
        ("old.xdmf", "xdmf", ["0", "1"]),
        ("old.vtu", "vtu", ["0", "1"]),
        ("fluent.msh", "ansys", whole),
    ]:
        mesh.copy().write(folder / name, kind)
        follow(lenz, folder / name, whole, names)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="other formats ") as scratch:
        main(os.path.abspath(sys.argv[1]), Path(scratch))
    print("The advice for other mesh formats works")
