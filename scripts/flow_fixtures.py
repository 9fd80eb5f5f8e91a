"""Writes tests/data/flows with VTK's and meshio's own writers.

pip install vtk meshio
python scripts/flow_fixtures.py
"""

from pathlib import Path
from typing import Any

import meshio
import numpy as np
import vtk
from vtk.util.numpy_support import numpy_to_vtk, vtk_to_numpy

FOLDER = Path(__file__).resolve().parent.parent / "tests/data/flows"


def grid(factor: float, cell_type: int) -> Any:
    """The unit cube in 2 x 2 x 2 blocks, with a linear flow at its points."""
    source = vtk.vtkCellTypeSource(cell_type=cell_type, blocks_dimensions=(2, 2, 2))
    source.Update()
    mesh = source.GetOutput()
    points = vtk_to_numpy(mesh.GetPoints().GetData())
    points /= 2
    x, y, _ = points.T
    mesh.GetPointData().Initialize()
    for name, values in {"U": factor * np.stack([0.5 - y, x - 0.5, 0.2 * x], 1), "p": x}.items():
        array = numpy_to_vtk(values, deep=True)
        array.SetName(name)
        mesh.GetPointData().AddArray(array)
    return mesh


def write(name: str, mesh: Any, *settings: str) -> None:
    writer = vtk.vtkXMLUnstructuredGridWriter(file_name=str(FOLDER / f"{name}.vtu"))
    writer.SetInputData(mesh)
    writer.SetBlockSize(128)  # several compressed blocks in each array
    for setting in settings:
        getattr(writer, setting)()
    writer.Write()


def main() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    bricks, plain = grid(1, vtk.VTK_HEXAHEDRON), "SetCompressorTypeToNone"
    write("ascii", bricks, "SetDataModeToAscii")
    write("inline", grid(1, vtk.VTK_WEDGE), "SetDataModeToBinary", plain)
    write("inline_zlib", grid(1, vtk.VTK_PYRAMID), "SetDataModeToBinary")
    write("appended_raw", bricks, "EncodeAppendedDataOff", "SetHeaderTypeToUInt64", plain)
    write("appended_raw_zlib", grid(1, vtk.VTK_TETRA), "EncodeAppendedDataOff")
    write("appended_base64_zlib", bricks)
    write("big_endian", bricks, "SetByteOrderToBigEndian")
    meshio.read(FOLDER / "ascii.vtu").write(FOLDER / "meshio.vtu")
    frames = {"ascii": 0.0, "frame_1": 0.35, "frame_2": 1.0}
    for name, time in list(frames.items())[1:]:
        write(name, grid(1 + time, vtk.VTK_HEXAHEDRON))
    entries = "".join(f'<DataSet timestep="{t}" file="{n}.vtu"/>\n' for n, t in frames.items())
    collection = f'<VTKFile type="Collection"><Collection>\n{entries}</Collection></VTKFile>\n'
    (FOLDER / "series.pvd").write_text(collection)


if __name__ == "__main__":
    main()
