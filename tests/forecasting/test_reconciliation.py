"""Reconciling forecasts whose errors are made up, so that the right answer is known."""

import numpy as np
import pytest
from scipy.stats import norm

from daycurve.domain import Product
from daycurve.forecasting import reconciliation
from daycurve.forecasting.reconciliation import Member, reconcile, shrinkage
from daycurve.forecasting.request import Forecast, PastErrors

DAYS, HOURS, LEVELS = 60, 24, (0.1, 0.5, 0.9)


def member(value, errors, *parts):
    values = np.broadcast_to(np.asarray(value, float), HOURS)
    quantiles = np.maximum(values[:, None] + errors.std() * norm.ppf(LEVELS), 0)
    past = PastErrors(np.arange(len(errors)), errors)
    own = Forecast(Product.DAY_AHEAD, np.arange(HOURS), values, LEVELS, quantiles, None, 0, None, past_errors=past)
    return Member(own, parts)


def noise(seed, *sizes):
    return np.random.default_rng(seed).normal(size=(len(sizes), DAYS, HOURS)) * np.array(sizes)[:, None, None]


def adds_up(result):
    total = sum(part.values for part in result.parts)
    return not result.parts or (np.allclose(total, result.values, atol=1e-9) and all(map(adds_up, result.parts)))


def test_with_ample_evidence_it_is_mint_with_the_shrunk_covariance(monkeypatch):
    monkeypatch.setattr(reconciliation, "PLAUSIBLE_SPREAD", 1e6)
    shared, own, one, other = noise(0, 2, 2, 1, 3)
    errors = np.stack([2 * shared + own, shared + one, shared + other])
    result = reconcile(member(110, errors[0], member(40, errors[1]), member(60, errors[2])), HOURS)
    flat, sums = errors.reshape(3, -1), np.array([[1, 1], [1, 0], [0, 1]])
    sample, share = flat @ flat.T / flat.shape[1], shrinkage(errors)
    precision = np.linalg.inv((1 - share) * sample + share * np.diag(sample.diagonal()))
    wanted = sums @ np.linalg.solve(sums.T @ precision @ sums, sums.T @ precision @ [110, 40, 60])
    np.testing.assert_allclose([each.values[0] for each in (result, *result.parts)], wanted)


@pytest.mark.parametrize(("own_noise", "wanted"), [(0.01, 105), (30, 100)])
def test_forecasts_that_have_hardly_differed_count_alike_and_a_poor_one_hardly_counts(own_noise, wanted):
    one, other, own = noise(4, 2, 2, own_noise)
    result = reconcile(member(110, one + other + own, member(40, one), member(60, other)), HOURS)
    assert result.values[0] == pytest.approx(wanted, abs=0.1)


def test_shrinkage_is_slight_where_errors_go_together_and_whole_where_nothing_is_known():
    shared, *own = noise(1, 3, 1, 1, 1)
    assert shrinkage(shared + np.array(own)) < 0.02 and shrinkage(np.array(own)) > 0.3
    assert shrinkage((shared + np.array(own))[:, :3]) == 1


@pytest.mark.parametrize("seed", range(8))
def test_any_tree_adds_up_with_ordered_quantiles_and_no_negative_load(seed):
    random = np.random.default_rng(seed)

    def grown(depth):
        parts = [grown(depth - 1) for _ in range(random.integers(1, 4))] if depth else []
        errors = random.normal(0, random.uniform(0.1, 9), (random.choice([1, 3, DAYS]), HOURS))
        values = random.uniform(0, 30 * 2**depth, HOURS) * (random.random(HOURS) > 0.2)
        return Member(None, parts) if parts and random.random() < 0.3 else member(values, errors, *parts)

    def all_of(result):
        return [result, *(each for part in result.parts for each in all_of(part))]

    result = reconcile(grown(3), HOURS)
    assert adds_up(result)
    for each in all_of(result):
        assert (each.quantiles >= 0).all() and (np.diff(each.quantiles) >= 0).all()
        np.testing.assert_allclose(each.quantiles[:, 1], each.values)


def test_the_band_of_a_plain_sum_allows_for_errors_that_cancel():
    result = reconcile(Member(None, [member(100, errors) for errors in noise(2, 3, 4)]), HOURS)
    assert result.quantiles[0] == pytest.approx(200 + 5 * norm.ppf(LEVELS), abs=0.4)


def test_a_part_that_is_switched_off_stays_off_and_a_wide_gap_is_remarked():
    whole, one, other = noise(3, 1, 1, 1)
    daytime = 50.0 * (np.arange(HOURS) > 11)
    usual, wide = (
        reconcile(member(100 + daytime + gap, whole, member(100, one), member(daytime, other)), HOURS)
        for gap in (1, 25)
    )
    assert wide.parts[1].values[:12].max() < 1e-6 and adds_up(wide)
    assert usual.remarkable_gap is None and wide.remarkable_gap == pytest.approx(-25 / 150)
