"""The benchmark's problems in NGSolve: the same meshes, elements and steps, in the vector
potential, with Galerkin convection. Each prints its final magnetic energy.

    python in_ngsolve.py box CELLS STEPS steady|varying gmres|pardiso
    python in_ngsolve.py team7 MESH STEPS pardiso|sparsecholesky
"""

import math
import sys

import ngsolve as ng
from netgen.read_gmsh import ReadGmsh
from ngsolve import cos, curl, dx, pi, sin, x, y, z
from ngsolve.krylovspace import GMRes
from ngsolve.meshes import MakeStructured3DMesh


def box(cells: int, steps: int, varying: bool, solver: str) -> float:
    step, alpha, time = 1 / cells, 1 / 50, ng.Parameter(0)
    mesh = MakeStructured3DMesh(hexes=False, nx=cells, ny=cells, nz=cells)
    space = ng.HCurl(mesh, order=0, dirichlet=".*")
    u, w = space.TnT()
    velocity = ng.CF((sin(pi * x) * cos(pi * y), -cos(pi * x) * sin(pi * y), 0)) * sin(pi * z)
    velocity = velocity * cos(2 * time) if varying else velocity
    integrand = u * w / step + alpha * curl(u) * curl(w) - ng.Cross(velocity, curl(u)) * w
    system = ng.BilinearForm(integrand.Compile() * dx)
    mass = ng.BilinearForm(u * w / step * dx).Assemble()
    potential = ng.GridFunction(space)
    potential.Set(ng.CF((sin(pi * y) * sin(pi * z), 0, 0)), dual=True)
    residual = potential.vec.CreateVector()
    for i in range(steps):
        time.Set((i + 1) * step)
        if varying or i == 0:
            matrix, free = system.Assemble().mat, space.FreeDofs()
            iterates = solver == "gmres"
            inverse = (
                matrix.CreateSmoother(free, GS=True) if iterates else matrix.Inverse(free, solver)
            )
        residual.data = mass.mat * potential.vec - matrix * potential.vec
        if iterates:
            change = GMRes(
                matrix, residual, pre=inverse, reltol=1e-8, maxsteps=400, printrates=False
            )
            potential.vec.data += change
        else:
            potential.vec.data += inverse * residual
    return float(alpha * ng.Integrate(curl(potential) ** 2, mesh) / 2)


def team7(file: str, steps: int, solver: str) -> float:
    """Backward Euler at 40 steps a period, with a conductivity of 1 S/m in the air."""
    step, nu = 1 / 2000, 1 / (4e-7 * math.pi)
    imported = ReadGmsh(file)
    imported.Scale(1e-3)
    mesh = ng.Mesh(imported)
    space = ng.HCurl(mesh, order=0, dirichlet="outer")
    u, w = space.TnT()
    sigma = mesh.MaterialCF({"plate": 3.526e7}, default=1)
    # From the square that the centres of the coil's corners span.
    a = ng.IfPos(x - 0.244, x - 0.244, ng.IfPos(0.144 - x, x - 0.144, 0))
    b = ng.IfPos(y - 0.15, y - 0.15, ng.IfPos(0.05 - y, y - 0.05, 0))
    density = ng.CF((-b, a, 0)) * 2742 / (0.025 * 0.1) / ng.sqrt(a * a + b * b)
    load = ng.LinearForm(density * w * dx("coil")).Assemble()
    mass = ng.BilinearForm(sigma / step * u * w * dx, symmetric=True).Assemble()
    integrand = sigma / step * u * w + nu * curl(u) * curl(w)
    system = ng.BilinearForm(integrand * dx, symmetric=True).Assemble()
    inverse = system.mat.Inverse(space.FreeDofs(), solver)
    potential = ng.GridFunction(space)
    rhs = potential.vec.CreateVector()
    for i in range(steps):
        rhs.data = mass.mat * potential.vec + math.sin(100 * math.pi * (i + 1) * step) * load.vec
        potential.vec.data = inverse * rhs
    return float(nu * ng.Integrate(curl(potential) ** 2, mesh) / 2)


if __name__ == "__main__":
    ng.SetNumThreads(2)
    with ng.TaskManager():
        match sys.argv[1:]:
            case ["box", cells, steps, flow, solver]:
                print(box(int(cells), int(steps), flow == "varying", solver))
            case ["team7", file, steps, solver]:
                print(team7(file, int(steps), solver))
            case _:
                sys.exit(__doc__)
