"""What every result can do: print itself, show itself in a notebook, and plot itself."""

from typing import TYPE_CHECKING

from ._provenance import Provenance

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result:
    """All three are made from the one `Document` that `report/views` has for each kind of result.

    ``provenance`` has the call and the inputs that made it, if it can be the subject of a page.
    """

    provenance: Provenance | None = None

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw this result's main figure. `nilometer.plot` has others, and more options.

        Parameters
        ----------
        ax
            Matplotlib axes to draw on; new ones by default.

        Returns
        -------
        matplotlib.axes.Axes
            Those that were drawn on.

        Examples
        --------
        >>> ax = nm.compare(nm.datasets.load("aswan")).plot()
        """
        from .report import views

        return views.draw(self, ax)

    def __str__(self) -> str:
        from .report import views

        return views.as_text(self)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        from .report import views

        return views.as_html(self)
