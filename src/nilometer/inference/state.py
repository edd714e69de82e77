"""A law joined to a record: the inside of a `Fit`, as the rest of the package sees it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, check_choice
from .._random import generator
from .._types import Array, Seed
from ..records.covariates import with_covariates
from ..records.record import Record
from . import information, posterior
from .conditional import Conditional
from .law import Law
from .sample import Sample

UNCERTAINTIES = ("none", "parameters")


@dataclass(frozen=True, eq=False)
class State:
    """``sample`` is what the law was estimated on, and is None if its parameters were fixed.

    The posterior is that of ``sample``, or of ``extended`` once values have been added to its end.
    """

    law: Law
    record: Record
    sample: Sample | None = None
    exponent_estimated: bool = False
    extended: Sample | None = None

    @cached_property
    def innovations(self) -> Array:
        """The residuals of the observed values."""
        return self.law.innovations(self.record)

    @cached_property
    def covariance(self) -> Array:
        """Of the law's parameters and then an estimated exponent; NaN if they were fixed."""
        if self.sample is None:
            return np.full((len(self.law.names),) * 2, np.nan)
        return information.covariance(self.law, replace(self.sample, shared={}), self.exponent_estimated)

    def draws(self, uncertainty: str, rng: np.random.Generator) -> list[posterior.Draw]:
        """The law itself, or its posterior."""
        if check_choice(uncertainty, "uncertainty", UNCERTAINTIES) == "none":
            return [posterior.Draw.known(self.law)]
        if self.sample is None:
            raise InputError("these parameters were fixed, not estimated, so they have no uncertainty")
        return posterior.draws(self.law, self.extended or self.sample, rng)

    def coming(self, steps: int, exog: Any) -> Record:
        """The years that follow the record, with their covariates."""
        return with_covariates(self.record.ahead(steps), exog, self.law.design.covariates, whole=self.record)

    def future(self, steps: int, uncertainty: str, rng: Seed, exog: Any = None) -> Conditional:
        """The years that follow the record."""
        coming, random = self.coming(steps, exog), generator(rng)
        positions = len(self.record.values) + np.arange(steps)
        return Conditional(self.draws(uncertainty, random), self.record, coming, positions, random)

    def gaps(self, positions: Array, uncertainty: str, rng: Seed) -> Conditional:
        """Missing years within the record."""
        random, unseen = generator(rng), self.record.part(positions)
        return Conditional(self.draws(uncertainty, random), self.record, unseen, positions, random)

    def applied(self, record: Record, exog: Any) -> "State":
        return replace(self, record=self.law.design.matched(record, exog))

    def appended(self, values: Any, exog: Any) -> "State":
        """With more values at the end of the record, and the covariates of their years."""
        longer, n = self.record.extended(values), len(self.record.values)
        if len(longer.values) == n:
            return self
        if exog is not None or self.record.covariates is not None:
            new = longer.part(slice(n, None))
            new = with_covariates(new, exog, self.law.design.covariates, whole=longer)
            longer = replace(longer, covariates=pd.concat([self.record.covariates, new.covariates]))
        known = self.extended or self.sample
        if known is None or known.record is not self.record:
            return replace(self, record=longer)
        return replace(self, record=longer, extended=known.with_record(longer))
