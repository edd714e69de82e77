"""The one answer: its findings, and its words."""

import numpy as np
import oracles
import pandas as pd
import pytest
from scipy import linalg, optimize, stats

import nilometer as nm
from nilometer.analysis.memory import estimate_d
from nilometer.report.words.phrases import simulated_p
from nilometer.statistics.monte_carlo import Tally


def by_year(values):
    return pd.Series(values, pd.RangeIndex(2021 - len(values), 2021, name="year"), name="flow")


def fgn(H, n, seed):
    return by_year(nm.FGN().fix(H=H, mean=100, sigma=10).simulate(n, rng=seed))


def arma(ar, n, seed):
    return by_year(nm.ARMA(len(ar), 0).fix(ar=ar, mean=100, sigma2=50).simulate(n, rng=seed))


def test_aswan_is_confounded_and_the_verdict_does_not_argue(aswan):
    found = nm.assess(aswan)
    assert (found.memory, found.change, found.discrimination.verdict) == (
        "confounded",
        found.step,
        "ARMA is rejected",
    )
    assert found.hurst == pytest.approx((0.805, 0.730, 0.944), abs=0.001)
    assert found.hurst_with_change.value == pytest.approx(nm.FGN(step=1899).fit(aswan).params["H"])
    assert [line[:9].strip() for line in found.verdict] == ["Memory", "Change", "Model", "Next year"]
    text = repr(found)
    assert all(part in text for part in ("H = 0.81", "H = 0.56", "from 1100 to 849 in 1899", "dam", "824"))
    assert not any(part in text for part in ("rejected", "weight", "search", "--"))


@pytest.mark.parametrize(
    ("record", "options", "memory", "words"),
    [
        (fgn(0.8, 200, 3), {"candidates": ["fgn", "ar(1)"]}, "long", "more persistent than short memory"),
        (fgn(0.2, 100, 1), {}, "short", "tend to alternate"),
        (arma([0.9, -0.5], 100, 1), {}, "short or both", "ARFIMA's d is"),
        (arma([0.7], 900, 2), {"candidates": ["fgn", "ar(1)"]}, "short", "A mix of both is unlikely"),
        (fgn(0.5, 80, 1) + np.linspace(0, 30, 80), {}, "confounded", "a trend explains that too"),
        (fgn(0.7, 50, 1), {"calibrate": False}, "untested", "turned off"),
        (fgn(0.7, 50, 1), {"candidates": ["fgn", "arfima(0,0)"]}, "untested", "no model of short memory"),
        (by_year(200 + np.cumsum(fgn(0.5, 120, 1) / 20 - 5.5)), {}, "neither", "The level drifts"),
    ],
)
def test_each_finding_has_its_words(record, options, memory, words):
    found = nm.assess(record, **options)
    assert found.memory == memory
    assert words in found.verdict[0]
    assert len(" ".join(found.verdict).split()) <= 100


def test_a_record_that_cannot_tell_says_what_the_choice_costs_and_ends_in_advice():
    found = nm.assess(fgn(0.5, 50, 1))
    assert found.memory == "cannot tell"
    assert "the next 30 years' mean" in found.verdict[0]
    assert found.verdict[0].endswith("Design by the outlook, not by the best AIC alone.")
    assert len(" ".join(found.verdict).split()) <= 100
    for family, fit in found.ranking.leaders.items():
        expected = fit.forecast_mean(30, uncertainty="parameters", rng=1)
        assert found.long_run.loc[family, "upper"] == expected["upper"]
        assert f"{expected['lower']:.1f} to" in found.verdict[0]


def test_a_borderline_test_goes_on_to_its_cap(rivers):
    found = nm.assess(nm.read(rivers / "victoria.csv", "vic_401211"))
    test = found.discrimination
    assert (found.memory, test.borderline, len(test.under_arma.values)) == ("borderline", ("arma",), 1999)
    assert test.pvalue_arma == ((test.under_arma.values <= test.observed).sum() + 1) / 2000
    assert len(test.under_fgn.values) < 100


def test_the_interval_for_d_is_the_restricted_profile():
    z = arma([0.4], 120, 1)

    def restricted(d, phi):
        inverse = np.linalg.inv(linalg.toeplitz(oracles.acvf({"d": d, "ar.L1": phi, "sigma2": 1.0}, 120)))
        residuals = z - (inverse @ z).sum() / inverse.sum()
        return (
            np.linalg.slogdet(inverse)[1]
            - np.log(inverse.sum())
            - 119 * np.log(residuals @ inverse @ residuals)
        ) / 2

    def profile(d):
        return -optimize.minimize_scalar(lambda phi: -restricted(d + 1e-6, phi), bounds=(-0.9, 0.98)).fun

    fit = nm.ARMA(1, 0).fit(z)
    d = estimate_d(fit, fit)
    ends = [end for end in (d.lower, d.upper) if abs(end) < 0.48]
    assert ends
    for end in ends:
        assert 2 * (profile(d.value) - profile(end)) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=0.2)


@pytest.mark.parametrize(
    ("extreme", "drawn", "text"),
    [
        (10, 11, "p > 0.5"),
        (0, 199, "p < 0.03"),
        (1, 999, "p < 0.01"),
        (0, 49_999, "p < 0.001"),
        (24, 999, "p = 0.03"),
        (400, 999, "p = 0.4"),
        (95, 1999, "p about 0.05"),
        (2300, 49_999, "p = 0.046"),
    ],
)
def test_a_p_value_has_no_more_digits_than_its_series_support(extreme, drawn, text):
    tally = Tally(extreme, drawn)
    assert simulated_p(tally) == text
    assert tally.bounds == pytest.approx(tuple(stats.binomtest(extreme, drawn).proportion_ci(0.98)), abs=1e-9)
    assert Tally.behind(tally.pvalue, drawn) == tally


def test_the_verdict_does_not_depend_on_the_units(aswan):
    first, second = (nm.assess(aswan * unit) for unit in (1, 1e6))
    assert (first.memory, first.step.pvalue) == (second.memory, second.step.pvalue)
    assert first.discrimination.pvalues == second.discrimination.pvalues


def test_a_change_that_the_mean_has_is_no_finding(aswan):
    known = nm.assess(aswan, ["fgn", "ar(1)"], step=1899, calibrate=False)
    assert known.change is None
    assert "further step" in known.verdict[1]
    assert "could be left out" in nm.assess(aswan.loc[1900:], ["fgn"], trend="linear").verdict[1]


def test_a_rankings_page_has_the_forecast_of_its_scale(aswan, tmp_path):
    page = nm.write_report(nm.compare(aswan, boxcox="log"), tmp_path / "page.html").read_text()
    assert nm.assess(aswan, boxcox="log").verdict[-1].removeprefix("Next year  ") in page
    assert "819 in 1971" in page


@pytest.mark.parametrize("options", [{"steps": 0}, {"draft": 90}, {"calibrate": "yes"}, {"rng": -1}])
def test_bad_options_are_refused_at_once(aswan, options):
    with pytest.raises(nm.InputError):
        nm.assess(aswan, **options)
