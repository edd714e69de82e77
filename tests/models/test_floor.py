"""Dry years, against SciPy's multivariate normal and against rejection sampling."""

import numpy as np
import oracles
import pandas as pd
import pytest
from scipy import linalg, special, stats

import nilometer as nm
from nilometer.numerics import censoring
from nilometer.numerics.optimise import derivatives


def river(n, share, seed, H=0.75):
    z = nm.FGN().fix(H=H).simulate(n, rng=seed)
    return 10 * np.maximum(z - np.quantile(z, share), 0) ** 2


def hidden(params, flow, mean=0.0):
    """The square-root scale's noise with dry years as gaps, the dry years, and their floor."""
    z, dry = special.boxcox(flow, 0.5) - mean, np.flatnonzero(flow == 0)
    floor, z[dry] = z[dry], np.nan
    return z, dry, floor


def loglike(params, flow, mean=0.0):
    z, dry, floor = hidden(params, flow, mean)
    centre, covariance = oracles.conditional(params, z, dry)
    law = stats.multivariate_normal(centre, covariance, seed=1)
    law.maxpts, law.abseps = 200_000, 0  # SciPy 1.13 does not take these as arguments
    return oracles.loglike(params, z) + law.logcdf(floor) - 0.5 * np.log(flow[flow > 0]).sum()


@pytest.mark.parametrize("row", list(oracles.reference("dry_years").itertuples()), ids=lambda row: row.Index)
def test_the_reference_gauges(row, rivers):
    fit = nm.FGN(boxcox=0.5, lower=0).fit(nm.read(rivers / "victoria.csv", row.Index))
    assert (fit.nobs, fit.llf) == (row.n, pytest.approx(row.llf, abs=0.002))
    np.testing.assert_allclose(fit.params, [row.mean, row.H, row.sigma], atol=0.002)


@pytest.mark.parametrize("family", [nm.FGN, lambda **k: nm.ARMA(1, 1, **k), lambda **k: nm.ARFIMA(**k)])
@pytest.mark.parametrize("trend", [None, "linear"])
def test_the_likelihood_is_the_wet_density_times_the_dry_probability(family, trend):
    flow = river(40, 0.25, 3)
    flow[[5, 17]] = np.nan
    fit = family(boxcox=0.5, lower=0, trend=trend).fit(flow)
    line = fit.params.get("trend", 0) * np.arange(40)
    assert fit.llf == pytest.approx(loglike(fit.params, flow, line), abs=0.01)
    assert fit.llf == family(boxcox=0.5, lower=0, trend=trend).fit(flow).llf

    def at(x):
        return np.array([fit.model.fix(**dict(zip(fit.params.index, x))).apply(flow).llf])

    assert at(fit.params)[0] == pytest.approx(fit.llf, abs=1e-8)
    if not fit.flags:
        steps = fit.bse.to_numpy() / 100
        hessian = derivatives(at, fit.params.to_numpy(), steps)[0]
        np.testing.assert_allclose(fit.bse, np.sqrt(np.linalg.inv(-hessian).diagonal()), rtol=0.02)
        assert all(
            at(fit.params + sign * 3 * move)[0] < fit.llf for move in np.diag(steps) for sign in (1, -1)
        )


def test_independent_years_are_tobits():
    flow = np.maximum(np.random.default_rng(1).normal(2, 3, 50), 1)
    mean, sd = stats.norm.fit(stats.CensoredData(flow[flow > 1], left=flow[flow == 1]))
    fit = nm.ARMA(0, 0, lower=1).fit(flow)
    assert fit.params.tolist() == pytest.approx([mean, sd**2], rel=1e-3)
    forecast = fit.forecast(1).iloc[0]
    draws = np.maximum(stats.norm.ppf((np.arange(10**5) + 0.5) / 10**5, mean, sd), 1)
    expected = [draws.mean(), draws.std(), 1, stats.norm.cdf(1, mean, sd)]
    assert forecast[["mean", "sd", "lower", "dry"]].tolist() == pytest.approx(expected, rel=1e-3)
    assert fit.exceedance(1).item() == pytest.approx(1 - forecast["dry"])
    assert fit.exceedance(0.99).item() == 1


@pytest.mark.parametrize("mean", [-3, 0, 5, 19.9, 20.1, 300])
def test_a_site_keeps_its_digits_far_in_the_tail(mean):
    import mpmath

    with mpmath.workdps(60):
        chance = mpmath.ncdf(-mean)
        hazard = mpmath.npdf(mean) / chance
        expected = [float(x) for x in (mpmath.log(chance), mean - hazard, 1 - hazard * (hazard - mean))]
    assert censoring._truncated(float(mean), 1.0) == pytest.approx(expected, rel=1e-6)


def test_forecasts_and_residuals_condition_on_the_dry_years():
    flow = np.array([2, 1, 3, 1, 0, 1, 0.2, 0, 0.0])
    fit = nm.FGN(boxcox=0.5, lower=0).fix(H=0.85, mean=1, sigma=3).apply(flow)
    z, dry, floor = hidden(fit.params, flow)
    draws = np.random.default_rng(1).multivariate_normal(
        *oracles.conditional(fit.params, z, [*dry, 9]), 10**6
    )
    following = np.maximum(1 + draws[(draws[:, :3] <= floor).all(axis=1), 3] / 2, 0) ** 2
    expected = [following.mean(), np.quantile(following, 0.95), (following == 0).mean()]
    assert fit.forecast(1)[["mean", "upper", "dry"]].iloc[0].tolist() == pytest.approx(expected, rel=0.025)
    assert (fit.simulate(1, 20_000, rng=1, conditional=True) == 0).mean() == pytest.approx(
        expected[2], abs=0.02
    )
    completed = np.linalg.cholesky(linalg.toeplitz(oracles.acvf(fit.params, 9))) @ fit.resid + 1
    assert (completed[dry] < -2).all()
    np.testing.assert_allclose(np.delete(completed, dry), np.delete(z, dry), atol=1e-12)


