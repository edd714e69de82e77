"""What is asked of a reservoir, checked and put in the record's units."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ... import _limits
from ..._errors import InputError, check_count, check_fraction, check_number
from ..._options import DefaultNumber, called, is_given, option
from ..._types import Array
from ...records.volumes import Volume, volume_in_a_year, volume_named, volume_of_record
from ...records.year_rule import YearRule

USUAL_DRAFT = DefaultNumber(0.9)
_WITH_UNIT = re.compile(r"\s*([-+]?(?:\d{1,3}(?:,\d{3})+|\d*)\.?\d*(?:e[-+]?\d+)?)\s*(.*?)\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Brief:
    """These are the arguments of `storage`. ``demand`` and ``capacity`` are as the user gave them."""

    draft: float = USUAL_DRAFT
    years: int = 100
    simulations: int = 10_000
    reliability: float = 0.95
    demand: float | str | None = None
    monthly_factors: Any = None
    capacity: float | str | None = None
    start: float | None = None
    annual: bool = False

    def __post_init__(self) -> None:
        check_draft(self.draft)
        check_count(self.years, "years", _limits.HORIZON, least=2)
        check_count(self.simulations, "simulations", _limits.SIMULATIONS)
        check_fraction(self.reliability, "reliability")
        if self.demand is not None and is_given(self.draft):
            raise InputError(f"give {option('draft')} or {option('demand')}, not both")
        if self.start is not None and self.capacity is None:
            raise InputError(
                f"{option('start')} is a share of the capacity, so give {option('capacity')} too"
            )
        if self.start is not None and not 0 <= check_number(self.start, "start") <= 1:
            raise InputError(
                f"the start is the share of the capacity that is full, from 0 to 1; not {self.start:g}"
            )

    def demand_on(self, record: pd.Series) -> float:
        """The demand, in the record's units."""
        mean = float(record.dropna().to_numpy().mean())
        if mean <= 0:
            raise InputError("storage needs a record of inflows, but the mean of this one is not positive")
        if self.demand is None:
            return self.draft * mean
        share = YearRule(season=record.attrs.get("season")).months / 12
        demand = _in_units_of(record, self.demand, "demand", volume_in_a_year, "'75 m3/s'", share)
        if demand <= 0:
            raise InputError(f"the demand must be positive, not {self.demand}")
        if demand > mean and self.capacity is None:
            unit = f" {record.attrs['unit']}" if "unit" in record.attrs else ""
            raise InputError(
                f"no reservoir can keep up {demand:.4g}{unit}, since the mean inflow is only {mean:.4g}"
            )
        return demand

    def capacity_on(self, record: pd.Series) -> float | None:
        """The capacity, in the record's units times years."""
        if self.capacity is None:
            return None
        capacity = _in_units_of(
            record, self.capacity, "capacity", volume_named, "'900 Mm3', '40 GL' or '50 kaf'"
        )
        if capacity < 0:
            raise InputError(f"the capacity cannot be negative, as {self.capacity} is")
        return capacity

    def factors(self) -> Array:
        """The demand's factor for each month, from January."""
        if self.monthly_factors is None:
            return np.ones(12)
        try:
            factors = np.array(self.monthly_factors, dtype=float)
        except (TypeError, ValueError):
            factors = np.zeros(0)
        if factors.shape != (12,) or not (
            np.isfinite(factors).all() and factors.min() >= 0 and factors.any()
        ):
            raise InputError(
                f"{called('monthly_factors')} takes twelve numbers, January to December, and none below 0"
            )
        return factors


def check_draft(draft: float) -> None:
    if not 0 < check_number(draft, "draft") <= 1:
        raise InputError(f"the draft is a share of the mean inflow, above 0 and at most 1; not {draft:g}")


def _in_units_of(
    record: pd.Series,
    given: float | str,
    name: str,
    volume_of: Callable[[str], Volume | None],
    example: str,
    share_of_year: float = 1.0,
) -> float:
    """A bare number is in the record's units already."""
    if not isinstance(given, str):
        return check_number(given, name)
    match = _WITH_UNIT.fullmatch(given)
    if not match or not re.match(r"[-+.]*\d", match[1]) or (match[2] and not volume_of(match[2])):
        raise InputError(f"{called(name)} is a number, or has a unit as in {example}; not {given!r}")
    number = check_number(float(match[1].replace(",", "")), name)
    if (volume := volume_of(match[2])) is None:
        return number
    if (own := volume_of_record(record.attrs)) is None:
        has = (
            f"is {record.attrs['unit']!r}, which gives no volume"
            if "unit" in record.attrs
            else "is not known"
        )
        raise InputError(
            f"{called(name)} is in {match[2]}, but the record's unit {has}; read it with "
            f"{option('unit', 'm3/s')} or the like"
        )
    if (amount := volume.to(own.unit)) is None:
        raise InputError(f"{called(name)} is in {match[2]}, but the record's volumes are in {own.unit}")
    return number * amount * share_of_year / own.amount
