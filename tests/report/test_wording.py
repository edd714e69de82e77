"""Units, amounts and sentences that could be taken for something else."""

import re

import numpy as np
import pandas as pd
import pytest
from made_up_rivers import river

import nilometer as nm


def words(thing):
    return " ".join(str(thing).split())


def fitted(unit, **reading):
    return nm.ARMA(0, 0).fit(nm.read(river(start="2000-10"), dated=True, unit=unit, **reading))


def sized(fit, **asked):
    return words(nm.storage(fit, years=3, simulations=20, rng=1, **asked))


def test_a_mean_of_monthly_volumes_is_so_much_a_month():
    fit = fitted("Mm3")
    assert "in Mm3 a month" in words(fit)
    said = sized(fit, capacity="500 Mm3")
    assert "demand (Mm3 a month)" in said
    assert "million m3 a year for 3 years" in said
    assert "bare" not in said
    assert "Mm3 a month" not in sized(fitted("Mm3", aggregate="sum"), capacity=500)


def test_a_note_says_how_bare_numbers_were_taken_beside_monthly_volumes():
    said = sized(fitted("kaf"), capacity=27, demand=5)
    assert "27 was taken as 324,000 acre-feet. For a volume, give its unit, as in '27 kaf'" in said
    assert "taken as 5 kaf a month. For a year's, give such as '5 kaf/yr'" in said
    assert "bare" not in sized(fitted("m3/s"), capacity=27, demand=5)


def test_the_advice_on_a_demand():
    with pytest.raises(nm.InputError, match=r"is a rate.*'50 kaf/yr'"):
        sized(fitted("kaf"), demand="50 kaf")
    with pytest.raises(nm.InputError, match=r"unit=.*year_start"):
        sized(fitted(None), demand="5 m3/s")


def test_a_shaped_demand_and_a_reservoir_that_is_sure_to_empty():
    said = sized(fitted("m3/s"), capacity=0.01, draft=1, stored=0, monthly_factors=[1] * 11 + [50])
    assert "in every month" not in said
    assert "very likely to be empty" in said


def test_levels_cannot_pass_for_years():
    flows = np.repeat([1900.0, 3200.0], 20) + np.random.default_rng(1).normal(0, 5, 40)
    record = nm.read(pd.Series(flows, pd.RangeIndex(1950, 1990)), unit="cfs")
    assert re.search(r"from 1,\d{3} to 3,\d{3} cfs", words(nm.assess(record, simulations=20, rng=1).verdict))


def test_a_forecast_states_the_value_to_exceed_and_its_day(tmp_path):
    flows = nm.read(river(start="2000-10"), dated=True, unit="m3/s", as_of="2019-03-31")
    forecast = nm.forecast(flows, 2, model="fgn", exceed=5000)
    assert "above 5,000 m3/s" in words(forecast)
    nm.write_report(forecast, tmp_path / "page.html")
    assert "read up to 31 March 2019" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_an_error_speaks_of_the_rows_and_columns_that_the_file_has():
    months = pd.date_range("2000-10", periods=12, freq="MS").strftime("%b").rename("month")
    table = pd.DataFrame(np.random.default_rng(1).gamma(5, size=(12, 15)), months, range(1990, 2005))
    with pytest.raises(nm.InputError, match=r"month rows start in October.*each column is named"):
        nm.read(table)


@pytest.mark.filterwarnings("ignore::nilometer.RecordWarning")
def test_blank_standard_errors_are_explained():
    rng = np.random.default_rng(2)
    rising = np.cumsum(rng.normal(0, 0.04, 170)) + rng.normal(0, 0.1, 170) + (np.arange(170) / 170) ** 3
    near_a_unit_root = nm.ARMA(2, 1).fit(rising)
    assert near_a_unit_root.bse.isna().all()
    assert "There are no standard errors" in words(near_a_unit_root)
    assert "no standard errors" not in words(nm.ARMA(1, 0).fit(nm.datasets.load("aswan")))
