"""Packages import as docs/architecture.md says. Imports for types and inside functions count."""

import ast
import re
from graphlib import TopologicalSorter

from support import ROOT

PACKAGE = ROOT / "np_material"
LAYERS = re.findall(r"(?m)^\| `([a-z]+)` \|", (ROOT / "docs/architecture.md").read_text("utf-8"))
OWNERS = {"dolfinx": "fem", "petsc4py": "fem", "mpi4py": "fem", "ufl": "fem", "matplotlib": "plot"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (name.name.split(".") for name in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), name.name] for name in node.names)


def test_a_package_imports_only_from_those_above_it():
    assert set(LAYERS) == {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    wrong = [
        (path.relative_to(PACKAGE).as_posix(), ".".join(module))
        for level, layer in enumerate(LAYERS)
        for path in (PACKAGE / layer).rglob("*.py")
        for module in imports(path)
        if OWNERS.get(module[0], layer) != layer
        or (module[0] == "np_material" and set(module[1:2]) & set(LAYERS[level + 1 :]))
    ]
    assert wrong == []


def test_no_modules_import_each_other_in_a_circle():
    paths = {
        path.relative_to(ROOT).with_suffix("").parts: path
        for path in PACKAGE.rglob("*.py")
        if path.name != "__init__.py"
    }
    needs = {
        module: {tuple(name[:k]) for name in imports(path) for k in (-1, None)} & paths.keys()
        for module, path in paths.items()
    }
    assert len(list(TopologicalSorter(needs).static_order())) == len(paths)


def test_a_folder_is_short_enough_to_read():
    folders = {path.parent for path in PACKAGE.rglob("*.py")}
    assert [folder for folder in folders if len(list(folder.glob("[!_]*.py"))) > 16] == []
