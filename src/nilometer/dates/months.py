"""The months' names in English, Spanish, Portuguese, French, German and Italian."""

import datetime
import re
import unicodedata
from functools import lru_cache

import numpy as np

MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_IN_OTHER_LANGUAGES = (
    "enero janeiro janvier januar janner jaenner gennaio",
    "febrero fevereiro fevrier februar febbraio",
    "marzo marco mars marz maerz mrz",
    "abril avril aprile",
    "mayo maio mai maggio",
    "junio junho juin juni giugno",
    "julio julho juillet juli luglio",
    "agosto aout",
    "septiembre setiembre setembro septembre settembre",
    "octubre outubro octobre oktober ottobre",
    "noviembre novembro novembre",
    "diciembre dezembro decembre dezember dicembre",
)
# Each name whole, and its first three or four letters. "jui" could be either of two.
_NUMBERS = {
    name[:size]: number
    for number, (english, others) in enumerate(zip(MONTHS, _IN_OTHER_LANGUAGES), 1)
    for name in (english, *others.split())
    for size in (3, 4, None)
    if name[:size] != "jui"
}
_NUMBER_AND_SIGN = re.compile(r"(0?[1-9]|1[0-2])[月월]")  # as in Chinese, Japanese and Korean


@lru_cache(1024)
def month_number(cell: str) -> int | None:
    """Give the number of a month that is spelt out, with or without its accents."""
    if match := _NUMBER_AND_SIGN.fullmatch(cell):
        return int(match[1])
    letters = unicodedata.normalize("NFKD", cell.lower().rstrip("."))
    return _NUMBERS.get("".join(letter for letter in letters if not unicodedata.combining(letter)))


def month_in_words(day: datetime.date) -> str:
    """Spell a day's month as "April 2015"."""
    return f"{MONTHS[day.month - 1].title()} {day.year}"


def day_in_words(day: np.datetime64 | datetime.date) -> str:
    """Spell a day as "1 April 2015"."""
    year, month, date = str(day).partition("T")[0].rsplit("-", 2)
    return f"{int(date)} {MONTHS[int(month) - 1].title()} {int(year)}"
