"""The errors for years or dates that are not understood."""

from .._errors import InputError
from .._options import option
from .._types import Array


class TimeError(InputError):
    """Its message ends with the two options that bypass all guessing."""

    def __str__(self) -> str:
        stating = f"{option('time_column')} and {option('date_format')}"
        return f"{self.args[0]}. You can also say how the time is written, with {stating}"


class UnclearYears(InputError):
    """The rows go by water years, but it is not known which calendar year each lies in."""


class NoSuchDate(TimeError):
    """Such as 31 April. Its second argument has the lines of all such dates."""

    @property
    def lines(self) -> Array:
        return self.args[1]
