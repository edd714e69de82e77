"""Choosing one Box-Cox scale for several models, without favouring a family."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import special

from .._errors import InputError, check_choice, check_number
from ..analysis.selection.standings import leaders
from ..models.fit import Fit, criterion_of
from ..models.internal import fit_all, fit_sample, with_engine
from ..models.model import Model, best_exponent, independent_exponent
from ..records.covariates import with_covariates
from ..records.record import Record, as_record
from .mean import CONSTANT, Terms
from .sample import Sample
from .scale import Transform
from .scale_request import Lower, floor_of

M = TypeVar("M", bound=Model)
TIE = 2.0  # a smaller gap in a criterion is no evidence either way
_VARIABLE = 0.4  # from this coefficient of variation, one normal value in 200 is negative
_REJECTED = 1.92  # a fall in the log-likelihood at which a test rejects an exponent at the 5% level


class Choice(NamedTuple):
    """A record on its chosen scale, whether the exponent was estimated, and notes on the choice."""

    sample: Sample
    estimated: bool = False
    notes: tuple[str, ...] = ()

    def suit(self, model: M) -> M:
        """The model on this scale."""
        transform = self.sample.transform
        boxcox = "mle" if self.estimated else transform.exponent
        return replace(model, boxcox=boxcox, shift=transform.shift, lower=transform.lower_argument)


def check_scale(boxcox: float | str | None, shift: float) -> None:
    if isinstance(boxcox, str):
        check_choice(boxcox, "boxcox, if not a number,", ("auto", "none", "log", "mle", "traces"))
    elif boxcox is not None and abs(check_number(boxcox, "boxcox")) > 10:
        raise InputError(f"a Box-Cox exponent must lie from -10 to 10, not {boxcox:g}")
    if check_number(shift, "shift") and boxcox in (None, "none"):
        raise InputError("a shift is part of a Box-Cox transform, but none is to be used")


def choose_scale(
    record: Record,
    models: Sequence[Model],
    boxcox: float | str | None,
    shift: float,
    lower: Lower,
    terms: Terms = CONSTANT.terms,
    criterion: str = "aic",
) -> Choice:
    """The scale that ``boxcox`` stands for. The best model of each family has one equal vote."""
    check_scale(boxcox, shift)
    floor, notes = floor_of(record, lower)

    def scale(exponent: float | None) -> Transform:
        return replace(floor, exponent=exponent, shift=0.0 if exponent is None else float(shift))

    def on(exponent: float | None, estimated: bool = False) -> Choice:
        return Choice(Sample.of(record, scale(exponent), terms), estimated, notes)

    if boxcox is None or boxcox == "none":
        return on(None)
    if not isinstance(boxcox, str) or boxcox == "log":
        return on(0.0 if boxcox == "log" else float(boxcox))
    if boxcox in ("auto", "traces") and not scale(0.5).suits(record):
        note = "no transform was tried, because not all values are positive; a shift would allow one"
        return on(None)._replace(notes=(*notes, note))

    pilot = on(independent_exponent(on(0.5).sample), True)
    fits = fit_all(map(with_engine, models), pilot.sample, True)[0]
    voters = list(leaders(fits, criterion).values())
    if not voters:
        return pilot
    estimate = on(best_exponent([fit.model for fit in voters], pilot.sample), True)
    # Only an estimate can bend the scale at a floor of zero, where logarithms are no option.
    if boxcox == "mle" or not scale(0.0).suits(record):
        return estimate

    flows = record.observed
    if boxcox == "traces" and flows.min() > 0 and flows.std() > _VARIABLE * flows.mean():
        # A plainer scale may fit such a river nearly as well, yet give absurd traces: logarithms can treble
        # its standard deviation with floods, and no transform can dry up a river that always flows.
        for_traces = _with_credible_floods(estimate, voters)
        if for_traces is not None:
            return for_traces

    def score(choice: Choice) -> float:
        return float(np.mean([_carried_to(choice, fit, criterion) for fit in voters]))

    # From the plainest scale up, one replaces another only by more than a tie.
    chosen = on(None)
    least = score(chosen)
    for other in (on(0.0), estimate):
        if not _reaches_infinity(other.sample) and (value := score(other)) < least - TIE:
            chosen, least = other, value
    return chosen


def _with_credible_floods(estimate: Choice, voters: list[Fit]) -> Choice | None:
    """The estimated exponent, raised while its floods are absurd and the record allows. None unless positive.

    Floods are absurd if five times the record's largest lies within five standard deviations of the mean.
    """

    def loglike(choice: Choice) -> float:
        return float(np.mean([-_carried_to(choice, fit, "aic") / 2 for fit in voters]))

    def has_absurd_floods(sample: Sample) -> bool:
        z = sample.transform.forward(sample.record.observed)
        return bool(sample.transform.forward(5 * sample.record.observed.max()) < z.mean() + 5 * z.std())

    chosen, least = estimate, loglike(estimate) - _REJECTED
    while has_absurd_floods(chosen.sample):
        exponent = round((chosen.sample.transform.exponent or 0.0) + 0.02, 2)
        raised = Choice(estimate.sample.at(exponent), True, estimate.notes)
        if exponent > 1 or loglike(raised) < least:
            break
        chosen = raised
    return chosen if (chosen.sample.transform.exponent or 0.0) > 0 else None


def _carried_to(choice: Choice, pilot: Fit, criterion: str) -> float:
    """A fit's criterion on another scale. It follows its own peak there, which spares an order search."""
    model, state = pilot.model, pilot._state
    assert state.sample is not None
    sample = state.sample.at(choice.sample.transform.exponent)
    llf = model._profile(model._peak(sample, state.law.shape), sample).loglike(sample.n) + sample.log_jacobian
    return criterion_of(criterion, llf, pilot.df_model - 1 + choice.estimated, pilot.nobs)


