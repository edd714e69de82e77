"""Files in a mixture of layouts, for property-based tests."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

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
