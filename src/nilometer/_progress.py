"""Long work announces itself here. The command line shows it, and the library alone stays silent."""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import Protocol, TypeVar

T = TypeVar("T")


class Display(Protocol):
    def __call__(self, items: Iterable[T], total: int | None, label: str) -> Iterable[T]: ...


display: ContextVar[Display | None] = ContextVar("display", default=None)
speaker: ContextVar[Callable[[str], None] | None] = ContextVar("speaker", default=None)
on_compiling: ContextVar[Callable[[], None] | None] = ContextVar("on_compiling", default=None)


def track(items: Iterable[T], total: int | None, label: str) -> Iterable[T]:
    show = display.get()
    return items if show is None else show(items, total, label)


def announce(message: str) -> None:
    if say := speaker.get():
        say(message)
