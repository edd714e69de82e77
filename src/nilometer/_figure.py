"""A figure that is described but not yet drawn, as studies and reports hold them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Figure:
    """A call of a plotting function, or of the one so named in `nilometer.plot`, not yet made."""

    title: str
    caption: str
    plot: str | Callable[..., "Axes"]
    arguments: tuple[object, ...] = field(repr=False)
    keywords: dict[str, Any] = field(default_factory=dict, repr=False)
    wide: bool = False  # across a page

    def draw(self, ax: "Axes | None" = None) -> "Axes":
        import nilometer as nm

        plot = getattr(nm.plot, self.plot) if isinstance(self.plot, str) else self.plot
        return plot(*self.arguments, ax=ax, **self.keywords)
