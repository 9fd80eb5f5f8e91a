"""What a moving mesh costs in 3D: the figures of docs/motion.md.

pip install gmsh
python benches/moving_mesh.py
"""

from compare import lenz
from moving import brake_at_speed
from running import Json, merged, print_heading, print_row

STEPS = 30


def step_seconds(result: Json) -> float:
    timings = result["timings"]
    return float(timings["total"] - timings["setup"] - timings["output"]) / STEPS


if __name__ == "__main__":
    names = ("order", "h, mm", "unknowns", "fixed, s", "moving, s", "ratio")
    print_heading("A step of the brake, with a whole disc", *names)
    for order, h in ((2, 8), (1, 4)):
        text = brake_at_speed(order, h, 2 * STEPS, STEPS)
        fixed, moving = (
            lenz(merged(text, {"bodies": {"wheel": {"moves_mesh": moves}}}))[1]
            for moves in (False, True)
        )
        seconds = [step_seconds(fixed), step_seconds(moving)]
        ratio = f"{seconds[1] / seconds[0]:.1f}"
        print_row(order, h, fixed["unknowns"], *(f"{own:.2f}" for own in seconds), ratio)
