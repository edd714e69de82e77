"""Where a backtest starts, if its predictors are younger than its record."""

from ...inference.first_year.predictor_scores import LEAST_YEARS
from ...records.record import Record

_FEWEST_SCORED = 5  # years


def initial_for_predictors(record: Record, usual: int, horizon: int = 1) -> int:
    """Wait until the predictors can be used, if enough years are left. Earlier ones would hide their gain."""
    wait = _years_before_use(record)
    is_enough = len(record.values) - wait >= max(horizon, _FEWEST_SCORED)
    return max(usual, wait) if is_enough else usual


def notes_on_initial(record: Record, initial: int) -> list[str]:
    """Say if some of the forecasts come too soon for the predictors."""
    wait = _years_before_use(record)
    if wait <= initial:
        return []
    return [
        f"the predictors need {LEAST_YEARS} earlier years, so the forecasts of years before "
        f"{record.years[0] + wait} are without them. The scores understate what they do"
    ]


def _years_before_use(record: Record) -> int:
    first = record.predictors.first_year if record.predictors else None
    return 0 if first is None else max(first - int(record.years[0]), 0) + LEAST_YEARS
