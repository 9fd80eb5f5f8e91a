"""TEAM 30 and TEAM 7 in NGSolve, by complex solves on its own curved meshes.

python phasors_in_ngsolve.py team30 ORDER H_MM   prints the mean torque at seven speeds
python phasors_in_ngsolve.py team7 ORDER H_MM    prints the mean loss
"""

import cmath
import math
import sys

import ngsolve as ng
from netgen import occ

MU0 = 4e-7 * math.pi
RADII = {"steel": 0.02, "aluminium": 0.03, "gap": 0.032, "slots": 0.052, "stator": 0.057, "far": 1}


def motor(h: float) -> occ.TopoDS_Shape:
    faces: list[occ.TopoDS_Shape] = []
    inside = None
    for name, radius in RADII.items():
        whole = occ.Circle((0, 0), radius).Face()
        whole.edges.name = f"round_{name}"
        ring = whole if inside is None else whole - inside
        pieces = {name: ring}
        for slot in range(6 if name == "slots" else 0):
            ends = [cmath.rect(0.1, math.radians(60 * slot + side)) for side in (-22.5, 22.5)]
            path = occ.WorkPlane().LineTo(ends[0].real, ends[0].imag)
            sector = path.LineTo(ends[1].real, ends[1].imag).Close().Face()
            pieces[f"slot{slot}"], pieces[name] = ring * sector, pieces[name] - sector
        for label, piece in pieces.items():
            piece.faces.name = label
            piece.faces.maxh = {"aluminium": h, "gap": h, "far": 1}.get(name, 2 * h)
        faces += pieces.values()
        inside = whole
    return occ.Glue(faces)


def team30(order: int, h: float) -> None:
    mesh = ng.Mesh(occ.OCCGeometry(motor(h), dim=2).GenerateMesh()).Curve(order)
    space = ng.H1(mesh, order=order, complex=True, dirichlet="round_far")
    trial, test = space.TnT()
    # The currents of neighbouring slots are a sixth of a period apart.
    peaks = {f"slot{i}": cmath.rect(3.1e6 * math.sqrt(2), -math.pi * i / 3) for i in range(6)}
    load = ng.LinearForm(mesh.MaterialCF(peaks, default=0) * test * ng.dx).Assemble()
    permeability = MU0 * mesh.MaterialCF({"steel": 30, "stator": 30}, default=1)
    conductivity = mesh.MaterialCF({"steel": 1.6e6, "aluminium": 3.72e7}, default=0)
    speed, turn, outward = ng.Parameter(0), ng.CF((-ng.y, ng.x)), ng.CF((ng.x, ng.y))
    change = 2j * math.pi * 60 * trial + speed * turn * ng.grad(trial)
    form = ng.BilinearForm(space)
    form += ng.grad(trial) * ng.grad(test) / permeability * ng.dx
    form += conductivity * change * test * ng.dx("steel|aluminium")
    potential = ng.GridFunction(space)
    # Arkkio's mean of the Maxwell stress over the gap.
    slope = ng.grad(potential)
    stress = -((turn * slope) * ng.Conj(outward * slope)).real / (2 * MU0 * ng.Norm(outward))
    for value in range(0, 1201, 200):
        speed.Set(value)
        potential.vec.data = form.Assemble().mat.Inverse(space.FreeDofs(), "umfpack") * load.vec
        moment = ng.Integrate(stress * ng.dx("gap", bonus_intorder=2 * order), mesh)
        print(moment / (RADII["gap"] - RADII["aluminium"]))


def plate_and_coil(h: float) -> occ.TopoDS_Shape:
    def block(margin: float) -> occ.TopoDS_Shape:
        box = occ.Box(
            (0.144 - margin, 0.05 - margin, 0.049), (0.244 + margin, 0.15 + margin, 0.149)
        )
        upright = [edge for edge in box.edges if abs(edge.start.z - edge.end.z) > 0.05]
        return box.MakeFillet(upright, margin)

    hole = occ.Box((0.018, 0.018, 0), (0.126, 0.126, 0.019))
    plate, coil = occ.Box((0, 0, 0), (0.294, 0.294, 0.019)) - hole, block(0.05) - block(0.025)
    room = occ.Box((-0.6, -0.6, -0.6), (0.894, 0.894, 0.749))
    room.faces.name, coil.solids.name = "walls", "coil"
    plate.solids.name, plate.solids.maxh = "plate", h
    return occ.Glue([plate, coil, room - plate - coil])


def team7(order: int, h: float) -> None:
    """With a conductivity of 1 S/m in the air, by conjugate gradients and BDDC."""
    cells = occ.OCCGeometry(plate_and_coil(h)).GenerateMesh(grading=0.6, curvaturesafety=1)
    mesh, rate = ng.Mesh(cells).Curve(order + 1), 2 * math.pi * 50
    space = ng.HCurl(mesh, order=order, complex=True, dirichlet="walls", gradientdomains="plate")
    trial, test = space.TnT()
    conductivity = mesh.MaterialCF({"plate": 3.526e7}, default=1)
    form = ng.BilinearForm(space, symmetric=True)
    form += (ng.curl(trial) * ng.curl(test) / MU0 + 1j * rate * conductivity * trial * test) * ng.dx
    bddc = ng.Preconditioner(form, "bddc", inverse="sparsecholesky")

    def beyond(place: ng.CoefficientFunction, low: float) -> ng.CoefficientFunction:
        return ng.IfPos(low - place, place - low, ng.IfPos(place - low - 0.1, place - low - 0.1, 0))

    wire = ng.CF((-beyond(ng.y, 0.05), beyond(ng.x, 0.144), 0))
    density = 2742 / (0.025 * 0.1) * wire / ng.Norm(wire)
    load = ng.LinearForm(density * test * ng.dx("coil", bonus_intorder=3)).Assemble()
    solver = ng.solvers.CGSolver(form.Assemble().mat, bddc.mat, tol=1e-8, maxiter=500)
    potential = ng.GridFunction(space)
    potential.vec.data = solver * load.vec
    heat = conductivity * (rate * ng.Norm(potential)) ** 2 / 2
    print(ng.Integrate(heat * ng.dx("plate", bonus_intorder=2 * order), mesh))


if __name__ == "__main__":
    ng.SetNumThreads(2)
    with ng.TaskManager():
        match sys.argv[1:]:
            case ["team30", order, h]:
                team30(int(order), float(h) / 1000)
            case ["team7", order, h]:
                team7(int(order), float(h) / 1000)
            case _:
                sys.exit(__doc__)
