"""Checks the rules of docs/architecture.md that the compiler cannot.

    python scripts/check_layout.py

Imports run one way, from file to file and from layer to layer. Each type has a name of its own
and says what it is, and no struct grows past ten fields.
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent / "src"
MOST_FIELDS = 10
# These have one field for each key of the file format.
FORMATS = ("scenario", "spec")

VISIBILITY = r"(?:pub(?:\([\w: ]+\))? )?"
TYPE = re.compile(rf"^{VISIBILITY}(?:struct|enum|trait|type) (\w+)", re.M)
STRUCT = re.compile(rf"^{VISIBILITY}struct (\w+)[^;(]*?\{{$(.*?)^\}}", re.M | re.S)
FIELD = re.compile(rf"^    {VISIBILITY}\w+:", re.M)
USE = re.compile(rf"^\s*({VISIBILITY})use ([^;]+);", re.M)

ModulePath = tuple[str, ...]


@dataclass
class Module:
    file: Path
    text: str
    code: str
    """The text without comments, strings, tests and `use` lines."""
    imports: list[ModulePath]
    exports: list[ModulePath]


def expand(tree: str) -> Iterator[ModulePath]:
    """The paths in a `use` tree."""
    while group := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        members = (group[1] + member.strip() for member in group[2].split(",") if member.strip())
        tree = tree[: group.start()] + ",".join(members) + tree[group.end() :]
    for path in tree.split(","):
        yield tuple(path.split(" as ")[0].strip().removesuffix("::self").split("::"))


def read(file: Path) -> Module:
    text = file.read_text(encoding="utf-8").split("#[cfg(test)]\nmod tests {")[0]
    code = re.sub(r"""'"'|//[^\n]*|"(?:\\.|[^"\\])*\"""", "", text, flags=re.S)
    uses = [(bool(found[1]), path) for found in USE.finditer(code) for path in expand(found[2])]
    code = USE.sub("", code)
    inline = [tuple(path.split("::")) for path in re.findall(r"(?<![\w:])\w+(?:::\w+)+", code)]
    imports = [path for is_export, path in uses if not is_export] + inline
    return Module(file, text, code, imports, [path for is_export, path in uses if is_export])


def read_modules() -> dict[ModulePath, Module]:
    modules = {}
    for file in sorted(SOURCE.rglob("*.rs")):
        parts = file.relative_to(SOURCE).with_suffix("").parts
        if parts[-1] not in ("tests", "testing", "fuzzing", "main"):
            modules[parts[:-1] if parts[-1] in ("mod", "lib") else parts] = read(file)
    return modules


def home(modules: dict[ModulePath, Module], here: ModulePath, path: ModulePath) -> ModulePath:
    """The module that defines what `path` means in `here`, through any re-exports."""
    if not path:
        return here
    name, rest = path[0], path[1:]
    if name in ("crate", "super"):
        return home(modules, here[:-1] if name == "super" else (), rest)
    if (*here, name) in modules:
        return home(modules, (*here, name), rest)
    for export in modules[here].exports:
        if export[-1] == name != export[0]:
            return home(modules, here, export + rest)
        if export[-1] == "*" and name in TYPE.findall(modules[(*here, *export[:-1])].code):
            return (*here, *export[:-1])
    return here


def dependencies(modules: dict[ModulePath, Module], here: ModulePath) -> set[ModulePath]:
    module = modules[here]
    # A re-export alone makes no dependency, but the use of it does.
    used = [
        path for path in module.exports if re.search(rf"\b{re.escape(path[-1])}\b", module.code)
    ]
    homes = {home(modules, here, path) for path in module.imports + used}
    return homes - {here, ()}


def import_faults(modules: dict[ModulePath, Module]) -> Iterator[str]:
    graph = {here: dependencies(modules, here) for here in modules if here}
    layers = re.findall(r"^(?:pub )?mod (\w+);", modules[()].code, re.M)
    groups = [re.findall(r"mod (\w+);", group) for group in modules[()].text.split("\n\n")]
    rank = {name: i for i, group in enumerate(groups) for name in group if name in layers}
    for here, others in graph.items():
        for other in sorted(other for other in others if rank[other[0]] > rank[here[0]]):
            yield f"{'::'.join(here)} uses {'::'.join(other)}, which lib.rs lists after it"
    while True:
        try:
            TopologicalSorter(graph).prepare()
            return
        except CycleError as error:
            cycle: list[ModulePath] = error.args[1][::-1]
            yield "a cycle of imports: " + " -> ".join("::".join(path) for path in cycle)
            graph[cycle[0]].remove(cycle[1])


def type_faults(modules: dict[ModulePath, Module]) -> Iterator[str]:
    homes = defaultdict(list)
    for here, module in modules.items():
        place = module.file.relative_to(SOURCE).as_posix()
        for found in TYPE.finditer(module.text):
            homes[found[1]].append(place)
            before = re.sub(r"(#\[.*\]\n)*\Z", "", module.text[: found.start()]).splitlines()
            if not before[-1].startswith("///"):
                yield f"{place}: {found[1]} has no comment that says what it is"
        for name, body in STRUCT.findall(module.code):
            fields = len(FIELD.findall(body))
            if fields > MOST_FIELDS and here[: len(FORMATS)] != FORMATS:
                yield f"{place}: {name} has {fields} fields"
    for name, places in homes.items():
        if len(places) > 1:
            yield f"{name} names a type in each of {', '.join(places)}"


def main() -> None:
    modules = read_modules()
    faults = [*import_faults(modules), *type_faults(modules)]
    print("\n".join(faults) or f"The layout of {len(modules)} files holds.")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
