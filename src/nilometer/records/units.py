"""Units of flows and of their sums."""

import re

from .calendar import Calendar

# A rate, such as "mm/day", "ML/d", "m3 s-1" or "acre-feet per month".
_RATE = re.compile(
    r"(?P<amount>.+?) ?(?:(?:/|per )(?P<per>[a-z]+)\.?|[ .](?P<power>[a-z]+)(?:\^?-1|⁻¹))", re.I
)
_TIMES = {
    "second": ("s", "sec", "second", "seg"),
    "hour": ("h", "hr", "hour"),
    "day": ("d", "day", "dia", "tag", "j"),
    "month": ("mo", "mon", "month", "mes", "monat"),
    "year": ("a", "y", "yr", "year", "an"),
}
_NAMED_RATES = {"cfs": "ft3", "cusecs": "ft3", "cms": "m3", "cumecs": "m3"}  # each is per second
_STEPS = {"hourly": "hour", "daily": "day", "monthly": "month"}


def split_rate(unit: str) -> tuple[str, str | None]:
    """The amount and the time of a rate, such as ("mm", "day"). For any other unit the time is None."""
    if unit.lower() in _NAMED_RATES:
        return _NAMED_RATES[unit.lower()], "second"
    if match := _RATE.fullmatch(unit):
        for time, spellings in _TIMES.items():
            if (match["per"] or match["power"]).lower() in spellings:
                return match["amount"], time
    return unit, None


def unit_of_years(unit: str, calendar: Calendar | None) -> str:
    """The unit of a year's value. Summed over days, mm/day becomes mm, and m3/s becomes m3/s x days."""
    amount, time = split_rate(unit)
    if calendar is None or calendar.rule.aggregate != "sum" or time is None:
        return unit
    step = calendar.spans.steps[0]
    if _STEPS.get(step) == time:
        return amount
    return f"{unit} x {_STEPS[step]}s" if step in _STEPS else f"{unit} x {step} steps"


def what_years_are_made_of(calendar: Calendar | None) -> str | None:
    """What a mean is taken over, such as "month"; or "extremes". None for a sum, and for annual values."""
    if calendar is None or calendar.rule.aggregate == "sum":
        return None
    if calendar.rule.aggregate != "mean":
        return "extremes"
    steps = calendar.spans.steps
    return _STEPS.get(steps[0], "step") if len(steps) == 1 else "step"


def in_words(unit: str) -> str:
    """The unit as it reads after the word "in"."""
    return "inches" if unit == "in" else unit
