"""Well-known records, made-up ones and published figures, by name."""

from ._made_up import made_up
from .reading.catalogue import catalogue, load, published

__all__ = ["catalogue", "load", "made_up", "published"]
