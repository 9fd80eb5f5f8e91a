"""Draws the eddy brake's currents in ParaView, for the README.

pvpython scripts/paraview_picture.py FIELDS.pvd PICTURE.png
"""

import sys
from typing import Any

from paraview import simple as pv


def regions(source: Any, first: int, last: int) -> Any:
    return pv.Threshold(
        source, Scalars=["CELLS", "region"], LowerThreshold=first, UpperThreshold=last
    )


def draw(series: str, picture: str) -> None:
    fields = pv.OpenDataFile(series)
    view = pv.CreateView("RenderView", ViewSize=[1200, 620], OrientationAxesVisibility=0)
    view.UseColorPaletteForBackground = 0
    view.Background = [0.09, 0.11, 0.13]
    view.ViewTime = fields.TimestepValues[1]

    disc = pv.CellDatatoPointData(regions(fields, 0, 0))
    shown = pv.Show(disc, view)
    pv.ColorBy(shown, ("POINTS", "J", "Magnitude"))
    colours = pv.GetColorTransferFunction("J")
    colours.ApplyPreset("Viridis (matplotlib)", True)
    shown.RescaleTransferFunctionToDataRange(False, True)
    shown.SetScalarBarVisibility(view, True)
    bar = pv.GetScalarBar(colours, view)
    bar.Title, bar.ComponentTitle = "|J| (A/m^2)", ""
    bar.AddRangeLabels = 0
    bar.TitleColor = bar.LabelColor = [0.9, 0.9, 0.9]

    # The current's lines in the middle plane, lifted onto the disc's face.
    middle = pv.Slice(disc, SliceType="Plane")
    middle.SliceType.Normal = [0, 0, 1]
    seeds = pv.Line(Point1=[0.032, -0.02, 0], Point2=[0.032, 0.02, 0], Resolution=13)
    lines = pv.StreamTracerWithCustomSource(Input=middle, SeedSource=seeds, Vectors=["POINTS", "J"])
    lines.SurfaceStreamlines, lines.MaximumStreamlineLength = 1, 0.12
    lifted = pv.Show(pv.Tube(lines, Radius=1.2e-4), view, Position=[0, 0, 0.0026])
    pv.ColorBy(lifted, ("POINTS", None))

    for region, colour in ((1, [0.9, 0.45, 0.3]), (2, [0.7, 0.75, 0.8])):
        part = pv.Show(regions(fields, region, region), view, Opacity=0.22, DiffuseColor=colour)
        pv.ColorBy(part, ("CELLS", None))
    pv.Show(pv.AnnotateTimeFilter(fields, Format="t = {time:.4f} s"), view, Color=[0.9, 0.9, 0.9])
    pv.Render(view)
    view.CameraPosition, view.CameraFocalPoint = [-0.02, -0.125, 0.135], [0.014, 0, -0.008]
    view.CameraViewUp = [0, 0, 1]
    pv.SaveScreenshot(picture, view)


if __name__ == "__main__":
    draw(*sys.argv[1:])
