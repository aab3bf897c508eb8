"""A group's sum, where parts have gaps."""

from dataclasses import replace

import numpy as np
import pytest

from daycurve.domain import DAY, HOUR, LoadReadings, Resolution, SeriesSpec
from daycurve.forecasting.inputs.group_load import as_sent, filled_times, part_notices, unfilled_times, why_unfilled
from daycurve.forecasting.inputs.group_sum import Part, add_up, last_before
from daycurve.forecasting.inputs.source import EARLIEST, LATEST, MemorySource
from daycurve.grid import Grid
from tests.forecasting.made_up import ZONE, at

GRID, SPEC = Grid(ZONE, Resolution.PT1H), SeriesSpec(ZONE, Resolution.PT1H)
FIRST = GRID.cell_at(at("2024-02-01")) // 24
TIMES = GRID.intervals(FIRST, FIRST + 120)
"""Across the spring change of the clock."""
WEEKLY = 1 + GRID.cells(TIMES) % 168 / 168


def during(start, end="2030-01-01"):
    return (at(start) <= TIMES) & (at(end) > TIMES)


def part(name, values, missing=False, exclusions=()):
    kept = ~np.broadcast_to(missing, TIMES.shape)
    source = MemorySource(replace(SPEC, exclusions=exclusions), LoadReadings(TIMES[kept], values[kept]))
    return Part(name, source.spec, source.load, source.last_load)


def whole(*parts):
    return add_up(parts, GRID, EARLIEST, LATEST)


@pytest.mark.parametrize("small", [5 * WEEKLY, 0 * WEEKLY, 10 * (WEEKLY - 1.5)], ids=["load", "zero", "net"])
def test_a_small_part_keeps_its_share_at_that_time_of_the_week(small):
    gap = during("2024-04-02", "2024-04-04")
    cold = np.where(gap, 1.2, 1)
    found = whole(part("town", 100 * WEEKLY * cold), part("farm", small, gap))
    np.testing.assert_allclose(found.values, (100 * WEEKLY + small) * cold)
    assert filled_times(found).tolist() == TIMES[gap].tolist()
    [notice] = part_notices(found, GRID)
    assert notice.code == "parts_filled" and "'farm' (48)" in notice.message


def test_a_complete_group_is_the_plain_sum_and_says_nothing():
    found = whole(part("town", 100 * WEEKLY), part("farm", 5 * WEEKLY))
    assert (found.values == 100 * WEEKLY + 5 * WEEKLY).all() and part_notices(found, GRID) == []


def test_the_missing_parts_count_together_and_by_their_size():
    one, both = during("2024-04-02", "2024-04-04"), during("2024-04-03", "2024-04-04")
    # Their loads cancel, but each is 7% of the group.
    found = whole(part("town", 86 * WEEKLY), part("farm", 7 * WEEKLY, one), part("solar", -7 * WEEKLY, both))
    assert filled_times(found).tolist() == TIMES[one & ~both].tolist()
    assert unfilled_times(found).tolist() == TIMES[both].tolist()
    assert "'farm' (24), 'solar' (24)" in why_unfilled(found)


def test_a_part_that_is_often_large_is_not_filled_with_its_median_but_one_fault_does_not_make_it_large():
    gap, day = during("2024-04-20", "2024-04-21"), GRID.cells(TIMES) // 24
    furnace = part("furnace", np.where(day % 7 < 2, 100.0, 0), gap)
    assert len(unfilled_times(whole(part("town", 100 * WEEKLY), furnace))) == 24
    farm = part("farm", WEEKLY * np.where(during("2024-04-13", "2024-04-14"), 1000, 1), gap)
    np.testing.assert_allclose(whole(part("town", 100 * WEEKLY), farm).values[gap], 101 * WEEKLY[gap])


def test_nothing_is_expected_of_a_part_before_its_first_reading():
    parts = part("town", 100 * WEEKLY), part("new", WEEKLY, ~during("2024-05-01", "2024-05-03"))
    found = whole(*parts)
    assert found.times.tolist() == TIMES[during("2024-05-01")].tolist() and "'new'" in why_unfilled(found)
    assert last_before(parts, GRID, at("2024-05-01")) is None


def test_a_small_parts_excluded_readings_are_filled_and_kept_as_sent():
    wrong = during("2024-04-02", "2024-04-03")
    sent = WEEKLY * np.where(wrong, 1000, 1)
    found = whole(part("town", 100 * WEEKLY), part("farm", sent, exclusions=((at("2024-04-02"), at("2024-04-03")),)))
    np.testing.assert_allclose(found.values, 101 * WEEKLY)
    np.testing.assert_allclose(as_sent(found).values, 100 * WEEKLY + sent)


def test_an_instant_has_one_value_whatever_is_read_and_whatever_comes_later():
    random = np.random.default_rng(0)
    shapes = {
        "town": (100, during("2024-03-05", "2024-03-07") | during("2024-05-20"), ()),
        "city": (100, False, ()),
        "silent": (4, during("2024-02-20", "2024-05-10"), ()),
        "patchy": (4, random.random(len(TIMES)) < 0.3, ()),
        "excluded": (4, during("2024-05-15"), ((at("2024-02-25T00:30"), at("2024-04-25")),)),
    }
    values = {name: size * WEEKLY * random.normal(1, 0.1, len(TIMES)) for name, (size, _, _) in shapes.items()}

    def known_until(end):
        return [part(name, values[name], gaps | (end <= TIMES), out) for name, (_, gaps, out) in shapes.items()]

    parts = known_until(LATEST)
    everything = whole(*parts)
    assert len(filled_times(everything)) > 2000 and everything.times[-1] == at("2024-05-19T23:00")
    for end in TIMES[30::97].tolist():
        wanted = everything.between(end - DAY - HOUR, end)
        for each in (parts, known_until(end)):
            found = add_up(each, GRID, end - DAY - HOUR, end)
            assert (found.times.tolist(), found.values.tolist()) == (wanted.times.tolist(), wanted.values.tolist())
        assert last_before(parts, GRID, end) == everything.between(EARLIEST, end).times[-1]
