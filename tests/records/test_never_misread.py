"""Whatever the layout or the container, the answer is the record or an InputError."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import event, given, settings
from hypothesis import strategies as st

import nilometer as nm

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
STAMPS = {
    "YS": ["%Y", "%Y-%m-%d", "WY%Y"],
    "MS": ["%Y-%m", "%Y|%m", "%m|%Y", "%Y%m%d", "%b-%Y", "decimal", "across"],
    "D": [
        "%Y-%m-%d",
        "%d.%m.%Y",
        "%Y%m%d1200",
        "%Y%m%d/1200",
        "%Y%m%d|0000",
        "%Y|%m|%d",
        "%Y|%m|%d|12",
        "%Y|%j",
    ],
}
NAMES = {"%Y": "Year", "%m": "Mnth", "%d": "Day", "%j": "doy", "12": "Hr", "0000": "time"}
ABOVE = [
    [],
    [["Flows of the Blue River"]],
    [["station", "4711"], ["opened", "1921-10-01"], ["area", "533.8"], []],
]
BELOW = [[], [["Source: the agency"]], [[], ["Mean", "12.5"]], [[], ["1900-2020", "17.25"]]]


@st.composite
def files(draw):
    """Some text, and the annual means that it holds."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    step = draw(st.sampled_from(list(STAMPS)))
    stamp, first = draw(st.sampled_from(STAMPS[step])), draw(st.integers(1800, 1990))
    times = pd.date_range(f"{first}", f"{first + (2 if step == 'D' else 24)}-12-31", freq=step)
    flows = draw(st.booleans())
    values = pd.Series(
        rng.lognormal(2, 0.6, len(times)) if flows else rng.normal(0, 1, len(times)), times
    ).round(2)
    values.iloc[rng.choice(np.arange(1, len(times) - 1), draw(st.integers(0, 3)))] = np.nan
    gap = draw(st.sampled_from(["NA", "-999", "-99.99", "9999", "1e20", "-32768", "-777"]))
    cells = [gap if np.isnan(value) else f"{value:.2f}" for value in values]
    name = draw(st.sampled_from(["flow", "Q(m3/s)", "Blue_River", "series"]))

    if stamp == "across":
        header, rows = ["Year", *MONTHS], [[f"{first + i}", *cells[12 * i : 12 * i + 12]] for i in range(25)]
    elif stamp == "decimal":
        header = ["time", name]
        rows = [[f"{t.year + (t.month - 0.5) / 12:.3f}", cell] for t, cell in zip(times, cells)]
    else:
        header = [*(NAMES.get(part, "date") for part in stamp.split("|")), name]
        rows = [[*text.split("|"), cell] for text, cell in zip(times.strftime(stamp), cells)]
    if draw(st.booleans()):
        header, rows = [*header, "flag"], [row + ["E"] * (rng.random() < 0.2) for row in rows]
    if draw(st.booleans()):
        header, rows = ["id", *header], [["4711", *row] for row in rows]
    rows = rows[:: draw(st.sampled_from([1, 1, -1]))]
    table = [
        *draw(st.sampled_from(ABOVE)),
        *[header] * draw(st.booleans()),
        *rows,
        *draw(st.sampled_from(BELOW)),
    ]
    text = "\n".join(map(draw(st.sampled_from([",", ";", "\t", " "])).join, table))
    years = values.groupby(times.year)
    return text, years.mean().where(years.count() >= 0.9 * years.size())


@settings(max_examples=300)
@given(files())
def test_a_mixture_of_layouts_gives_the_record_or_an_error(file):
    text, truth = file
    try:
        record = nm.read(io.StringIO(text))
    except nm.InputError:
        event("refused")
        return
    truth = truth.loc[truth.first_valid_index() : truth.last_valid_index()]
    assert record.index.tolist() == truth.index.tolist()
    np.testing.assert_allclose(record, truth, atol=1e-9)


def monthly(values):
    return io.StringIO(
        pd.Series(values, pd.date_range("1950", periods=len(values), freq="MS")).to_csv(header=False)
    )


@pytest.mark.parametrize("code", [99.99, -9.9, -777, 9999, -32768, 1e20, 9.96921e36])
def test_a_code_is_not_averaged(code):
    values = np.random.default_rng(0).normal(0, 1, 240).round(2)
    values[[17, 100]] = code
    with pytest.raises(nm.InputError, match="missing="):
        nm.read(monthly(values))
    assert nm.read(monthly(values), missing=code).abs().max() < 1
    assert nm.read(monthly(values), missing="none").abs().max() > 0.5
    declared = io.StringIO(f"# missing value: {code}\n{monthly(values).read()}")
    assert nm.read(declared).equals(nm.read(monthly(values), missing=code))


def test_minus_one_among_counts():
    counts = np.random.default_rng(0).poisson(4, 240)
    counts[[5, 6, 7]] = -1
    with pytest.raises(nm.InputError, match="missing=-1"):
        nm.read(monthly(counts))


def test_real_floods_and_zeros_pass(rivers):
    for path in rivers.glob("*.csv"):
        for _, flows in pd.read_csv(path, index_col=0).items():
            assert nm.read(flows).dropna().tolist() == flows.dropna().tolist()


def test_a_great_flood_among_dry_days_passes():
    flows = np.random.default_rng(1).lognormal(0, 1, 240).round(2) * (np.arange(240) % 3 == 0)
    flows[50] = 4870.0
    assert nm.read(monthly(flows), aggregate="max").max() == 4870


def test_years_that_are_mostly_gaps():
    with pytest.raises(nm.InputError, match="mostly gaps"):
        nm.read(io.StringIO("year,flow\n1990,5\n1991,6\n1992,4\n1993,7\n9194,5\n"))


def test_a_sorted_column_keeps_its_order(aswan):
    frame = aswan.rename("flow").rename_axis("year").reset_index().sample(frac=1, random_state=0)
    flows = frame.reset_index(drop=True).sort_values("year")["flow"]
    assert nm.FGN().fit(flows).llf == pytest.approx(nm.FGN().fit(aswan).llf)


@pytest.mark.parametrize("container", [np.array, list, pd.Series, lambda x: pd.Series(x, range(1871, 1971))])
def test_a_code_is_refused_in_any_container(aswan, container):
    values = aswan.to_numpy().copy()
    values[40] = -9999
    with pytest.raises(nm.InputError, match="missing"):
        nm.FGN().fit(container(values))


def test_labels_are_heeded(aswan):
    months = pd.date_range("1950", periods=360, freq="MS")
    array = xr.DataArray(np.random.default_rng(0).normal(9, 1, 360), {"time": months})
    with pytest.warns(UserWarning, match="year"):
        assert nm.FGN().fit(array).nobs == 30
    later = pd.DataFrame({"year": [1973, 1974], "flow": [900.0, 800.0]})
    assert nm.FGN().fit(aswan).append(later).record.index[-1] == 1974
    table = pd.DataFrame({"year": aswan.index, "flow": aswan.to_numpy()})
    assert nm.compare_many(table, workers=1, simulations=20).table.index.tolist() == ["flow"]
    masked = np.ma.masked_array(np.tile(aswan.to_numpy(), (2, 1)), np.arange(200).reshape(2, 100) == 7)
    with pytest.raises(nm.InputError, match="gaps"):
        nm.statistics.rar(masked)
