"""ARMA fits pass to statsmodels and back."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.arima.model import ARIMA

import nilometer as nm

pytestmark = pytest.mark.filterwarnings("ignore:.*(index|converge|starting)")
RAIN = pd.Series(np.random.default_rng(1).normal(size=110), range(1871, 1981), name="rain")


@pytest.mark.parametrize("unit", [1, 1e-6, 1e9])
def test_the_engine_gives_statsmodels_likelihood_and_errors_in_any_units(unit, aswan):
    ours, fit = (nm.ARMA(1, 1, engine=name).fit(aswan * unit) for name in ("nilometer", "statsmodels"))
    scales = np.array([unit, 1, 1, unit**2])
    theirs = ARIMA(aswan.to_numpy(), order=(1, 0, 1)).smooth(fit.params.to_numpy() / scales)
    assert fit.llf + 100 * np.log(unit) == pytest.approx(theirs.llf, abs=1e-6)
    np.testing.assert_allclose(fit.bse / scales, theirs.bse, rtol=1e-4)
    np.testing.assert_allclose(fit.to_statsmodels().bse, fit.bse)
    np.testing.assert_allclose(fit.params, ours.params, rtol=1e-3)
    assert abs(fit.bse / ours.bse - 1).max() > 0.02  # the outer product of gradients, not the Hessian
    np.testing.assert_allclose(ours.to_statsmodels().bse, ours.bse, rtol=2e-3)


@pytest.mark.parametrize("engine", ["nilometer", "statsmodels"])
def test_the_mean_is_carried_over(engine, aswan):
    fit = nm.ARMA(1, 0, trend="linear", step=1899, engine=engine).fit(aswan.drop(1900), RAIN.drop(1900))
    results = fit.to_statsmodels()
    assert list(results.params.index) == ["const", "drift", "step", "rain", "ar.L1", "sigma2"]
    assert (results.llf, results.aic) == pytest.approx((fit.llf, fit.aic))
    coming = np.column_stack([np.ones(3), RAIN.loc[1971:1973]])
    np.testing.assert_allclose(results.forecast(3, exog=coming), fit.forecast(3, exog=RAIN)["mean"])


def test_the_engine_in_a_ranking_and_where_its_search_cannot_start(aswan, ranking):
    theirs = nm.compare(aswan, ["fgn", "arma(1,1)", "arma(3,3)"], engine="statsmodels", boxcox="mle")
    assert theirs.fits["ARMA(1,1)"].model.engine == "statsmodels"
    assert theirs.fits["ARMA(1,1)"].bse.notna().all()
    spots = nm.datasets.load("sunspots").loc[1798:1960]
    fit = nm.ARMA([1, 2, 9], 0, engine="statsmodels").fit(spots)
    assert fit.llf == pytest.approx(nm.ARMA([1, 2, 9], 0).fit(spots).llf, abs=1e-3)
    with pytest.raises(nm.InputError, match="nilometer, statsmodels"):
        nm.ARMA(1, 0, engine="r")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"trend": "ct"},
        {"exog": RAIN.iloc[:100]},
        {"concentrate_scale": True},
    ],
    ids=lambda options: " ".join(options),
)
def test_a_fitted_arima_is_taken_over_unchanged(options, aswan):
    results = ARIMA(aswan, order=(1, 0, 1), **options).fit()
    fit, exog = nm.from_statsmodels(results), RAIN if "exog" in options else None
    assert (fit.llf, fit.aic) == (results.llf, pytest.approx(results.aic))
    for name in ("ar.L1", "ma.L1"):
        assert (fit.params[name], fit.bse[name]) == (results.params[name], pytest.approx(results.bse[name]))
    expected = results.get_forecast(3, exog=None if exog is None else RAIN.iloc[100:103])
    np.testing.assert_allclose(
        fit.forecast(3, exog=exog)[["mean", "sd"]].T, [expected.predicted_mean, expected.se_mean]
    )
    assert fit.to_statsmodels() is results
    assert fit.record.index.equals(aswan.index)


def test_it_is_checked_and_ranked_beside_fgn(aswan, ranking):
    fit = nm.from_statsmodels(ARIMA(aswan, order=(1, 0, 1)).fit())
    assert (nm.diagnose(fit)["pvalue"] > 0.05).all()
    assert 0.05 < nm.preservation(fit, "k", 500, rng=1).pvalue < 0.5
    both = nm.compare(aswan, [fit], families=["fgn", "arma"])
    assert both.fits["ARMA(1,1)"] is fit
    assert both.fits["fGn"].aic == ranking.fits["fGn"].aic
    for options, message in (({"boxcox": "log"}, "one scale"), ({"exog": RAIN}, "same exog")):
        with pytest.raises(nm.InputError, match=message):
            nm.compare(aswan, [fit, "fgn"], **options)
    with pytest.raises(nm.InputError, match="other values"):
        nm.compare(aswan + 1, [fit, "fgn"])


def test_no_constant_and_what_cannot_be_taken_over(aswan):
    results = ARIMA((aswan - 900).to_numpy(), order=([2], 0, 0), trend="n").fit()
    fit = nm.from_statsmodels(results)
    assert (fit.params["mean"], fit.aic, fit.model.name) == (0, pytest.approx(results.aic), "ARMA([2],0)")
    assert np.isnan(fit.bse["mean"])
    for bad, message in (
        (ARIMA(aswan, order=(1, 1, 0)).fit(), "no differences"),
        (ARIMA(aswan.drop(1900), order=(1, 0, 0)).fit(), "years skip"),
        (ARIMA(aswan, order=(1, 0, 0), trend=[1, 1, 1]).fit(), "linear"),
        (aswan, "not Series"),
    ):
        with pytest.raises(nm.InputError, match=message):
            nm.from_statsmodels(bad)


def test_a_constraint_is_never_dropped(aswan):
    flow = aswan.to_numpy()
    held = {
        "mean": ARIMA(flow, order=(1, 0, 0)).fit_constrained({"const": 700.0}),
        "ar.L1": ARIMA(flow, order=(1, 0, 0), enforce_stationarity=False).fit_constrained({"ar.L1": 0.2}),
    }
    for name, results in [*held.items(), ("mean", ARIMA(flow, order=(1, 0, 0), trend="n").fit())]:
        fit = nm.from_statsmodels(results)
        assert fit.forecast(20)["mean"].iloc[-1] == pytest.approx(results.forecast(20)[-1])
        with pytest.raises(nm.InputError, match=f"holds {name} fixed"):
            fit.append([800]).forecast(uncertainty="parameters")
        with pytest.raises(nm.InputError, match=f"holds {name} fixed"):
            fit.profile_interval()
        with pytest.raises(nm.InputError, match=f"holds {name} fixed"):
            nm.discriminate(nm.compare(flow, [fit, "fgn"]), 19)
