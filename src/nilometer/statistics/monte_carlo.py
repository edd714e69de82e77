"""What a count of simulated series says about a p-value."""

from typing import NamedTuple

from scipy import special

ALPHA = 0.05  # the level of the tests in a verdict
_DOUBT = 0.01  # the chance that the true p-value lies beyond one of the bounds


class Tally(NamedTuple):
    """Of ``drawn`` simulated series, ``extreme`` gave a statistic as extreme as the record's."""

    extreme: int
    drawn: int

    @classmethod
    def behind(cls, pvalue: float, drawn: int) -> "Tally":
        """The inverse of `pvalue`."""
        return cls(min(max(round(pvalue * (drawn + 1)) - 1, 0), drawn), drawn)

    @property
    def pvalue(self) -> float:
        """The record counts as one more series, so that this is never 0."""
        return (self.extreme + 1) / (self.drawn + 1)

    @property
    def bounds(self) -> tuple[float, float]:
        """Clopper and Pearson's (1934) limits for the p-value that endless simulation would give."""
        extreme = self.extreme
        others = self.drawn - self.extreme
        lower = special.betaincinv(extreme, others + 1, _DOUBT) if extreme else 0.0
        upper = special.betaincinv(extreme + 1, others, 1 - _DOUBT) if others else 1.0
        return float(lower), float(upper)

    def is_borderline(self, alpha: float = ALPHA) -> bool:
        """Whether more series might put the p-value on the other side of alpha."""
        lower, upper = self.bounds
        return lower <= alpha <= upper
