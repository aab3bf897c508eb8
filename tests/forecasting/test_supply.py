"""A refusal for too little history names its cause."""

from dataclasses import replace

import numpy as np
import pytest

from daycurve.domain import LevelDecision
from daycurve.errors import Invalid
from daycurve.forecasting.architectures import build
from daycurve.forecasting.model import Model
from daycurve.forecasting.training import borrowing, offline
from tests.forecasting.made_up import ask, at, load_before, town, with_load

REFUSED = {
    "training": lambda source: offline.check(source, build("regression"), at("2024-06-01")),
    "borrowing": lambda source: borrowing.check(source, at("2024-06-01")),
    "donors": lambda source: borrowing.learn({"old": source}, build("pooled"), at("2024-06-01")),
    "forecast": lambda source: ask(Model.naive(source.spec), source, "2024-04-01"),
}


def ruled_out(source, how, start, end="2024-04-01"):
    span = at(start), at(end)
    change = {"exclusions": (span,)} if how == "excluded" else {"level_decisions": (LevelDecision("fault", *span),)}
    return replace(source, spec=replace(source.spec, **change))


def why(refused, source):
    with pytest.raises(Invalid) as error:
        REFUSED[refused](source)
    assert error.value.code == "too_little_history"
    return error.value.detail


@pytest.mark.parametrize("refused", REFUSED)
@pytest.mark.parametrize(
    ("how", "words"),
    [("excluded", "Exclusions keep out 1,416 readings"), ("rejected", "`fault` sets aside 1,416 readings")],
)
def test_readings_that_a_user_ruled_out_are_named_only_where_they_are_the_cause(refused, how, words):
    detail = why(refused, ruled_out(load_before(town(), "2024-03-01"), how, "2024-01-02"))
    assert words in detail and "Upload" not in detail
    detail = why(refused, ruled_out(load_before(town(), "2024-01-03"), how, "2024-01-02"))
    assert "quality report" not in detail and "xclusion" not in detail


@pytest.mark.parametrize("refused", ["training", "borrowing", "donors"])
def test_a_history_of_which_nothing_is_believed_is_not_called_short(refused):
    detail = why(refused, ruled_out(load_before(town(), "2024-03-01"), "rejected", "2024-01-01"))
    assert "`fault` sets aside 1,440 readings" in detail and "Upload" not in detail


def test_screening_is_named_with_its_remedy_and_the_remedy_works():
    def with_fault(until):
        fault = at("2024-01-07T21:00"), at("2024-01-08")
        source = load_before(town(), until)
        return with_load(source, lambda times, values: values * np.where(times >= fault[0], 1000, 1)), fault

    source, fault = with_fault("2024-01-08")
    detail = why("forecast", source)
    assert "Screening set aside 3 readings" in detail and "quality report" in detail and "`real`" in detail
    assert why("training", source).endswith("Upload more.")
    vouched = replace(source, spec=replace(source.spec, level_decisions=(LevelDecision("real", *fault),)))
    assert len(ask(Model.naive(source.spec), vouched, "2024-01-08").values) == 24
