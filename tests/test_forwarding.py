"""Programs written against earlier releases keep working, and the project itself uses no old name."""

import ast
import pkgutil
import re
import subprocess
import sys
from dataclasses import replace
from importlib import import_module

import pytest

from app.forwarding import present_path
from app.moved import MODULES, NAMES, PACKAGES
from daycurve.domain import Product
from daycurve.forecasting.known import known_at
from daycurve.forecasting.request import ForecastRequest
from tests.forecasting.made_up import at, town
from tests.support.manual import ROOT

MOST_MODULES_A_FOLDER = 14


def test_every_module_path_of_each_release_imports_in_a_fresh_process():
    paths = [line for path in ROOT.glob("tests/stored/*-modules.txt") for line in path.read_text().split()]
    assert "app.services.contest" in paths
    subprocess.run([sys.executable, "-c", "; ".join(f"import {path}" for path in reversed(paths))], check=True)


def test_an_old_path_is_the_very_module_of_the_new_one():
    for old in (*(f"app.{each}" for each in MODULES), *PACKAGES, "app.forecasting.screening.levels"):
        module = import_module(old)
        assert module is import_module(present_path(old)) and module.__spec__.name == present_path(old) != old
    with pytest.raises(ModuleNotFoundError, match="magic"):
        import_module("app.forecasting.magic")


def test_old_names_work_in_a_library_that_was_imported_first():
    program = "import daycurve.forecasting.model as m, app; m.Model.blind_rows, app.forecasting.history.History"
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_renamed_argument_keeps_its_released_name():
    request = ForecastRequest(Product.DAY_AHEAD, 0, levels=(0.2, 0.8))
    assert request.levels == request.probabilities == (0.2, 0.8)
    assert replace(request, levels=(0.5,)) == replace(request, probabilities=(0.5,)) != request
    history = known_at(town(), at("2024-02-01")).history
    assert history.origin == 31 * 24 and replace(history, outlook=None).weather_forecast is None
    assert history.as_peaks(parts=2).slots == 2


def test_old_names_give_what_replaced_them():
    for old in NAMES:
        assert pkgutil.resolve_name(f"app.{old}") is not None
    assert pkgutil.resolve_name("app.store.champions:Title").__name__ == "ChampionHistory"
    assert pkgutil.resolve_name("app.services:contest.Contest").__name__ == "GatedPromotion"
    with pytest.raises(AttributeError, match="no attribute 'Trophy'"):
        pkgutil.resolve_name("app.store.champions:Trophy")


def test_nothing_in_the_project_imports_an_old_name():
    old = {*PACKAGES, *(present_path(f"app.{name}".partition(":")[0]) + "." + name.partition(":")[2] for name in NAMES)}
    old |= {f"app.{name}" for name in MODULES}
    sources = [
        path.read_text()
        for folder in ("app", "daycurve", "tests", "benchmarks")
        for path in (ROOT / folder).rglob("*.py")
    ]
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        sources += re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
    used = set()
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.ImportFrom):
            used |= {node.module, *(f"{node.module}.{each.name}" for each in node.names)}
        elif isinstance(node, ast.Import):
            used |= {each.name for each in node.names}
    assert "daycurve.forecasting.engine" in used and not used & old
    assert not [name for name in used if name and name.startswith(tuple(f"{each}." for each in PACKAGES))]


def test_a_folders_listing_stays_short_enough_to_explain_it():
    for package in ("daycurve", "app/services"):
        for marker in (ROOT / package).rglob("__init__.py"):
            assert len(list(marker.parent.glob("*.py"))) <= MOST_MODULES_A_FOLDER, marker.parent
