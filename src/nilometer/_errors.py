"""The one error and the warnings that the package raises, and checks of plain arguments."""

import inspect
import numbers
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ._options import called


class InputError(ValueError):
    """A record, file or argument cannot be used. The message names the cause."""


class RecordWarning(UserWarning):
    """The work was done, but something about the record bears on the result.

    The other warnings are kinds of this one, so a filter on it takes them all.
    """


class FitWarning(RecordWarning):
    """A model may not suit the record, or its estimates are in doubt."""


class ForecastWarning(RecordWarning):
    """Something that is known today went unused: the latest months, or a predictor."""


class SimulationWarning(RecordWarning):
    """Some simulated values are unlike the record, or had to be left out."""


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def warn(message: str, kind: type[RecordWarning] = RecordWarning) -> None:
    if (messages := _collected.get()) is None:
        warnings.warn(message, kind, stacklevel=_depth_of_caller())
    else:
        messages.append(message)


def _depth_of_caller() -> int:
    """Count the frames from `warn` up to the user's own line, which the warning should point at."""
    frame = inspect.currentframe()
    depth = 0
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "nilometer":
        frame = frame.f_back
        depth += 1
    return depth


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Gather this thread's warnings instead of raising them. Python's filters would silence every thread."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def check_count(value: object, name: str, most: int, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{called(name)} must be a whole number, not {value!r}")
    count = int(value)
    if count < least:
        raise InputError(f"{called(name)} must be at least {least}, not {count}")
    if count > most:
        raise InputError(f"{called(name)} is {count:,}, past the limit of {most:,}")
    return count


def check_number(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not abs(float(value)) < float("inf"):
        raise InputError(f"{called(name)} must be a finite number, not {value!r}")
    return float(value)


def check_fraction(value: object, name: str) -> float:
    number = check_number(value, name)
    if not 0 < number < 1:
        raise InputError(f"{called(name)} must lie strictly between 0 and 1, not {value!r}")
    return number


def check_choice(value: object, name: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{called(name)} must be one of {', '.join(choices)}; not {value!r}")
    return value
