"""Well-known records and published figures, by name."""

from .reading.catalogue import catalogue, load, published

__all__ = ["catalogue", "load", "published"]
