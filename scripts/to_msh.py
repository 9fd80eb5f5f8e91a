"""Converts any mesh that meshio reads to Gmsh's format 2.2, and keeps its regions.

pip install meshio
python scripts/to_msh.py model.inp model.msh [ARRAY]

Each named set of cells becomes a physical group. So does each value of the integer cell array
ARRAY, which by default is the only one, if there are no sets. An Exodus file's blocks are
numbered from 1.
"""

import sys
from pathlib import Path
from typing import Any

import meshio
import numpy as np

EXODUS = (".e", ".exo", ".ex2")


def groups(mesh: Any, array: str | None) -> list[tuple[int, str | None, list[Any]]]:
    """Each group's number, its name, and its members in each block of cells."""
    integers = [name for name, data in mesh.cell_data.items() if data[0].dtype.kind in "iu"]
    if array is None and (mesh.cell_sets or not integers):
        sets = enumerate(mesh.cell_sets.items(), 1)
        return [(number, name, members) for number, (name, members) in sets]
    if array not in integers and (array is not None or len(integers) > 1):
        sys.exit(f"Name the array with the regions, one of: {', '.join(integers)}")
    data = [block.ravel() for block in mesh.cell_data[array or integers[0]]]
    values = [int(value) for value in np.unique(np.concatenate(data))]
    # Gmsh's numbers are positive, so other values are kept as names.
    spare = max(0, *values) + 1
    return [
        (
            value if value > 0 else spare - value,
            None if value > 0 else str(value),
            [np.flatnonzero(block == value) for block in data],
        )
        for value in values
    ]


def convert(source: str, target: str, array: str | None = None) -> None:
    mesh = meshio.read(source, file_format="ansys" if Path(source).suffix == ".msh" else None)
    if Path(source).suffix in EXODUS:
        # Its regions are its blocks of cells, whose names meshio drops.
        mesh.cell_data["block"] = [np.full(len(own), i) for i, own in enumerate(mesh.cells, 1)]
        array = array or "block"
    # The format lists a cell once for each group that it is in. Group 0 is none.
    cells = [(block.type, block.data) for block in mesh.cells]
    tags = [np.zeros(len(block), int) for block in mesh.cells]
    names: dict[str, list[int]] = {}
    for number, name, members in groups(mesh, array):
        for block, own in zip(mesh.cells, members, strict=False):
            if own is not None and len(own):
                cells.append((block.type, block.data[own]))
                tags.append(np.full(len(own), number))
                if name is not None:
                    names[name] = [number, max(block.dim, names.get(name, [0, 0])[1])]
    data = {"gmsh:physical": tags, "gmsh:geometrical": tags}
    meshio.write(target, meshio.Mesh(mesh.points, cells, {}, data, names), "gmsh22")


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    convert(*sys.argv[1:])
