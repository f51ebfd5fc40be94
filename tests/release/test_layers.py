"""Imports point down the table in docs/architecture.md, and never go round in a circle."""

import ast
import graphlib
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
FILES = {
    ".".join(path.relative_to(ROOT / "thermo").with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "thermo").rglob("*.py")
}


def imported_by(path):
    """Ebullio's own modules, with those imported inside a function or only for type checking."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in FILES)
        elif isinstance(node, ast.ImportFrom) and node.module in FILES:
            yield from (
                name if (name := f"{node.module}.{alias.name}") in FILES else node.module for alias in node.names
            )


IMPORTS = {module: set(imported_by(path)) for module, path in FILES.items()}


def test_no_package_imports_one_above_it():
    rows = re.findall(r"^\| (`_.*?) \|", (ROOT / "docs/architecture.md").read_text(encoding="utf-8"), re.MULTILINE)
    depth = {name: level for level, row in enumerate(rows) for name in re.findall(r"`(\w+)", row)}

    def level(module):
        return depth.get([*module.split("."), ""][1], 0)  # the public modules are at the top, with the command line

    assert {module.split(".")[1] for module, path in FILES.items() if path.parent.name != "ebullio"} <= set(depth)
    assert [(module, used) for module, uses in IMPORTS.items() for used in uses if level(used) < level(module)] == []


def test_no_files_import_each_other_in_a_circle():
    assert len(list(graphlib.TopologicalSorter(IMPORTS).static_order())) == len(FILES)


def test_conduction_and_the_solver_do_not_know_the_cells_shape():
    users = [module for module, uses in IMPORTS.items() if any(used.startswith("ebullio._geometry") for used in uses)]
    assert users
    assert [module for module in users if module.startswith(("ebullio._conduction", "ebullio._solver"))] == []
