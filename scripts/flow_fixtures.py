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


def add(data: Any, name: str, values: Any) -> None:
    array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
    array.SetName(name)
    data.AddArray(array)


def with_flow(mesh: Any, quadratic: bool = False) -> Any:
    """Any data set, with the linear flow or with a quadratic one."""
    x, y, z = np.array([mesh.GetPoint(i) for i in range(mesh.GetNumberOfPoints())]).T
    flow = [y * y + x * z, x * y - z * z, x * x + y * z] if quadratic else [0.5 - y, x - 0.5, x / 5]
    mesh.GetPointData().Initialize()
    add(mesh.GetPointData(), "U", np.stack(flow, 1))
    return mesh


def save(writer: Any, name: str, mesh: Any, *settings: str) -> None:
    writer.SetFileName(str(FOLDER / name))
    writer.SetInputData(mesh)
    for setting in settings:
        getattr(writer, setting)()
    writer.Write()


def output(algorithm: Any, mesh: Any) -> Any:
    algorithm.SetInputData(mesh)
    algorithm.Update()
    return algorithm.GetOutput()


def quadratic_cells() -> None:
    names = """QUADRATIC_TRIANGLE QUADRATIC_QUAD BIQUADRATIC_QUAD QUADRATIC_TETRA QUADRATIC_PYRAMID
    QUADRATIC_WEDGE QUADRATIC_HEXAHEDRON TRIQUADRATIC_HEXAHEDRON LAGRANGE_TRIANGLE
    LAGRANGE_QUADRILATERAL LAGRANGE_TETRAHEDRON LAGRANGE_WEDGE LAGRANGE_HEXAHEDRON"""
    for name, order in [(name, 2) for name in names.split()] + [("LAGRANGE_TRIANGLE", 3)]:
        source = vtk.vtkCellTypeSource(cell_type=getattr(vtk, f"VTK_{name}"), cell_order=order)
        source.SetOutputPrecision(vtk.vtkAlgorithm.DOUBLE_PRECISION)
        source.Update()
        stem = f"quadratic/{name.lower()}" if order == 2 else "cubic"
        write(stem, with_flow(source.GetOutput(), quadratic=True))


def other_cells() -> None:
    polyhedra = output(vtk.vtkConvertToPolyhedra(), grid(1, vtk.VTK_HEXAHEDRON))
    write("polyhedra", with_flow(polyhedra))
    save(vtk.vtkDataSetWriter(), "polyhedra.vtk", polyhedra)
    # meshio lists the faces as VTK did before 9.4, and as OpenFOAM does.
    faces = []
    for cell in map(polyhedra.GetCell, range(8)):
        faces.append([[cell.GetFace(f).GetPointId(k) for k in range(4)] for f in range(6)])
    points, flow = polyhedra.GetPoints().GetData(), polyhedra.GetPointData().GetArray("U")
    mesh = meshio.Mesh(vtk_to_numpy(points), [("polyhedron8", faces)], {"U": vtk_to_numpy(flow)})
    mesh.write(FOLDER / "polyhedra_meshio.vtu", binary=False)

    polygons = vtk.vtkPolyData(points=vtk.vtkPoints(), polys=vtk.vtkCellArray())
    for x, y in [(0, 0), (1, 0), (1, 0.5), (1, 1), (0, 1), (0, 0.5), (0.4, 0.6)]:
        polygons.GetPoints().InsertNextPoint(x, y, 2)
    for corners in ([0, 1, 2, 6, 5], [5, 6, 2, 3, 4]):
        polygons.GetPolys().InsertNextCell(5, corners)
    save(vtk.vtkXMLPolyDataWriter(), "polygons.vtp", with_flow(polygons))
    save(vtk.vtkDataSetWriter(), "polygons.vtk", polygons)

    image = vtk.vtkImageData(extent=(1, 3, 0, 1, 0, 4), origin=(-0.5, 0, 0), spacing=(0.5, 1, 0.25))
    rectilinear = vtk.vtkRectilinearGrid(dimensions=(3, 2, 2))
    for axis, values in zip("XYZ", ([0, 0.3, 1], [0, 1], [0, 1]), strict=True):
        getattr(rectilinear, f"Set{axis}Coordinates")(numpy_to_vtk(np.array(values, float), True))
    structured = output(vtk.vtkImageDataToPointSet(), image)
    for name, lattice in {
        "image.vti": image,
        "axes.vtr": rectilinear,
        "grid.vts": structured,
    }.items():
        save(vtk.vtkXMLDataSetWriter(), name, with_flow(lattice))
        save(vtk.vtkDataSetWriter(), f"{name[:-4]}.vtk", lattice)