def test_residuals_of_the_true_model_are_white_noise():
    process = nm.FGN(boxcox=0.5, lower=0).fix(H=0.8, mean=-1.5, sigma=2)
    resid = np.array([process.apply(flow).resid for flow in process.simulate(30, 300, rng=1)])
    assert stats.kstest(resid.ravel(), "norm").pvalue > 0.01
    assert abs((resid[:, 1:] * resid[:, :-1]).mean()) < 0.035


def test_the_floor_changes_no_likelihood_of_a_record_that_never_touches_it(aswan, ranking):
    plain = nm.compare(aswan, lower=None)
    pd.testing.assert_frame_equal(plain.table, ranking.table, check_exact=True)
    assert "floor" not in repr(ranking)
    assert list(ranking.best.forecast(1)) == ["mean", "median", "sd", "lower", "upper"]
    assert (ranking.lower, plain.lower) == (0, None)
    assert nm.compare(aswan - 900, ["fgn"]).lower is None
    # It was only assumed, so it gives way to a negative value, as a program that knows of no floor expects.
    for later in (
        ranking.best.append([-5.0]),
        ranking.best.apply(aswan - 900),
        ranking.best.model.fit(aswan - 900),
    ):
        assert later.lower is None
        assert np.isfinite(later.forecast(1, uncertainty="parameters")).all(axis=None)


@pytest.mark.parametrize("share", [0.1, 0.6])
def test_a_ranking_of_a_dry_river(share):
    flow = river(70, share, 2)
    ranking = nm.compare(flow)
    assert 0.3 < ranking.boxcox < 0.8
    assert f"a floor at 0, with {(flow == 0).sum()} dry years" in repr(ranking)
    llf = np.array([[ranking.fits[f"ARMA({p},{q})"].llf for q in range(4)] for p in range(4)])
    assert min(np.diff(llf, axis=0).min(), np.diff(llf, axis=1).min()) > -1e-6
    traces = ranking.best.simulate(70, 500, rng=1)
    assert (traces.min(), (traces == 0).mean()) == (0, pytest.approx(share, abs=0.04))
    assert ranking.forecast(2, uncertainty="none")["dry"].between(0.01, 0.95).all()
    assert nm.compare(flow * 1e6, ["fgn"]).boxcox == pytest.approx(nm.compare(flow, ["fgn"]).boxcox, abs=1e-4)


def test_the_analyses_follow():
    flow = river(50, 0.3, 4)
    ranking = nm.compare(flow, ["fgn", "ar(1)"])
    dry = nm.preservation(ranking.best, lambda x: (x == 0).mean(), 500, rng=1)
    assert dry.expected == pytest.approx(0.3, abs=0.04)
    assert nm.discriminate(ranking, 19, rng=1, workers=1).verdict == "the record cannot tell"
    assert not any("negative" in note for note in nm.storage(ranking, simulations=100).notes)
    assert nm.FGN(boxcox=0.5, lower=0).fit(flow).params["H"] == nm.hurst(flow, boxcox=0.5).H
    assert (
        nm.trend_test(flow, boxcox=0.5).fit.llf == nm.FGN(boxcox=0.5, lower=0, trend="linear").fit(flow).llf
    )
    drying = np.maximum(np.random.default_rng(1).normal(size=60) + np.repeat([2, 0], 30), 0)
    test = nm.step_test(drying, simulations=99)
    assert (test.year, test.pvalue < 0.05) == (pytest.approx(30, abs=2), True)


def test_too_many_zeros_to_censor_unasked_still_give_no_negative_flow():
    flow = river(3000, 0.3, 1)
    ranking = nm.compare(flow, ["fgn"])
    assert "fitted as ordinary values" in ranking.notes[0]
    assert ranking.best.llf == nm.FGN().fit(flow).llf
    assert ranking.best.simulate(500, rng=1).min() == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nm.compare(river(60, 0.9, 1)), "54 of the record's 60 values .* too little"),
        (lambda: nm.FGN(lower=0).fit(river(4000, 0.5, 1)), "past the limit of 1,000"),
        (lambda: nm.FGN(lower=1).fit(river(60, 0.2, 1)), "below the floor of 1"),
        (lambda: nm.FGN(lower=0, boxcox=0).fit(river(60, 0.2, 1)), "needs a positive exponent"),
        (lambda: nm.FGN(boxcox=0.5).fit(river(60, 0.2, 1)), "with a floor at 0"),
        (lambda: nm.FGN(lower=0, step=30).fit([*river(30, 0, 1) + 1, 0, 0, 0]), "one side of a step"),
        (lambda: nm.FGN(lower=np.nan), "finite number"),
        (lambda: nm.compare(river(60, 0.2, 1), lower="dry"), "'auto', None or a number"),
        (lambda: nm.compare(river(60, 0.2, 1), [nm.FGN(lower=0)]), "one floor"),
        (lambda: nm.ARMA(1, 0, lower=0, engine="statsmodels").fit(river(60, 0.2, 1)), "cannot censor"),
        (lambda: nm.ARMA(1, 0, lower=0).fit(river(60, 0.2, 1)).to_statsmodels(), "cannot censor"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_estimated_is_refused(call, message):
    with pytest.raises(nm.InputError, match=message):
        call()
