"""Long loops announce themselves here; the command line may put a progress bar on them."""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
Display = Callable[[Iterable[Any], int | None, str], Iterable[Any]]

display: ContextVar[Display | None] = ContextVar("display", default=None)


def track(items: Iterable[T], total: int | None, label: str) -> Iterable[T]:
    show = display.get()
    return items if show is None else show(items, total, label)
