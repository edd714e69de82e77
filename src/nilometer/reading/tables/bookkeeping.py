"""Columns of numbers that are no series: row numbers, constant codes and qualifiers."""

import re

from ..source import LIKE_FLOW
from .grid import Column

_QUALIFIER = re.compile(
    r"(.*[ _.-])?(sym|grade|approval|qf|qn_\d+|kvalitet|qualit[aäéà]t?"
    r"|calidad|qualidade|grado|calificador)([ _.-].*)?"
    r"|.*(consist[eê]ncia|flag|status|aprobaci[oó]n|approval ?level)"
)


def without_bookkeeping(columns: list[Column]) -> list[Column]:
    """Drop row numbers, constant codes and qualifiers, if there is anything else."""
    series = [column for column in columns if not _is_bookkeeping(column)]
    # A qualifier of any name has a few whole numbers. But so may a series, among several others.
    measured = [column for column in series if len(set(column.sample)) > 1 and not _has_few_classes(column)]
    return measured if len(measured) == 1 else series or columns


def _is_bookkeeping(column: Column) -> bool:
    is_code = column.is_constant and column.cells[0].isdecimal() and int(column.cells[0][:9]) != 0
    return column.holds_row_numbers or is_code or bool(_QUALIFIER.fullmatch(column.label))


def _has_few_classes(column: Column) -> bool:
    if len(column.cells) < 100 or LIKE_FLOW.search(column.label):  # a small stream's flow may be rounded
        return False
    return all(map(str.isdecimal, column.sample)) and len(column.distinct) <= 7
