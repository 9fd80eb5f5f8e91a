"""Holding a validation's figures against their bounds."""

from pathlib import Path
from typing import Any

import running
from numpy.typing import NDArray
from running import ROOT, Json

OUT = ROOT / "output/validation"
NO_FIELDS = {"fields_every": 0, "fields_interval": None}
Array = NDArray[Any]
misses: list[str] = []


def run(text: Json, folder: Path, is_right: bool = True) -> Json:
    """Runs a scenario. With the default scheme, one that `is_right` must not warn."""
    result = running.run(text, folder)
    if is_right and text.get("scheme", "corrected") == "corrected":
        misses.extend(f"{folder.name} warns: {warning}" for warning in result["warnings"])
    return result


def compared(value: float, expected: float, bound: float | None) -> str:
    """A value with its deviation, which is noted as a miss if it is over `bound`."""
    text = f"{value:.5g} ({100 * (value / expected - 1):+.2f}%)"
    if bound is not None and not abs(value / expected - 1) <= bound:
        misses.append(f"{text} against {expected}")
    return text


def bounded(name: str, value: float, bound: float) -> str:
    """A deviation, which is noted as a miss if it is over `bound`."""
    if not abs(value) <= bound:
        misses.append(f"{name} is {value:.3g}, over {bound}")
    return f"{value:.3g}"
