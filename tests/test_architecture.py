"""Imports run one way, as docs/architecture.md describes."""

import ast
import graphlib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# A part may import from those before it.
LAYERS = (
    *("controllers", "common", "scenario", "export", "plant.fmu.reading", "world", "control"),
    *("plant.protocol", "plant.fmu.running", "plant.fmu.wiring", "plant"),
    *("results", "simulation", "fitting", "inspection", "study", "learning", "cli", "__main__"),
)
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for package in ("cosim", "controllers")
    for path in (ROOT / package).rglob("*.py")
    if path.name != "__init__.py"
}


def named_in(module):
    """All that a module imports, inside functions too."""
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = ".".join(
                filter(None, [*(module.split(".")[: -node.level] if node.level else ()), node.module])
            )
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


IMPORTS = {module: set(named_in(module)) & set(MODULES) for module in MODULES}


def layer(module):
    name = module.removeprefix("cosim.") + "."
    return next(position for position, part in enumerate(LAYERS) if name.startswith(part + "."))


def test_controllers_know_nothing_of_cosim_files_or_the_terminal():
    used = {name.partition(".")[0] for module in MODULES if not layer(module) for name in named_in(module)}
    assert "casadi" in used
    assert not used & {"cosim", "fmpy", "pandas", "pathlib", "os", "sys", "rich", "logging"}


def test_no_module_imports_from_a_later_layer():
    upward = [(module, used) for module in MODULES for used in IMPORTS[module] if layer(used) > layer(module)]
    assert upward == []


def test_there_is_no_import_cycle():
    assert len(list(graphlib.TopologicalSorter(IMPORTS).static_order())) == len(MODULES)
