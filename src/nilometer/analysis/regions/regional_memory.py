"""Is a region's memory long or short? One finding, from its test, its typical H and its tests of change."""

from dataclasses import dataclass

from ..._errors import InputError
from ..._result import Result
from ...families import ArmaNoise, FractionalNoise
from ...inference.mean import CONSTANT
from ...models import Model, as_model
from ...statistics.monte_carlo import ALPHA, Tally
from ..memory import Estimate, Finding
from ..selection.discrimination import verdict_of
from .typical_hurst import RegionalHurst

DEFAULT_RIVAL = "ar(1)"  # a catchment's carry-over from one year to the next
_RIVAL_COEFFICIENTS = 2
_LIMIT_OF_H = 0.97
_NEGLIGIBLE_H = 0.6
_PERSISTENT_H = 0.55  # below this estimate there is no persistence for a change to explain


@dataclass(frozen=True, eq=False)
class RegionalDiscrimination(Result):
    """The result of `Region.discriminate`.

    To reject the rival is to find more persistence than it explains. A common step or drought can also cause
    that.

    Attributes
    ----------
    memory
        The finding, such as "long" or "cannot tell".
    verdict
        The outcome of the test alone, in the words of one record's.
    pvalue_fgn
        The chance of a region as bad for fGn as this one, if fGn is true.
    pvalue_arma
        The same for the rival.
    rival
        The name of the model of short memory.
    simulations
        The number of regions that were simulated from each model.
    hurst
        The typical H, also with any step or trend allowed for.
    """

    memory: Finding
    verdict: str
    pvalue_fgn: float
    pvalue_arma: float
    rival: str
    simulations: int
    hurst: RegionalHurst


def rival_named(rival: Model | str) -> ArmaNoise:
    examples = "such as 'ar(1)', 'ar(2)' or 'arma(1,1)'"
    if isinstance(rival, str) and rival.lower() == "arma":
        raise InputError(f"give the rival's orders, {examples}")
    model = as_model(rival)
    if not isinstance(model.noise, ArmaNoise) or len(model.noise.parameters) > _RIVAL_COEFFICIENTS:
        raise InputError(f"the rival is an ARMA with two coefficients at most, {examples}; not {model.name}")
    if model.terms != CONSTANT.terms or model.boxcox is not None:
        raise InputError("the rival takes each gauge's own scale and a constant mean, so give it neither")
    return model.noise


def judged(long: Tally, short: Tally, rival: ArmaNoise, hurst: RegionalHurst) -> RegionalDiscrimination:
    """The finding, from the `tallies` of fGn and of its rival."""
    tested = {FractionalNoise.key: long, rival.key: short}
    return RegionalDiscrimination(
        memory=_finding(long, short, hurst),
        verdict=verdict_of([family for family, tally in tested.items() if tally.pvalue <= ALPHA]),
        pvalue_fgn=long.pvalue,
        pvalue_arma=short.pvalue,
        rival=rival.name if rival.ma or not rival.ar else f"AR({rival.orders[0]})",
        simulations=hurst.simulations,
        hurst=hurst,
    )


def drifts(hurst: RegionalHurst) -> bool:
    """Whether H is at its limit, even with any change allowed for."""
    return (hurst.with_change or hurst).H > _LIMIT_OF_H


def _is_confounded(hurst: Estimate, with_change: Estimate | None, short_rejected: bool) -> bool:
    """Whether a significant trend or step could be what makes the region look persistent."""
    if with_change is None:
        return False
    return short_rejected or (hurst.value > _PERSISTENT_H and with_change.lower <= 0.5)


def _finding(long: Tally, short: Tally, hurst: RegionalHurst) -> Finding:
    """Judge by the test and by H, which a region can pin down closely enough to rule long memory out."""
    long_rejected = long.pvalue <= ALPHA
    short_rejected = short.pvalue <= ALPHA
    plain = Estimate(hurst.H, *hurst.interval)
    after = Estimate(hurst.with_change.H, *hurst.with_change.interval) if hurst.with_change else None
    if drifts(hurst):
        return "neither"
    if _is_confounded(plain, after, short_rejected):
        return "confounded"
    if plain.upper <= _NEGLIGIBLE_H and (plain.lower <= 0.5 or not short_rejected):
        return "short"
    if plain.lower <= 0.5 and not long_rejected:
        return "cannot tell"
    if long.is_borderline() or short.is_borderline():
        return "borderline"
    if long_rejected:
        return "neither" if short_rejected else "short or both"
    return "long" if short_rejected else "cannot tell"
