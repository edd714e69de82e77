"""A record made ready for an optimiser."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._errors import InputError
from .._types import Array
from ..records.record import Record
from .mean import CONSTANT, Basis, Design, Terms
from .scale import Transform


@dataclass(frozen=True, eq=False)
class Sample:
    """A transformed record, less its least-squares mean and scaled to variance 1.

    No result then depends on the record's units. ``rows`` holds the basis of the mean and, last, that
    standardised series ``y``, with NaN at gaps.
    """

    record: Record
    transform: Transform
    basis: Basis
    rows: Array
    n: int  # values that have a density
    centre: Array  # the least-squares coefficients of the basis
    spread: float
    log_jacobian: float  # from the record's units to y
    shared: dict[Any, Any] = field(default_factory=dict)  # what one model's search leaves for the next

    @classmethod
    def of(cls, record: Record, scale: Transform = Transform(), terms: Terms = CONSTANT.terms) -> "Sample":  # noqa: B008
        return cls._on(record, scale.suited_to(record), Basis.of(Design.of(terms, record), record))

    @classmethod
    def _on(cls, record: Record, transform: Transform, basis: Basis) -> "Sample":
        z, n = transform.forward(record.values), len(record.observed)
        seen = z[~np.isnan(z)] if record.gaps else z
        if not np.abs(seen).max() < 1e150:
            raise InputError(f"the record overflows with {transform}")
        centre, rows = np.empty(len(basis.matrix)), np.empty((len(basis.matrix), len(z)))
        centre[0] = level = float(seen.sum()) / n
        y = np.subtract(z, level, out=rows[-1])
        spread = _spread(y, record)
        if spread == 0:
            raise InputError(f"the record is constant with {transform}")
        if len(basis.rows):
            rows[:-1], centre[1:] = basis.rows, basis.rows @ np.nan_to_num(y) / n
            y -= centre[1:] @ basis.rows
            spread, whole = _spread(y, record), spread
            if spread < 1e-11 * whole:
                raise InputError(f"a mean with {basis.design} fits the record exactly, and leaves no noise")
        y /= spread
        log_jacobian = transform.log_jacobian(record.observed) - n * math.log(spread)
        return cls(record, transform, basis, rows, n, centre, spread, log_jacobian)

    @property
    def y(self) -> Array:
        return self.rows[-1]

    @property
    def design(self) -> Design:
        return self.basis.design

    def at(self, exponent: float | None) -> "Sample":
        """The same record and mean with another Box-Cox exponent."""
        transform = replace(self.transform, exponent=exponent).suited_to(self.record)
        return Sample._on(self.record, transform, self.basis)

    def with_terms(self, terms: Terms) -> "Sample":
        if terms == self.design.terms:
            return self
        if terms not in self.shared:
            self.shared[terms] = Sample.of(self.record, self.transform, terms)
        return self.shared[terms]

    def with_step(self, year: float) -> "Sample":
        """With the searched step placed at this year."""
        if ("step", year) not in self.shared:
            basis = self.basis.with_step(year, self.record)
            self.shared["step", year] = Sample._on(self.record, self.transform, basis)
        return self.shared["step", year]

    def with_record(self, record: Record) -> "Sample":
        """The same mean and transform, for a longer record."""
        self.transform.check(record)
        return Sample._on(record, self.transform, Basis.of(self.design, record))

    def fresh(self) -> "Sample":
        """Without the searches' working memory, which a fit should not keep alive."""
        return replace(self, shared={}) if self.shared else self

    def coefficients(self, of_basis: Array) -> Array:
        """Coefficients of a regression of ``y``, as those of the design in the units of the transform."""
        return self.basis.matrix @ (self.centre + self.spread * of_basis)


def _spread(y: Array, record: Record) -> float:
    seen = y[~np.isnan(y)] if record.gaps else y
    return math.sqrt(np.square(seen).sum() / len(seen))
