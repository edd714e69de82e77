"""The columns of months, days and hours that go with a column of years."""

from dataclasses import dataclass

from ...dates.months import month_number
from ...dates.water_years import DAY_OF_WATER_YEAR
from .grid import Column
from .headings import DAY_OF_YEAR, HOUR, MINUTE, STATION


def parts_beside(
    year: Column, columns: list[Column], months: list[Column], days: list[Column]
) -> dict[str, Column]:
    """The month, day, hour and minute. ``months`` and ``days`` are the columns that are headed so."""
    beside = _Beside(year, columns)
    if months := months or _unnamed_months(beside):
        days = days or _unnamed_days(beside, months[0])
        if not days:
            return {"month": months[0]}
        return {"month": months[0], "day": days[0]} | _time_of_day(beside, days[0])
    if counted := _days_of_the_year(beside, days):
        return {"day_of_year": counted[0]} | _time_of_day(beside, counted[0])
    return {}


@dataclass(frozen=True)
class _Beside:
    year: Column
    columns: list[Column]

    def at(self, *offsets: int) -> list[Column]:
        """The columns at these offsets from the years that could be part of a date. The last holds values."""
        if len(self.year.distinct) > len(self.year.cells) / 2:  # a row a year has no other parts
            return []
        places = (self.columns.index(self.year) + offset for offset in offsets)
        found = (self.columns[place] for place in places if 0 <= place < len(self.columns) - 1)
        return [column for column in found if not STATION.fullmatch(column.label)]


def _counting(columns: list[Column], low: int, high: int, least: int) -> list[Column]:
    """Keep the columns with at least so many distinct values, all from low to high."""
    return [column for column in columns if column.lies_within(low, high) and len(column.distinct) >= least]


def _unnamed_months(beside: _Beside) -> list[Column]:
    """Find the months of "1990 4", "4 1990" or "1990 April". A column named otherwise needs all twelve."""
    after = beside.at(1)
    return (
        _counting(after, 1, 12, least=12 if after and after[0].name else 2)
        or _counting(beside.at(-1, -2), 1, 12, least=12)
        or [column for column in beside.at(-1, 1) if all(map(month_number, column.sample))]
    )


def _unnamed_days(beside: _Beside, month: Column) -> list[Column]:
    """Find the days of "1990 4 30", "30 4 1990" or "4 30 1990"."""
    least = 28 if len(beside.year.cells) > 60 else 2
    return [column for column in _counting(beside.at(2, -2, -1), 1, 31, least) if column is not month]


def _days_of_the_year(beside: _Beside, days: list[Column]) -> list[Column]:
    """Find the day of the year, as in "1990 120"."""
    headed = [c for c in beside.columns if DAY_OF_YEAR.fullmatch(c.label)]
    headed += [c for c in beside.columns if DAY_OF_WATER_YEAR.fullmatch(c.label)]
    named = [column for column in headed if column.lies_within(1, 366)]
    return [column for column in named if column not in days] or _counting(beside.at(1), 1, 366, least=300)


def _time_of_day(beside: _Beside, day: Column) -> dict[str, Column]:
    columns = beside.columns
    hours = [column for column in columns if HOUR.fullmatch(column.label) and column.lies_within(0, 24)]
    # An unnamed column is the hour only where a day has several rows.
    hours += [c for c in _counting(beside.at(3), 0, 24, 2) if not c.name and day.cells[1] in day.cells[:3:2]]
    if not hours:
        return {}
    for column in columns[columns.index(hours[0]) + 1 :][:1]:
        if MINUTE.fullmatch(column.label) and column.lies_within(0, 59):
            return {"hour": hours[0], "minute": column}
    return {"hour": hours[0]}
