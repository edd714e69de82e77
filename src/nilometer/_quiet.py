"""Silencing other libraries' warnings."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_LOCK = threading.RLock()


@contextmanager
def quietly(message: str = "") -> Iterator[None]:
    """Python's filters are global, so threads take turns: else one would restore the other's for good."""
    with _LOCK, warnings.catch_warnings():
        warnings.filterwarnings("ignore", message)
        yield
