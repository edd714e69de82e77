"""A file a format, each with two functions: ``recognises(content)`` and ``read(content, options)``."""

from typing import Protocol

from ..options import Options
from ..source import Source
from . import ghcn, grdc, long_table, netcdf, parquet, psl, rdb, table, tucson, winfap, workbook, zrxp
from .archive import unpacked
from .content import Content


class Format(Protocol):
    def recognises(self, content: Content) -> bool: ...

    def read(self, content: Content, options: Options) -> Source: ...


# Binary formats come before any that decodes the text, and the general table, which takes anything, last.
FORMATS: tuple[Format, ...] = (
    workbook,
    netcdf,
    parquet,
    rdb,
    grdc,
    zrxp,
    winfap,
    ghcn,
    psl,
    tucson,
    long_table,
    table,
)


def read(content: Content, options: Options) -> Source:
    content = unpacked(content, options.member)
    return next(kind for kind in FORMATS if kind.recognises(content)).read(content, options)
