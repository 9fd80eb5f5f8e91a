"""A field with flow whose sources are made to fit, for the order of convergence."""

from pathlib import Path

from running import Json


def manufactured(dim: int, mesh: Path, reynolds: float) -> Json:
    """A = (1 + t) a, where curl curl a = 4 dim a. The steps have no error in it."""
    sx, sy, sz = (f"sin(2*{x} + 0.3)" for x in "xyz")
    cx, cy, cz = (f"cos(2*{x} + 0.3)" for x in "xyz")
    if dim == 2:
        a, curl = ["0", "0", f"{sx}*{sy}"], [f"2*{sx}*{cy}", f"-2*{cx}*{sy}", "0"]
    else:
        a = [f"{cx}*{sy}*{sz}", f"-2*{sx}*{cy}*{sz}", f"{sx}*{sy}*{cz}"]
        curl = [f"6*{sx}*{cy}*{cz}", "0", f"-6*{cx}*{cy}*{sz}"]
    b, v = (
        [f"(1 + t)*{part}" for part in curl],
        ["(1 + y)", "(0.5 - x)", "0.4" if dim == 3 else "0"],
    )
    # J_s = curl H - (E + v x B), with E = -a.
    source = [
        f"({4 * dim}*(1 + t)/{reynolds} + 1)*{a[i]} - {v[i - 2]}*{b[i - 1]} + {v[i - 1]}*{b[i - 2]}"
        for i in range(3)
    ]

    def axial(field: list[str]) -> str | list[str]:
        return field[2] if dim == 2 else field

    fluid = {"conductivity": 1, "velocity": v[:dim], "current_density": axial(source)}
    return {
        "units": "dimensionless",
        "magnetic_reynolds": reynolds,
        "order": 2,
        "mesh": {"file": str(mesh)},
        "regions": {"default": fluid},
        "boundaries": {"default": {"vector_potential": axial([f"(1 + t)*{part}" for part in a])}},
        "initial": {"vector_potential": axial(a)},
        "time": {"end": 0.5, "step": 0.1},
        "exact": {"b": b[:dim]},
        "output": {"fields_every": 0},
    }
