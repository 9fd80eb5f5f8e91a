"""Opens Lenz's files with VTK's and meshio's own readers, and checks their values and times.

python scripts/check_with_vtk.py target/debug/lenz [RANKS]

With a number of ranks, it checks the frames of a run under mpirun.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import meshio
import numpy as np
import vtk
from running import ROOT, column, program, run, scenario
from vtk.util.numpy_support import vtk_to_numpy


def read(path: Path) -> Any:
    in_pieces = path.suffix == ".pvtu"
    kind = vtk.vtkXMLPUnstructuredGridReader if in_pieces else vtk.vtkXMLUnstructuredGridReader
    reader = kind(file_name=str(path))
    reader.Update()
    return reader.GetOutput()


def by_meshio(path: Path, kind: str) -> Any:
    """B in the "cells" or at the "points". meshio reads a frame's pieces one by one."""
    pieces = ElementTree.parse(path).iter("Piece") if path.suffix == ".pvtu" else None
    files = [path.parent / piece.attrib["Source"] for piece in pieces] if pieces else [path]
    meshes = [meshio.read(file) for file in files]
    return np.vstack(
        [m.cell_data["B"][0] if kind == "cells" else m.point_data["B"] for m in meshes]
    )


def regions(folder: Path, ranks: int | None) -> Any:
    return read(folder / ("regions.pvtu" if ranks else "regions.vtu"))


def check_series(folder: Path, dim: int, ranks: int | None) -> None:
    """A decaying mode of the unit square or of a slab, which drifts along z in 3D."""
    box: dict[str, Any] = {"min": [0] * dim, "max": [1, 1, 0.1][:dim], "cells": [24, 24, 2][:dim]}
    changes: dict[str, Any] = {"output": {"fields_every": 30, "probes": None}, "exact": None}
    if dim == 3:
        box["periodic"] = ["z"]
        changes["initial"] = {"vector_potential": [0, 0, "sin(pi*x)*sin(pi*y)/pi"]}
        changes["regions"] = {"metal": {"velocity": [0, 0, 0.01]}}
    run(scenario("scenarios/resistive_decay.json", mesh={"box": box}, **changes), folder, ranks)
    times, energies = (column(folder / "series.csv", name) for name in ("time", "magnetic_energy"))
    frames = list(ElementTree.parse(folder / "fields.pvd").iter("DataSet"))
    for step, frame in zip([0, 30, 60, 90, 100], frames, strict=True):
        grid = read(folder / frame.attrib["file"])
        assert float(frame.attrib["timestep"]) == times[step]
        assert grid.GetFieldData().GetArray("TimeValue").GetValue(0) == times[step]
        assert grid.GetCellData().GetVectors().GetName() == "B"
        names = ("B", "E", "J", "velocity", "div_B", "region")
        b, e, j, v, div, region = (vtk_to_numpy(grid.GetCellData().GetArray(n)) for n in names)
        assert all(array.dtype == np.float64 and array.shape[1] == 3 for array in (b, e, j, v))
        assert not div.any() and not region.any() and (v[:, 2] == 0.01 * (dim - 2)).all()

        cells = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, dim + 1)
        corners = vtk_to_numpy(grid.GetPoints().GetData())[cells][:, :, :dim]
        volumes = np.linalg.det(corners[:, 1:] - corners[:, :1]) / [2, 6][dim - 2]
        assert (volumes > 0).all() and np.isclose(volumes.sum(), np.prod(box["max"]))
        assert np.isclose(volumes @ (b**2).sum(1) / 20, energies[step], rtol=1e-12, atol=0)

        x, y = np.pi * corners.mean(1).T[:2]
        decay = np.exp(-2 * np.pi**2 / 10 * times[step])
        assert np.abs(b[:, 0] / decay - np.sin(x) * np.cos(y)).max() < 0.08
        for field in (e, j) if step else ():
            assert np.abs(field[:, 2] / decay - np.pi / 5 * np.sin(x) * np.sin(y)).max() < 0.05
        assert (by_meshio(folder / frame.attrib["file"], "cells") == b).all()
    region_names = regions(folder, ranks).GetCellData().GetAbstractArray("region_name")
    assert {region_names.GetValue(cell) for cell in range(len(cells))} == {"metal"}


def check_second_order(folder: Path, dim: int, ranks: int | None) -> None:
    """VTK finds the volume of a curved disc or cylinder, and a linear B at every node."""
    a = "(1 - x^2 - y^2)/2"
    text = {
        "units": "dimensionless",
        "magnetic_reynolds": 1,
        "order": 2,
        "mesh": {"file": str(ROOT / f"tests/meshes/curved_{['disc', 'cylinder'][dim - 2]}.msh")},
        "regions": {"body": {"conductivity": 1}},
        "initial": {"vector_potential": a if dim == 2 else [0, 0, a]},
        "time": {"end": 0.01, "step": 0.01},
    }
    run(text, folder, ranks)
    file = folder / next(ElementTree.parse(folder / "fields.pvd").iter("DataSet")).attrib["file"]
    grid = read(file)
    x, y, _ = vtk_to_numpy(grid.GetPoints().GetData()).T
    b = vtk_to_numpy(grid.GetPointData().GetArray("B"))
    # A curved cell holds that field only nearly. The cells' means would be off by 0.1 and 0.3.
    assert np.abs(b[:, :2] - np.c_[-y, x]).max() < [0.02, 0.1][dim - 2]
    assert (
        dim == 3
        or np.abs(vtk_to_numpy(grid.GetPointData().GetArray("A")) - (1 - x**2 - y**2) / 2).max()
        < 1e-3
    )
    assert (by_meshio(file, "points") == b).all()
    assert grid.GetCellData().GetVectors().GetName() == "B"
    for own in (grid, regions(folder, ranks)):
        pieces = vtk.vtkTessellatorFilter(input_data=own, chord_error=1e-4)
        sizes = vtk.vtkIntegrateAttributes(input_connection=pieces.GetOutputPort())
        sizes.Update()
        size = sizes.GetOutput().GetCellData().GetArray(["Area", "Volume"][dim - 2]).GetValue(0)
        assert abs(size / np.pi - 1) < 3e-3, size


def check_solutions(folder: Path) -> None:
    for space in ("grad", "curl"):
        file = ROOT / f"scenarios/problem_{space}.json"
        subprocess.run([program(), "solve", file, "-q", "-o", folder / space], check=True)
    u = vtk_to_numpy(read(folder / "grad/solution.vtu").GetPointData().GetArray("u"))
    assert u.min() > -1e-12 and abs(u.max() - 1) < 1e-12
    mesh = meshio.read(folder / "curl/solution.vtu")
    exact = np.sin(mesh.points[mesh.cells[0].data].mean(1))[:, [2, 0, 1]]
    assert np.abs(mesh.cell_data["u"][0] - exact).mean() < 0.05


if __name__ == "__main__":
    os.environ["LENZ"] = str(Path(sys.argv[1]).resolve())
    count = int(sys.argv[2]) if len(sys.argv) > 2 else None
    with tempfile.TemporaryDirectory() as scratch:
        for dimension in [3] if count else [2, 3]:
            check_series(Path(scratch) / f"decay_{dimension}d", dimension, count)
            check_second_order(Path(scratch) / f"curved_{dimension}d", dimension, count)
        check_solutions(Path(scratch))
    print("VTK and meshio read the right values and times")
