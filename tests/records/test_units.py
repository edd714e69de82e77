"""The table of units, against sizes that are worked out here from their definitions."""

import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

import nilometer as nm
from nilometer.records.units import conversion, parse_amount, parse_unit

CUBIC_FOOT = 0.3048**3
ACRE_FOOT = 43_560 * CUBIC_FOOT
YEAR = 365.25 * 86_400

IN_M3_A_SECOND = {
    1: "m3/s|m³/s|M3/S|m^3/s|m**3/s|m3 / s|m3 s-1|m3s-1|m3.s-1|m³·s⁻¹|m^3 s^-1|m3/sec|m3/seg|cms|cumec|"
    "Cumecs|cubic metres per second|cu m/s|1000 l/s",
    1e3: "10³ m³/s|10^3 m3/s|1000 m3/s|1,000 cumecs|thousands of m3/s|dam3/s",
    1e-3: "l/s|L/s|litres per second|lps|0.001 m3/s|10⁻³ m3/s",
    CUBIC_FOOT: "cfs|CFS|ft3/s|ft^3/s|ft³/s|cubic feet per second|cu ft/s|cu. ft./sec|cusec|cusecs",
    1e3 * CUBIC_FOOT: "kcfs|1000 cfs|thousand cfs",
    1e3 / 86_400: "ML/d|Ml/d|ml/day|ML/Day|dam3/d|MLD|megalitres per day",
    ACRE_FOOT / YEAR: "ac-ft/yr|acre-feet per year|AFY|af/a",
    1e6 / YEAR: "Mm3/year|hm3/año|Mio. m³/a|million m3 per annum|MCM/yr",
}
IN_M3 = {
    1e3: "000 m3|'000 m3|000s m3|1000 m3|x1000 m3|1 000 m3|1e3 m3|ML|dam³",
    1e6: "Mm3|Mm³|hm3|GL|MCM|10^6 m^3|10**6 m3|10⁶ m³|million cubic meters|millions of m3",
    1e8: "1e8 m3|10^8 m^3|100 million m3|0.1 km3",
    86_400: "m3/s x days|cumec-days",
    1e3 * ACRE_FOOT: "kaf|TAF|1,000 acre-feet|thousands of acre feet",
    1e9 * CUBIC_FOOT: "TMC",
}


@pytest.mark.parametrize(("base", "table"), [("m3/s", IN_M3_A_SECOND), ("m3", IN_M3)])
def test_each_spelling_has_its_size(base, table):
    sizes = {spelt: size for size, spellings in table.items() for spelt in spellings.split("|")}
    assert {spelt: conversion(spelt, base) for spelt in sizes} == pytest.approx(sizes)


@pytest.mark.parametrize(
    "label",
    [
        *(
            "103 m3/s",
            "106 m3",
            "10 6 m3",
            "10e6 m3",
            "1.000 m3",
            "0 m3",
            "00 m3",
            "2 m3",
            "10^ m3",
            "10^123 m3",
        ),
        *("mL", "mm3", "MM3", "mcf", "m3/s/km2", "l/s/km2", "m3/week", "m3 s", "m3 s-2", "m2/s", "log m3/s"),
        *("m3/s x 1000", "m3/s x 10-day steps", "mm x days", "lakh m3", "m3 (thousands)", "million", ""),
    ],
)
def test_what_is_not_wholly_understood_is_a_mere_label(label):
    assert parse_unit(label) is None


@pytest.mark.parametrize(
    ("given", "wanted"), [("mm", "m3"), ("m3", "m3/s"), ("mm/month", "mm/d"), ("°C", "K")]
)
def test_no_factor_joins_unlike_units(given, wanted):
    assert conversion(given, wanted) is None


@given(st.integers(0, 10**10), st.sampled_from(["", ",", " ", "\u00a0"]), st.sampled_from(["", ".5"]))
def test_a_number_is_read_whole_however_its_thousands_are_marked(number, mark, fraction):
    for unit in ("Mm3", "million m3", "1e8 m3", "x 1000 m3", ""):
        typed = f"{number:,}{fraction} {unit}".replace(",", mark)
        assert parse_amount(typed) == (float(f"{number}{fraction}"), unit)


@pytest.mark.parametrize(
    "typed",
    ["1,5 km3", "0,500 km3", "1 50 m3", "1 10 m3", "12,34,567 m3", "1.500.000 m3", "5 1000 m3", "1'000 m3"],
)
def test_an_unclear_number_is_refused(typed):
    assert parse_amount(typed) is None


def read(heading, above=""):
    rows = "".join(f"{1950 + i},{100 + i * 37 % 50}\n" for i in range(30))
    return nm.read(io.StringIO(f'{above}year,"{heading}"\n{rows}'))


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Flow (m3/s)", "m3/s"),
        ("Discharge [cfs] mean", "cfs"),
        ("Volume (hm3)", "hm3"),
        ("Volume (in '000 m3)", "'000 m3"),
        ("Yield (l/s/km2)", "l/s/km2"),
        ("flow_cfs", "cfs"),
        ("Caudal m3/s", "m3/s"),
        ("Q in m3/s", "m3/s"),
        ("Discharge, cubic feet per second", "cubic feet per second"),
        ("q_m3_s", "m3/s"),
        ("runoff_mm_per_day", "mm per day"),
        ("volume_1000_m3", "1000 m3"),
        ("Inflow in thousands of acre-feet", "thousands of acre-feet"),
        ("inflow_ML", "ML"),
        ("SignalPeakPrecip_in", "in"),
        ("tmean_C", "C"),
        *(
            (name, None)
            for name in ("flow_in", "gauge_c", "Q_ml", "Lower limit (2.5%)", "Trinity (in) basin")
        ),
        *((name, None) for name in ("log flow (cfs)", "log_flow_cfs", "Volume (m3) x 1000", "Flow 103 m3/s")),
        *(
            (name, None)
            for name in ("Volumen millones de m3", "Volume Mrd. m3", "Flow per km2 (l/s)", "vol_M_m3")
        ),
    ],
)
def test_a_heading_gives_its_whole_unit_or_none(heading, unit):
    assert read(heading).attrs.get("unit") == unit
