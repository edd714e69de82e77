"""Which way a table's time runs: down its rows, or along them too."""

from dataclasses import replace

from ..._errors import InputError
from ..options import Options
from ..source import Source
from .days_across import with_days_down
from .grid import Table
from .months_across import with_months_down
from .stated_time import clock_of
from .values import find_series
from .whole_years import with_whole_years_down
from .years_across import with_years_down


def series_in_any_layout(table: Table, description: str, delimiter: str | None, options: Options) -> Source:
    if not options.time_column:
        table = with_years_down(table, options)

    def series_of(table: Table, options: Options) -> Source:
        return find_series(table, clock_of(table, options), description, delimiter, options)

    def unfolded() -> Source | None:
        """The series in a table of days or of months across. Its time is then in columns of our own."""
        for unfold in (with_whole_years_down, with_days_down, with_months_down):
            if longer := unfold(table, options):
                return series_of(longer, replace(options, time_column=(), date_format=None))
        return None

    if options.column is None:
        return unfolded() or series_of(table, options)

    # One month of a table of months is a series too. But among several stations, the stations come first.
    try:
        as_it_stands = series_of(table, options)
    except InputError:
        as_it_stands = None
    if as_it_stands and _is_one_of_its_series(options.column, as_it_stands):
        return as_it_stands
    source = unfolded()
    if source and (len(source.series) > 1 or source.has(options.column)):
        return source
    return as_it_stands or series_of(table, options)


def _is_one_of_its_series(column: str | int, source: Source) -> bool:
    """Recognise one month at one station, as in "Usina 6 Jun". A bare 6 may be the whole station."""
    return source.has(column) and not (source.is_long and str(column).strip().isdecimal())
