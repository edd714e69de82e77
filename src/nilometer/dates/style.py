"""What a user can say about how dates are spelt."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DateStyle:
    """These keywords of `nilometer.read` are described there."""

    date_order: str | None = None
    date_format: str | None = None
    first_year: int | None = None
    year_start: int | None = None
    native: bool = False
