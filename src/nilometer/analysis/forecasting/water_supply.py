"""A forecast as water agencies give it: volumes by their chance of being exceeded, against normal."""

import datetime
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._options import called
from ..._result import Result
from ..._types import Array
from ...inference.first_year.own_flows import constant_mean, means_of
from ...inference.first_year.predictor_scores import LEAST_YEARS
from ...inference.today import Future, Today
from ...models.fit import Fit
from ...models.outlook import Outlook
from ...models.year_so_far import EXCEEDED
from ...records.description import Description
from ...records.volumes import Volume, volume_of, volume_of_record

Normal = str | tuple[int, int] | None
_LEVELS = [1 - chance / 100 for chance in EXCEEDED]
_PAST_YEARS = 30


@dataclass(frozen=True, eq=False, repr=False)
class WaterSupply(Result):
    """A forecast's first year or season, as a volume and against its normal.

    Attributes
    ----------
    source, quantiles
        What made the forecast; and its values in the record's unit, by year and chance of being exceeded.
    year, date
        The year that is forecast, and the last day that the forecast knows of.
    unit
        That of the volumes. Where the record gives no volume, its own unit and values stand in for them.
    factor
        The volume that a value of 1 stands for; None if there is none.
    normal, normal_years
        The median volume of these years, the first and the last.
    """

    source: Fit | Outlook
    quantiles: pd.DataFrame
    year: int
    date: datetime.date
    unit: str
    factor: float | None
    normal: float
    normal_years: tuple[int, int]

    @property
    def season(self) -> str:
        """The months that are forecast, such as "April to July". It is empty if all twelve are."""
        return str(self.source.state.record.description.season or "")

    @property
    def record(self) -> pd.Series:
        """The earlier years' volumes."""
        return self.source.record * (self.factor or 1)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each chance of being ``exceeded``, in per cent. Many basins' tables join into one.

        It has the ``record``, ``date``, ``year`` and ``season``; the ``value`` in the record's unit, and the
        ``volume`` in its ``unit``; and the ``percent_of_normal``.
        """
        values = self.quantiles.loc[self.year].to_numpy()
        forecast = {"exceeded": EXCEEDED, "value": values, "volume": values * (self.factor or np.nan)}
        against = {"unit": self.unit, "percent_of_normal": self._percent(values)}
        return pd.DataFrame({**self._labels, "year": self.year, "season": self.season, **forecast, **against})

    @property
    def by_year(self) -> pd.DataFrame:
        """The same with a row for each coming year, and a column for each chance, such as ``exceeded_90``."""
        volumes = (self.quantiles * (self.factor or 1)).add_prefix("exceeded_")
        labels = pd.DataFrame(self._labels | {"season": self.season}, volumes.index)
        against = {"normal": self.normal, "percent_of_normal": self._percent(self.quantiles[50].to_numpy())}
        return labels.join(volumes).assign(exceeded_unit=self.unit, **against)

    @cached_property
    def past(self) -> pd.DataFrame:
        """What the same forecast would have said on this date in the last 30 years, and what ``came``.

        Each is from the years before it alone. There are none unless it is from months or predictors.
        """
        came = self.source.record.dropna().iloc[-_PAST_YEARS:]
        rows = {}
        if isinstance(self.source, Outlook) and self.source.state.today.regression is not None:
            for year, value in came.items():
                with suppress(InputError):  # too few years before this one
                    rows[year] = [*_said_in(year, self.source), value]
        table = pd.DataFrame(list(rows.values()), pd.Index(rows, name="year"), [*EXCEEDED, "came"], float)
        return table * (self.factor or 1)

    @property
    def _labels(self) -> dict[str, object]:
        return {"record": self.source.record.name, "date": self.date}

    def _percent(self, values: Array) -> Array:
        is_like_a_flow = self.normal > 0 and self.source.state.record.is_like_a_flow
        return 100 * values * (self.factor or 1) / (self.normal if is_like_a_flow else np.nan)


def supply_of(source: Fit | Outlook, law: Future, years: pd.Index, normal: Normal) -> WaterSupply | None:
    """Describe a forecast of these years, if it is of a season, is from predictors, or has a normal."""
    record = source.state.record
    if record.native and normal is not None:
        raise InputError(f"{called('normal')} needs a record that is made into years, and not a native one")
    if normal is None and record.description.season is None and record.predictors is None:
        return None
    today = source.state.today if isinstance(source, Outlook) else Today.after(record)
    volume = _in_the_users_unit(record.description)
    usual = _of_normal_years(source.record.dropna(), normal)
    return WaterSupply(
        source,
        pd.DataFrame(law.quantiles(_LEVELS).T, years, list(EXCEEDED)),
        int(years[0]),
        cast(datetime.date, today.date.item()),
        volume.unit if volume else record.description.unit,
        volume.amount if volume else None,
        float(usual.median()) * (volume.amount if volume else 1),
        (int(usual.index[0]), int(usual.index[-1])),
    )


def _in_the_users_unit(description: Description) -> Volume | None:
    """Volumes keep their unit. Flows get the one that is usual with theirs."""
    volume = volume_of_record(description)
    unit = description.known_unit
    if volume is None or unit is None:
        return None
    if unit.per is None and " x " not in description.unit:
        return Volume(volume.amount / volume_of(unit, description).amount, description.unit)
    return Volume(volume.amount / 1000, "thousand acre-feet") if volume.unit == "acre-feet" else volume


def _of_normal_years(values: pd.Series, normal: Normal) -> pd.Series:
    if normal is None:
        return values
    text = "-".join(map(str, normal)) if isinstance(normal, tuple | list) else str(normal)
    if not (match := re.fullmatch(r"\s*(\d{1,6}) ?(?:[-\u2013:]|to) ?(\d{1,6})\s*", text)):
        raise InputError(f"{called('normal')} is a first and a last year, such as 1991-2020; not {normal!r}")
    within = values.loc[int(match[1]) : int(match[2])]
    if len(within) < LEAST_YEARS:
        found = f"the record has {len(within)} values from {match[1]} to {match[2]}"
        raise InputError(f"{found}, and a normal needs {LEAST_YEARS}")
    return within


def _said_in(year: int, outlook: Outlook) -> Array:
    today = outlook.state.today
    then = today.in_earlier_year(year)
    if then.regression is None or (today.scores and not then.scores):
        raise InputError("too few years have the predictors")
    draws = outlook.state.draws
    years = then.regression.years
    is_hindsight = draws[0].law.design.terms.search  # the step was found in the whole record
    means = constant_mean(years) if is_hindsight else means_of(draws, years)
    return then.law_of_first_year(means, outlook.lower).quantiles(_LEVELS)[:, 0]
