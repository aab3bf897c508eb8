"""Programs written against earlier releases keep working, and the project itself uses no old name."""

import ast
import pkgutil
import re
import subprocess
import sys
from importlib import import_module

import pytest

from app.moved import MODULES, NAMES
from tests.support.manual import ROOT

MOST_MODULES_A_FOLDER = 14


def test_every_module_path_of_each_release_imports_in_a_fresh_process():
    paths = [line for path in ROOT.glob("tests/stored/*-modules.txt") for line in path.read_text().split()]
    assert "app.services.contest" in paths
    subprocess.run([sys.executable, "-c", "; ".join(f"import {path}" for path in reversed(paths))], check=True)


def test_an_old_path_is_the_very_module_of_the_new_one():
    for old, new in MODULES.items():
        assert import_module(f"app.{old}") is import_module(f"app.{new}")
        assert import_module(f"app.{new}").__spec__.name == f"app.{new}"


def test_old_names_give_what_replaced_them():
    for old in NAMES:
        assert pkgutil.resolve_name(f"app.{old}") is not None
    assert pkgutil.resolve_name("app.store.champions:Title").__name__ == "ChampionHistory"
    assert pkgutil.resolve_name("app.services:contest.Contest").__name__ == "GatedPromotion"
    with pytest.raises(AttributeError, match="no attribute 'Trophy'"):
        pkgutil.resolve_name("app.store.champions:Trophy")


def test_nothing_in_the_project_imports_an_old_name():
    old = {f"app.{name}".replace(":", ".") for name in (*MODULES, *NAMES)}
    sources = [path.read_text() for folder in ("app", "tests", "benchmarks") for path in (ROOT / folder).rglob("*.py")]
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        sources += re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
    used = set()
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.ImportFrom):
            used |= {node.module, *(f"{node.module}.{each.name}" for each in node.names)}
        elif isinstance(node, ast.Import):
            used |= {each.name for each in node.names}
    assert "app.forecasting.engine" in used and not used & old


def test_a_folders_listing_stays_short_enough_to_explain_it():
    for package in ("ingest", "services", "forecasting"):
        for marker in (ROOT / "app" / package).rglob("__init__.py"):
            assert len(list(marker.parent.glob("*.py"))) <= MOST_MODULES_A_FOLDER, marker.parent
