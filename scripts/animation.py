"""Draws the frames of the magnet motor as the README's animation.

python scripts/pictures.py animation
"""

from pathlib import Path

import matplotlib.pyplot as plt
import meshio
import numpy as np
from matplotlib.tri import Triangulation
from PIL import Image
from running import column

# A quadratic triangle as four straight ones.
QUARTERS = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]
COLOURS = {"core": "#aab2ba", "stator": "#aab2ba", "north": "#e4664f", "south": "#4f8fe4"}
COLOURS |= {"slot0": "#f0c987", "slot1": "#f0c987"}


def frame(file: Path, folder: Path) -> Image.Image:
    mesh = meshio.read(file)
    figure = plt.figure(figsize=(8, 3.6), dpi=100)
    picture = figure.add_axes((0.0, 0.02, 0.45, 0.96))
    triangles = mesh.cells[0].data[:, QUARTERS]
    x, y = mesh.points[:, 0], mesh.points[:, 1]
    for name, colour in COLOURS.items():
        own = triangles[mesh.cell_data["region"][0].ravel() == mesh.field_data[f"region {name}"]]
        part = Triangulation(x, y, own.reshape(-1, 3))
        picture.tricontourf(part, np.zeros(len(x)), [-1, 1], colors=[colour])
    whole = Triangulation(x, y, triangles.reshape(-1, 3))
    lines = np.linspace(-0.0085, 0.0085, 14)
    potential = mesh.point_data["A"].ravel()
    picture.tricontour(whole, potential, lines, colors="k", linewidths=0.6, linestyles="-")
    picture.set(aspect="equal", xlim=(-0.051, 0.051), ylim=(-0.051, 0.051))
    picture.axis("off")

    table, step = folder / "series.csv", int(file.stem.split("_")[1])
    degrees = np.degrees(column(table, "rotor.angle"))
    curves = {"rotor.torque": "cogging, N m", "tooth.voltage": "back-EMF, V"}
    for row, (name, label) in enumerate(curves.items()):
        plot, values = figure.add_axes((0.55, 0.58 - 0.44 * row, 0.43, 0.37)), column(table, name)
        plot.plot(degrees[1:], values[1:], color="#3b528b")
        plot.plot(degrees[step], values[step], "o", color=COLOURS["north"])
        plot.set(ylabel=label, xlim=(0, degrees[-1]), xlabel="angle, degrees" if row else "")
        plot.tick_params(labelbottom=bool(row))
    figure.canvas.draw()
    image = Image.fromarray(np.asarray(figure.canvas.buffer_rgba()))  # type: ignore[attr-defined]
    plt.close(figure)
    return image.convert("RGB")


def draw(folder: Path, target: Path) -> None:
    """The last frame is the first again, turned by a pair of poles."""
    frames = [frame(file, folder) for file in sorted((folder / "fields").glob("*.vtu"))[1:]]
    palette = frames[0].quantize(16)
    first, *rest = (own.quantize(palette=palette, dither=Image.Dither.NONE) for own in frames)
    first.save(target, save_all=True, append_images=rest, duration=90, loop=0)