def fit_on_scale(
    model: Model, record: Any, exog: Any, boxcox: float | str | None, shift: float, lower: Lower
) -> Fit:
    """One model, on the scale that `compare`'s arguments stand for."""
    choice = choose_scale(
        with_covariates(as_record(record), exog), [model], boxcox, shift, lower, model._terms
    )
    return fit_sample(choice.suit(model), choice.sample, choice.estimated)


def _reaches_infinity(sample: Sample) -> bool:
    """Whether a negative exponent gives infinite values a chance in a billion, were the future wider."""
    exponent = sample.transform.exponent or 0.0
    if exponent >= 0:
        return False
    z = sample.transform.forward(sample.record.observed)
    return bool(special.stdtr(sample.n - 1, (z.mean() + 1 / exponent) / (1.5 * z.std())) > 1e-9)


def scale_of(
    fits: Sequence[Fit], record: Record, boxcox: float | str | None, shift: float, lower: Lower, terms: Terms
) -> Choice:
    """The scale that some fits already share. They must be of this record, with its covariates."""
    states = [fit._state for fit in fits]
    transform, estimated = states[0].law.transform, states[0].exponent_estimated
    asked = {"none": None, "log": 0.0}.get(boxcox, boxcox) if isinstance(boxcox, str) else boxcox
    for fit, state in zip(fits, states):
        own = state.law.transform
        if state.sample is None or state.sample.record is not state.record:
            raise InputError(f"the {fit.model.name} among the candidates was not estimated on its record")
        if not np.array_equal(state.record.values, record.values, equal_nan=True):
            raise InputError(f"the {fit.model.name} among the candidates was fitted to other values")
        if state.law.design.covariates != tuple(() if record.covariates is None else record.covariates):
            raise InputError(f"give compare the same exog that the {fit.model.name} was fitted with")
        if own != transform or (asked != "auto" and (asked, shift) != (fit.model.boxcox, own.shift)):
            raise InputError(f"a ranking has one scale, but the {fit.model.name} was fitted with {own}")
    if lower != "auto" and floor_of(record, lower)[0].lower != transform.lower:
        raise InputError(f"a ranking has one floor, but the {fits[0].model.name} was fitted with another")
    return Choice(Sample.of(record, transform, terms), estimated)
