"""What a record is, apart from its numbers."""

from dataclasses import dataclass

import numpy as np

from ..dates.months import MONTHS
from .units import SECONDS, Unit, in_words, parse_unit
from .year_rule import Season, YearRule

DAYS_A_YEAR = 365.25


@dataclass(frozen=True)
class Description:
    """It is made once, from a file or from the user's object, and then travels with the values.

    Attributes
    ----------
    unit, station
        As the source or the user spells them.
    kind
        Whether each value is a "mean", "sum", "min" or "max" of finer readings, if that is known.
    mean_over
        For a mean, the step of those readings: "hour", "day", "month", or "step" for any other. A mean of
        monthly totals in mm is so many mm a month.
    year_start, season
        The month in which a year starts, if that is known; and the months that make a value, if not all do.
    days_measured
        The days of a year in which the gauge usually runs, if it is shut for part of the year or season.
    is_anomaly
        The values are departures from a normal.
    native
        Each day or month is a value of its own, and no years are made.
    dated
        For readings that keep their dates, the rule that will make years of them.
    as_of
        The day up to which the values were read, if one was given.
    days_a_year
        The length of a year in a climate model's calendar.
    real
        Values that look like codes for a gap, but have been accepted as real.
    former_unit
        The unit that the values were read in, if they have since been rescaled and so lost it.
    reading
        One line on how the source was read.
    """

    unit: str = ""
    station: str = ""
    kind: str | None = None
    mean_over: str | None = None
    year_start: int | None = None
    season: Season | None = None
    days_measured: float | None = None
    is_anomaly: bool = False
    native: bool = False
    dated: YearRule | None = None
    as_of: np.datetime64 | None = None
    days_a_year: int | None = None
    real: tuple[float, ...] = ()
    former_unit: str = ""
    reading: str = ""

    @property
    def known_unit(self) -> Unit | None:
        """The unit, if it is more than a label."""
        return parse_unit(self.unit)

    @property
    def is_mean_of_totals(self) -> bool:
        """Whether each value is the mean of a volume or a depth for each hour, day or month."""
        unit = self.known_unit
        return unit is not None and unit.is_water and unit.per is None and self.mean_over in SECONDS

    @property
    def unit_in_words(self) -> str:
        """The unit as it is shown. The mean of monthly volumes is in such as "acre-feet a month"."""
        if not self.is_mean_of_totals:
            return in_words(self.unit)
        return f"{in_words(self.unit)} {'an' if self.mean_over == 'hour' else 'a'} {self.mean_over}"

    @property
    def making(self) -> str:
        """How a year's value was made, such as "the mean over April to July". It is empty if unknown."""
        if self.kind is None or self.native:
            return f"that of {self.season}" if self.season else ""
        period = str(self.season or "a year")
        if self.season is None and self.year_start not in (None, 1):
            period += f" that starts in {MONTHS[self.year_start - 1].title()}"
        return f"the {self.kind}{'imum' if self.is_extreme else ''} over {period}"

    @property
    def is_extreme(self) -> bool:
        """Whether each value is a peak or a low, which says nothing of a volume."""
        return self.kind in ("min", "max")

    @property
    def can_be_negative(self) -> bool:
        """Whether zero is no limit, as for anomalies and temperatures.

        Kelvin counts too. It is the unit of many anomalies, and must get the same answer as Celsius.
        """
        unit = parse_unit(self.unit or self.former_unit)
        return self.is_anomaly or (unit is not None and unit.quantity == "temperature")

    @property
    def is_whole_year(self) -> bool:
        """False for a season, and for a gauge that is shut for part of the year."""
        return self.days == DAYS_A_YEAR

    @property
    def days(self) -> float:
        """The days that a year's value stands for."""
        return self.days_measured or (self.season.days if self.season else DAYS_A_YEAR)

    @property
    def months(self) -> float:
        """The same time, in months."""
        if self.season and not self.days_measured:
            return self.season.length
        return 12 * self.days / DAYS_A_YEAR