def legacy_files() -> None:
    """With all that may stand round the flow in such a file."""
    mesh, label = grid(1, vtk.VTK_HEXAHEDRON), vtk.vtkStringArray(name="case name")
    for text in ("a cube", "x" * 100):
        label.InsertNextValue(text)
    mesh.GetFieldData().AddArray(label)
    add(mesh.GetFieldData(), "TimeValue", np.zeros(1))
    add(mesh.GetCellData(), "cell id", np.arange(8, dtype=np.int64))
    add(mesh.GetCellData(), "gaps", np.full(8, np.nan))
    mesh.GetPointData().SetActiveScalars("p")
    mesh.GetPointData().GetArray("U").GetRange(-1)
    mesh.GetPointData().GetArray("U").SetComponentName(0, "only the first")
    save(vtk.vtkDataSetWriter(), "ascii.vtk", mesh)
    save(vtk.vtkDataSetWriter(), "binary.vtk", mesh, "SetFileTypeToBinary")
    mesh.GetPointData().SetActiveVectors("U")
    save(vtk.vtkDataSetWriter(file_version=42), "binary_42.vtk", mesh, "SetFileTypeToBinary")
    meshio.read(FOLDER / "ascii.vtu").write(FOLDER / "meshio.vtk")


def collections() -> None:
    bricks = grid(1, vtk.VTK_HEXAHEDRON)
    blocks = vtk.vtkMultiBlockDataSet()
    blocks.SetBlock(0, output(vtk.vtkGeometryFilter(), grid(0, vtk.VTK_HEXAHEDRON)))
    blocks.SetBlock(1, bricks)
    save(vtk.vtkXMLMultiBlockDataWriter(), "blocks.vtm", blocks)
    # Three processes share two cells, so one piece is empty.
    source = vtk.vtkCellTypeSource(cell_type=vtk.VTK_HEXAHEDRON, blocks_dimensions=(2, 1, 1))
    source.Update()
    vtk_to_numpy(source.GetOutput().GetPoints().GetData())[:, 0] /= 2
    pieces = vtk.vtkExtractUnstructuredGridPiece()
    pieces.SetInputData(with_flow(source.GetOutput()))
    writer = vtk.vtkXMLPUnstructuredGridWriter(file_name=str(FOLDER / "pieces.pvtu"))
    writer.SetInputConnection(pieces.GetOutputPort())
    writer.SetNumberOfPieces(3)
    writer.SetEndPiece(2)
    writer.SetGhostLevel(1)
    writer.Write()

    flow = vtk_to_numpy(bricks.GetPointData().GetArray("U"))
    for names in ("u v w", "x-velocity y-velocity z-velocity", "V_x V_y V_z"):
        for name, component in zip(names.split(), flow.T, strict=True):
            add(bricks.GetPointData(), name, component)
    add(bricks.GetPointData(), "Wx", flow[:, 0])
    add(bricks.GetPointData(), "Wy", flow[:, 1])
    write("scalars", bricks)


def main() -> None:
    (FOLDER / "quadratic").mkdir(parents=True, exist_ok=True)
    bricks, plain = grid(1, vtk.VTK_HEXAHEDRON), "SetCompressorTypeToNone"
    write("ascii", bricks, "SetDataModeToAscii")
    write("inline", grid(1, vtk.VTK_WEDGE), "SetDataModeToBinary", plain)
    write("inline_zlib", grid(1, vtk.VTK_PYRAMID), "SetDataModeToBinary")
    write("appended_raw", bricks, "EncodeAppendedDataOff", "SetHeaderTypeToUInt64", plain)
    write("appended_raw_zlib", grid(1, vtk.VTK_TETRA), "EncodeAppendedDataOff")
    write("appended_base64_zlib", bricks)
    write("big_endian", bricks, "SetByteOrderToBigEndian")
    write("lz4", bricks, "SetCompressorTypeToLZ4")
    meshio.read(FOLDER / "ascii.vtu").write(FOLDER / "meshio.vtu")
    frames = {"ascii": 0.0, "frame_1": 0.35, "frame_2": 1.0}
    for name, time in list(frames.items())[1:]:
        write(name, grid(1 + time, vtk.VTK_HEXAHEDRON))
    entries = "".join(f'<DataSet timestep="{t}" file="{n}.vtu"/>\n' for n, t in frames.items())
    collection = f'<VTKFile type="Collection"><Collection>\n{entries}</Collection></VTKFile>\n'
    (FOLDER / "series.pvd").write_text(collection)
    quadratic_cells()
    other_cells()
    legacy_files()
    collections()


if __name__ == "__main__":
    main()
