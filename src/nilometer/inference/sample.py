"""A record made ready for an optimiser."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from .. import _limits
from .._errors import InputError
from .._options import option
from .._types import Array
from ..numerics.regression import GLS, regress
from ..records.record import Record
from . import dry_years as dry_years
from .mean import CONSTANT, Basis, Design, Terms, check_steps
from .scale import Transform


@dataclass(frozen=True, eq=False)
class Sample:
    """A transformed record, less its least-squares mean and scaled to variance 1.

    No result then depends on the record's units. ``rows`` holds the basis of the mean and, last, that
    standardised series ``y``, with NaN at gaps. Dry years stand at the floor, and ``dry`` is their positions.
    """

    record: Record
    transform: Transform
    basis: Basis
    rows: Array
    dry: Array
    n: int  # values that have a density
    centre: Array  # the least-squares coefficients of the basis
    spread: float
    log_jacobian: float  # from the record's units to y
    shared: dict[Any, Any] = field(default_factory=dict)  # what one model's search leaves for the next
    quick: bool = False  # a rough search will do, as in a simulated test

    @classmethod
    def of(cls, record: Record, scale: Transform = Transform(), terms: Terms = CONSTANT.terms) -> "Sample":  # noqa: B008
        transform, basis = scale.suited_to(record), Basis.of(Design.of(terms, record), record)
        _check_dry(record, transform, basis.design)
        return cls._on(record, transform, basis)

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
        dry = transform.dry(record)
        log_jacobian = transform.log_jacobian(record.observed) - (n - len(dry)) * math.log(spread)
        return cls(record, transform, basis, rows, dry, n - len(dry), centre, spread, log_jacobian)

    @property
    def y(self) -> Array:
        return self.rows[-1]

    @property
    def design(self) -> Design:
        return self.basis.design

    @cached_property
    def censored_rows(self) -> Array:
        return dry_years.with_indicators(self.rows, self.dry)

    def regress(self, gram_of: dry_years.Gram, sites: Array | None = None) -> GLS:
        """The regression of ``y``, given a route to Gram matrices.

        With dry years, a search saves time by keeping ``sites`` from call to call, and needs fewer digits.
        """
        if not len(self.dry):
            return regress(*gram_of(self.rows))
        if sites is None:
            return dry_years.regress(*gram_of(self.censored_rows), np.zeros((2, len(self.dry))), self.n, 1e-8)
        return dry_years.regress(*gram_of(self.censored_rows), sites, self.n, 1e-5)

    @cached_property
    def filled(self) -> "Sample":
        """With each dry year at its expected value were the years independent: a start for any search."""
        if not len(self.dry):
            return self
        gls, rows = self.regress(dry_years.independent_gram), self.rows.copy()
        scale = math.sqrt(gls.rss / self.n)
        mean = gls.coefficients[0] + gls.coefficients[1:] @ rows[:-1, self.dry]
        floor = (self.y[self.dry] - mean) / scale
        rows[-1, self.dry] = mean - scale * math.sqrt(2 / math.pi) / special.erfcx(-floor / math.sqrt(2))
        return replace(self, rows=rows, dry=self.dry[:0], n=self.n + len(self.dry), shared={})

    def at(self, exponent: float | None) -> "Sample":
        """The same record and mean with another Box-Cox exponent."""
        transform = replace(self.transform, exponent=exponent).suited_to(self.record)
        return Sample._on(self.record, transform, self.basis)

    def with_terms(self, terms: Terms) -> "Sample":
        if terms == self.design.terms:
            return self
        if terms not in self.shared:
            self.shared[terms] = replace(Sample.of(self.record, self.transform, terms), quick=self.quick)
        return self.shared[terms]

    def with_step(self, year: float) -> "Sample":
        """With the searched step placed at this year."""
        if ("step", year) not in self.shared:
            basis = self.basis.with_step(year, self.record)
            _check_dry(self.record, self.transform, basis.design)
            self.shared["step", year] = replace(
                Sample._on(self.record, self.transform, basis), quick=self.quick
            )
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


def _check_dry(record: Record, transform: Transform, design: Design) -> None:
    dry, n = transform.dry(record), len(record.observed)
    if not len(dry):
        return
    found = f"{len(dry):,} of the record's {n:,} values are at the floor of {transform.lower:g}"
    remedy = f"take longer periods, or use no floor ({option('lower', None)})"
    if len(dry) > _limits.DRY_SHARE * n or n - len(dry) < 5 or np.ptp(transform.wet(record.observed)) == 0:
        raise InputError(
            f"{found}, which leaves too little to estimate from: a fifth of them, and five at least, must "
            f"lie above it and vary; {remedy}"
        )
    if len(dry) > (most := min(_limits.DRY_YEARS, _limits.GAPS_TIMES_LENGTH // len(record.values))):
        raise InputError(f"{found}, past the limit of {most:,} at its length; {remedy}")
    if not design.constant:
        wet = replace(record, values=np.where(record.values == transform.lower, np.nan, record.values))
        try:
            Basis.of(design, wet)
            check_steps(design.steps.values(), wet.years[~np.isnan(wet.values)])
        except InputError:
            raise InputError(
                f"{found}, and the others cannot settle {design}, as when all years on one side of a step "
                "are dry"
            ) from None


def _spread(y: Array, record: Record) -> float:
    seen = y[~np.isnan(y)] if record.gaps else y
    return math.sqrt(np.square(seen).sum() / len(seen))
