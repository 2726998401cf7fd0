"""The product's folders import one way only. Late imports and those for types count too."""

import ast
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ("flows", "tasks", "sql", "validation")
MODULES = {
    path.relative_to(ROOT).with_suffix("").parts: path
    for layer in LAYERS
    for path in (ROOT / layer).rglob("*.py")
}


def module_of(name):
    """The file that a dotted name comes from, as the parts of its path."""
    parts = tuple(name.split(".")[1:])
    for candidate in (parts, (*parts, "__init__"), parts[:-1], (*parts[:-1], "__init__")):
        if candidate in MODULES:
            return candidate
    raise AssertionError(f"{name} is in no module")


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.fixture(scope="module")
def imports():
    return sorted(
        (importer, module_of(name))
        for importer, path in MODULES.items()
        for name in imported_names(path)
        if name.startswith("umlauf.")
    )


def circles(imports):
    """One for each folder whose files and subfolders import each other, as its imports."""
    folders = defaultdict(lambda: defaultdict(dict))
    for importer, imported in imports:
        for depth, (one, other) in enumerate(zip(importer, imported, strict=False)):
            if one != other:
                line = f"{'.'.join(importer)} -> {'.'.join(imported)}"
                folders[importer[:depth]][one][other] = line
                break
    for siblings in folders.values():
        try:
            TopologicalSorter(siblings).prepare()
        except CycleError as error:
            yield [siblings[one][other] for one, other in pairwise(error.args[1][::-1])]


def test_a_circle_through_a_subfolder_is_found():
    there, back = (("a", "b", "c"), ("a", "d")), (("a", "d"), ("a", "b", "e"))
    assert not list(circles([there]))
    assert list(map(sorted, circles([there, back]))) == [["a.b.c -> a.d", "a.d -> a.b.e"]]


def test_in_every_folder_imports_point_one_way(imports):
    found = list(circles(imports))
    assert not found, "\n\n".join(map("\n".join, found))


def test_no_layer_imports_a_higher_one(imports):
    assert not [pair for pair in imports if LAYERS.index(pair[0][0]) > LAYERS.index(pair[1][0])]


def test_why_has_one_entry_into_the_solver(imports):
    entries = {
        to for of, to in imports if (of[:2], to[:2]) == (("tasks", "why"), ("tasks", "solve"))
    }
    assert len(entries) == 1, sorted(entries)
