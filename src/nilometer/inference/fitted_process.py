"""A law joined to a record: the inside of a `Fit`, as the rest of the package sees it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from .._errors import InputError, check_choice
from .._random import generator
from .._types import Array, Seed
from ..records.appending import extended
from ..records.covariates import Covariates, with_covariates
from ..records.record import Record, RecordLike
from .estimation import posterior
from .estimation import standard_errors as information
from .estimation.sample import Sample
from .mean import Design
from .prediction.conditional import Conditional
from .process import Law

UNCERTAINTIES = ("none", "parameters")


def coming(design: Design, record: Record, steps: int, exog: Covariates | None) -> Record:
    """The years that follow a record, with the covariates that its mean needs."""
    return with_covariates(record.ahead(steps), exog, design.covariates, whole=record)


@dataclass(frozen=True, eq=False)
class Mixture:
    """A record with weighted draws of its law: a fit's posterior, or the inside of an `Outlook`."""

    draws: Sequence[posterior.Draw]
    record: Record

    def future(self, steps: int, uncertainty: str, rng: Seed, exog: Covariates | None = None) -> Conditional:
        """The law of the years that follow. It has the draws' ``uncertainty``, whatever is asked."""
        years = coming(self.draws[0].law.design, self.record, steps, exog)
        positions = len(self.record.values) + np.arange(steps)
        return Conditional(self.draws, self.record, years, positions, generator(rng))


@dataclass(frozen=True, eq=False)
class State:
    """``sample`` is what the law was estimated on, and is None if its parameters were fixed.

    The posterior is that of ``sample``, or of ``extended`` once values have been added to its end.
    ``constraints`` names any parameters that were fixed while the others were estimated.
    """

    law: Law
    record: Record
    sample: Sample | None = None
    exponent_estimated: bool = False
    extended: Sample | None = None
    constraints: tuple[str, ...] = ()

    @property
    def setting(self) -> str:
        return self.law.setting(self.record)

    @property
    def touches_floor(self) -> bool:
        return self.law.scale.floor in self.record.observed

    @cached_property
    def flags(self) -> tuple[str, ...]:
        """What is degenerate about the estimate."""
        return () if self.sample is None else self.law.noise.flags(self.law.shape, len(self.record.observed))

    @cached_property
    def innovations(self) -> Array:
        """The residuals of the observed values."""
        return self.law.innovations(self.record)

    @cached_property
    def covariance(self) -> Array:
        """The covariance of the law's parameters and then an estimated exponent; NaN if they were fixed."""
        if self.sample is None:
            return np.full((len(self.law.names),) * 2, np.nan)
        return information.covariance(self.law, self.sample.fresh(), self.exponent_estimated)

    def draws(self, uncertainty: str, rng: np.random.Generator) -> list[posterior.Draw]:
        """The law itself, or its posterior."""
        if check_choice(uncertainty, "uncertainty", UNCERTAINTIES) == "none":
            return [posterior.Draw.known(self.law)]
        if self.sample is None:
            raise InputError("these parameters were fixed, not estimated, so they have no uncertainty")
        self.refuse_constraints("parameter uncertainty")
        return posterior.draws(self.law, self.extended or self.sample, rng)

    def refuse_constraints(self, work: str) -> None:
        """Refuse work that estimates every parameter again, if any was fixed."""
        if self.constraints:
            raise InputError(
                f"this fit holds {' and '.join(self.constraints)} fixed, but {work} would estimate every "
                "parameter afresh; take the parameters as known, or fit without the constraint"
            )

    def future(self, steps: int, uncertainty: str, rng: Seed, exog: Covariates | None = None) -> Conditional:
        random = generator(rng)
        coming(self.law.design, self.record, steps, exog)  # a fault is named before the posterior is drawn
        return Mixture(self.draws(uncertainty, random), self.record).future(steps, uncertainty, random, exog)

    def missing_years(self, positions: Array, uncertainty: str, rng: Seed) -> Conditional:
        random = generator(rng)
        unseen = self.record.part(positions)
        return Conditional(self.draws(uncertainty, random), self.record, unseen, positions, random)

    def applied(self, record: Record, exog: Covariates | None) -> "State":
        return self._with(self.law.design.matched(record, exog))

    def appended(self, values: RecordLike | float, exog: Covariates | None) -> "State":
        """Add values at the end of the record, with the covariates of their years."""
        longer = extended(self.record, values)
        n = len(self.record.values)
        if longer is self.record:
            return self
        if len(longer.values) == n:  # the new days or months complete no year
            longer = replace(longer, covariates=self.record.covariates)
        elif exog is not None or self.record.covariates is not None:
            new = longer.part(slice(n, None))
            new = with_covariates(new, exog, self.law.design.covariates, whole=longer)
            longer = replace(longer, covariates=pd.concat([self.record.covariates, new.covariates]))
        state = self._with(longer)
        known = state.extended or state.sample
        if known is None or known.record is not self.record:
            return state
        return replace(state, extended=known.with_record(longer))

    def _with(self, record: Record) -> "State":
        scale = self.law.scale.admitting(record)
        sample, extended = (own and replace(own, scale=scale) for own in (self.sample, self.extended))
        law = replace(self.law, scale=scale)
        return replace(self, law=law, record=record, sample=sample, extended=extended)
