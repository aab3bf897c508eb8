"""Entry points that can and cannot be used, and architectures that the conformance suite must catch."""

import sys

import pytest

from daycurve.forecasting import architectures
from daycurve.forecasting.architectures import ARCHITECTURES
from daycurve.forecasting.architectures.registry import Registry
from daycurve.forecasting.conformance import check_architecture
from tests.support.outside import DAMPED, wheel

ENSEMBLE = ARCHITECTURES["ensemble"]


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a package on the path, and gives a registry that has yet to look there."""
    modules = []

    def install(module, source, name):
        monkeypatch.syspath_prepend(wheel(tmp_path, module, source, {name: f"{module}:Damped"}))
        modules.append(module)
        return Registry([ENSEMBLE])

    yield install
    for module in modules:
        sys.modules.pop(module, None)


def other(change):
    return f"{DAMPED}\nDamped.id = 'other'\n{change}"


NO_SCHEMA = other("import typing\nclass Odd(Params):\n  hook: typing.Callable\nDamped.params_type = Odd")


@pytest.mark.parametrize(
    ("name", "source", "cause"),
    [
        ("other", "raise RuntimeError('no licence')", "no licence"),
        ("other", "raise SystemExit(1)", "SystemExit"),
        ("other", "Damped = 3", "subclass of Architecture"),
        ("other", DAMPED.replace("def fit(", "def train("), "`fit` and `predict`"),
        ("other", DAMPED, "'damped', must be the entry point's name"),
        ("an other", other("Damped.id = 'an other'"), "and match"),
        ("other", other("del Damped.summary"), "summary"),
        ("other", other("Damped.params_type = dict"), "subclass of Params"),
        ("other", other("Damped.products = ('tomorrow',)"), "members of Product"),
        ("other", NO_SCHEMA, "JsonSchema"),
        ("ensemble", other("Damped.id = 'ensemble'"), "another architecture has that id"),
    ],
    ids=lambda value: "source" if "\n" in value else value,
)
def test_a_faulty_entry_point_is_reported_by_name_and_costs_no_other(install, caplog, name, source, cause):
    install("sound", DAMPED, "damped")
    registry = install("faulty", source, name)
    assert list(registry) == ["ensemble", "damped"] and registry["ensemble"] is ENSEMBLE
    assert caplog.messages == [registry.faults[name]]
    assert f"{name!r} of faulty" in registry.faults[name] and cause in registry.faults[name]


def test_of_two_packages_with_one_id_neither_is_used(install, caplog):
    assert "damped" in install("first", DAMPED, "damped")
    assert "damped" not in install("second", DAMPED, "damped")
    assert "of first" in caplog.text and "of second" in caplog.text


def test_our_own_are_found_without_importing_other_packages(install):
    registry = install("sound", DAMPED, "damped")
    assert registry["ensemble"] is ENSEMBLE and "sound" not in sys.modules
    assert registry["damped"] is sys.modules["sound"].Damped


def test_the_suite_catches_an_architecture_that_reads_the_day_that_it_forecasts(install, monkeypatch):
    peeking = DAMPED.replace("history.latest(rows, lead, step=7)", "history.filled[rows]")
    monkeypatch.setattr(architectures, "ARCHITECTURES", install("peeking", peeking, "damped"))
    with pytest.raises(ExceptionGroup) as caught:
        check_architecture("damped")
    assert caught.group_contains(AssertionError, match="reads past its cut-off")
