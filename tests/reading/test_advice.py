"""Whatever a message suggests gives the right series, or another message."""

import ast
import io
import json
import re
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from made_up_files import files

import nilometer as nm

# What a user might try for an option that a message names without a value.
GUESSES = {
    "duplicates": ["first", "last", "mean"],
    "native": [True],
    "decimal": [".", ","],
    "layout": ["rows"],
}


def suggestions(message):
    """Every option that a message offers. To call a code real is the user's own claim, and no advice."""
    for name, value in re.findall(r"(\w+)=('[^']*'|[-+.e\d]+\d|\d|True)", message):
        if (name, value) != ("missing", "'none'"):
            yield {name: ast.literal_eval(value)}
    for name in re.findall(r"`(\w+)`", message):
        yield from ({name: value} for value in GUESSES.get(name, ()))
    if listing := re.search(r"`column`[ a-z]*: (.*)", message):
        yield from ({"column": name} for name in re.findall(r"'([^']+)'", listing[1])[:4])


def outcomes(source, options, depth=3):
    """Each record that following the messages can lead to, with the options that gave it."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", nm.RecordWarning)
            yield nm.read(source(), **options), options
    except nm.InputError as error:
        for more in suggestions(str(error)) if depth else ():
            if not set(more) <= set(options):
                yield from outcomes(source, options | more, depth - 1)


@settings(max_examples=100)
@given(files())
def test_on_a_mixture_of_layouts(file):
    text, truth = file
    truth = truth.loc[truth.first_valid_index() : truth.last_valid_index()]
    for record, options in outcomes(lambda: io.StringIO(text), {}):
        assert record.to_dict() == pytest.approx(truth.to_dict(), nan_ok=True), options


def test_on_the_agencies_own_files(samples):
    """Another column than the expected one is another series, but it must be of the same years."""
    listed = pd.concat(
        [pd.read_csv(samples / name) for name in ("expected.csv", "unread.csv", "pending.csv")]
    )
    for row in listed.itertuples():
        given = json.loads(row.options)
        chosen = {name: given[name] for name in ("sheet", "aggregate", "completeness") if name in given}
        for record, options in outcomes(lambda row=row: samples / row.file, chosen, depth=2):
            years = record.dropna().index
            assert years.isin(range(row.first_year - 45, row.last_year + 12)).all(), (row.file, options)
            assert not record.isin([-99.99, -99.9, -999, -9999, -99999]).any(), (row.file, options)
            if "column" not in given:
                assert record.mean() == pytest.approx(row.mean, rel=1e-6), (row.file, options)


NOISE = np.random.default_rng(0).lognormal(1, 0.4, (60, 12)).round(2)


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(f"{7 * 10**9 + 977 * i**2} " + " ".join(map(str, row)) for i, row in enumerate(NOISE)),
        "\n".join(f"m{i % 12 + 1}x," + ",".join(map(str, row)) for i, row in enumerate(NOISE)),
    ],
    ids=["identifiers", "months with no year"],
)
def test_what_is_not_a_record_is_not_offered_as_one(text):
    with pytest.raises(nm.InputError) as raised:
        nm.read(io.StringIO(text))
    assert "layout" not in str(raised.value)
    assert "m1x" not in text or not list(outcomes(lambda: io.StringIO(text), {}))


@pytest.mark.parametrize("start", [0, 18262, 36525])
def test_times_that_have_lost_their_unit(start):
    days = (pd.date_range("1900", periods=240, freq="MS") - pd.Timestamp("1900")).days + start
    array = xr.DataArray(NOISE.ravel()[:240], {"time": days})
    with pytest.raises(nm.InputError, match=r"neither years nor even steps.*`date_format`$"):
        nm.read(array)
    for options in ({"native": True}, {"start": start}):
        with pytest.raises(nm.InputError):
            nm.read(array, **options)


def test_raw_and_checked_rows():
    days = pd.date_range("1990", "1991-12-31").strftime("%Y-%m-%d")
    rows = [
        f"{day},{value + change:.2f}"
        for day, value in zip(days, np.resize(NOISE, 730))
        for change in (0.1, 0)
    ]
    with pytest.raises(nm.InputError, match=r"raw and checked.*duplicates='last'"):
        nm.read(io.StringIO("\n".join(rows)))
