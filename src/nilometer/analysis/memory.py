"""Which kind of memory a record has: one finding, from the test of the families and the tests of change."""

from typing import Literal, NamedTuple

from ..families import ArfimaNoise
from ..inference.estimation.standard_errors import interval_from_zero
from ..models.fit import Fit
from .selection.discrimination import Discrimination
from .selection.ranking import Ranking

# docs/verdict.md defines these.
Finding = Literal[
    "long", "short", "short or both", "confounded", "cannot tell", "borderline", "neither", "untested"
]
LEVEL = 0.9  # of the intervals for H and d
NEGLIGIBLE_D = 0.1  # as for H = 0.6
_PERSISTENT_H = 0.55  # below this estimate there is no persistence for a change to explain


class Estimate(NamedTuple):
    """A parameter with its 90% interval."""

    value: float
    lower: float
    upper: float


class Rivals(NamedTuple):
    """The two tested families, by the kind of memory that they stand for."""

    long: str
    short: str


def rivals_in(test: Discrimination | None, ranking: Ranking) -> Rivals | None:
    """None unless long memory was tested against short."""
    if test is None:
        return None
    kinds = {ranking.leaders[family].model.noise.long_memory: family for family in test.models}
    return Rivals(long=kinds[True], short=kinds[False]) if len(kinds) == 2 else None


def estimate_h(fgn: Fit) -> Estimate:
    return Estimate(float(fgn.params["H"]), *map(float, fgn.profile_interval(LEVEL, adjusted=True)))


def estimate_d(arma: Fit, mean_from: Fit) -> Estimate:
    """How much long memory could lie on top of an ARMA: the d of the ARFIMA with the same orders."""
    sample = mean_from.state.sample
    assert sample is not None
    noise = ArfimaNoise(arma.model.noise.ar, arma.model.noise.ma)
    return Estimate(*interval_from_zero(noise, arma.state.law.shape, sample.filled, LEVEL))


def is_confounded(hurst: Estimate, with_change: Estimate | None, short_rejected: bool) -> bool:
    """Whether a significant trend or step could be what makes the record look persistent."""
    if with_change is None:
        return False
    return short_rejected or (hurst.value > _PERSISTENT_H and with_change.lower <= 0.5)


def h_to_judge_by(hurst: Estimate, with_change: Estimate | None) -> Estimate:
    """H with the change allowed for, if persistence remains. Below that, a searched step only biases it."""
    return with_change if with_change is not None and with_change.lower > 0.5 else hurst


def finding_of_test(test: Discrimination, rivals: Rivals, hurst: Estimate, d: Estimate | None) -> Finding:
    """What the test of the families says of the memory. ``d`` is needed if long memory alone is rejected."""
    long_rejected, short_rejected = (test.pvalues[family] <= test.alpha for family in rivals)
    if not long_rejected and hurst.upper < 0.5:
        return "short"  # the years alternate, so even fGn has no long memory
    if not long_rejected and hurst.lower <= 0.5 and rivals.long not in test.borderline:
        return "cannot tell"  # whatever becomes of ARMA, H may be 0.5
    if test.borderline:
        return "borderline"
    if long_rejected and short_rejected:
        return "neither"
    if long_rejected:
        return "short" if d is not None and d.upper <= NEGLIGIBLE_D else "short or both"
    return "long" if short_rejected else "cannot tell"
