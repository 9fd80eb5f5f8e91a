"""Running Lenz from the project's scripts."""

import csv
import json
import os
import re
import subprocess
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
Json = dict[str, Any]


@cache
def program(with_mpi: bool = False) -> str:
    """The program that $LENZ names, or else a release build of this checkout."""
    if "LENZ" in os.environ:
        return os.environ["LENZ"]
    flags = ["--features", "mpi", "--target-dir", "target/mpi"] if with_mpi else []
    subprocess.run(["cargo", "build", "--release", "--quiet", *flags], cwd=ROOT, check=True)
    return str(ROOT / ("target/mpi" if with_mpi else "target") / "release/lenz")


def mpirun(ranks: int) -> list[str]:
    """Open MPI's launcher, with its leave to start more ranks than there are cores."""
    crowded = ["--oversubscribe", "--bind-to", "none"] if ranks > (os.cpu_count() or 1) else []
    as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
    return ["mpirun", "-n", str(ranks), "--use-hwthread-cpus", *crowded, *as_root]


def merged(base: Any, changes: Any) -> Any:
    """`base` with `changes` merged in; None removes a key."""
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    both = base | {key: merged(base.get(key), value) for key, value in changes.items()}
    return {key: value for key, value in both.items() if value is not None}


def scenario(path: str, **changes: Any) -> Json:
    """A scenario of the project's, with some keys changed."""
    text: Json = json.loads(re.sub(r"//.*", "", (ROOT / path).read_text()))
    curves = [region.get("bh_curve", {}) for region in text.get("regions", {}).values()]
    for source in (own for own in [text["mesh"], *curves] if "file" in own):
        source["file"] = str((ROOT / path).parent / source["file"])
    return dict(merged(text, changes))


def tutorial(**changes: Any) -> Json:
    """The tutorial's scenario, with some keys changed."""
    block = (ROOT / "docs/tutorial.md").read_text().split("```jsonc")[1].split("```")[0]
    return dict(merged(json.loads(re.sub(r"//.*", "", block)), changes))


def command(text: Json, folder: Path, *flags: str, ranks: int | None = None) -> list[str]:
    """Saves the scenario beside `folder`, and returns the command that runs it there."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    file = folder.parent / f"{folder.name}.json"
    file.write_text(json.dumps(text, indent=1))
    start = [*mpirun(ranks), program(with_mpi=True)] if ranks else [program()]
    return [*start, "run", str(file), "--output", str(folder), "--overwrite", "--quiet", *flags]


def summary(folder: Path) -> Json:
    return dict(json.loads((folder / "summary.json").read_text()))


def run(text: Json, folder: Path, ranks: int | None = None) -> Json:
    """Runs a scenario and returns its summary, also if it fails numerically."""
    done = subprocess.run(command(text, folder, ranks=ranks), capture_output=True, text=True)
    if done.returncode not in (0, 3):
        raise SystemExit(done.stderr)
    return summary(folder)


def column(table: Path, name: str) -> list[float]:
    with table.open() as file:
        return [float(row[name]) for row in csv.DictReader(file)]


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_heading(title: str, *cells: str) -> None:
    print(f"\n## {title}\n")
    print_row(*cells)
    print("|" + "---|" * len(cells))
