"""A record made ready for an optimiser."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from scipy import special

from ... import _limits
from ..._errors import InputError
from ..._options import option
from ..._types import Array
from ...families import Family, Standardised
from ...numerics.regression import GLS, regress
from ...records.record import Record
from ..mean import CONSTANT, Basis, Design, Terms, check_steps
from ..scale.box_cox import Scale
from . import dry_years


@dataclass(frozen=True, eq=False)
class Sample:
    """A transformed record, less its least-squares mean and scaled to variance 1.

    No result then depends on the record's units. ``rows`` holds the basis of the mean and, last, that
    standardised series ``y``, with NaN at gaps. Dry years stand at the floor, and ``dry`` is their positions.
    """

    record: Record
    scale: Scale
    basis: Basis
    rows: Array
    dry: Array
    n: int  # values that have a density
    centre: Array  # the least-squares coefficients of the basis
    spread: float
    log_jacobian: float  # from the record's units to y
    quick: bool = False  # a rough search will do, as in a simulated test
    # Work that one model's search leaves for the next. A copy starts without it.
    censored_peaks: dict[Family, Array] = field(default_factory=dict, init=False)
    _by_terms: dict[Terms, "Sample"] = field(default_factory=dict, init=False)
    _by_step: dict[float, "Sample"] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, record: Record, scale: Scale = Scale(), terms: Terms = CONSTANT.terms) -> "Sample":  # noqa: B008
        scale = scale.suited_to(record)
        basis = Basis.of(Design.of(terms, record), record)
        _check_dry(record, scale, basis.design)
        return cls._on(record, scale, basis)

    @classmethod
    def _on(cls, record: Record, scale: Scale, basis: Basis) -> "Sample":
        z = scale.forward(record.values)
        n = len(record.observed)
        seen = z[~np.isnan(z)] if record.gaps else z
        if scale.exponent is not None and not np.abs(seen).max() < 1e150:
            raise InputError(f"the record overflows with {scale}")
        centre = np.empty(len(basis.matrix))
        rows = np.empty((len(basis.matrix), len(z)))
        centre[0] = level = float(seen.sum()) / n
        y = np.subtract(z, level, out=rows[-1])
        spread = _spread(y, record)
        if spread == 0:
            raise InputError(f"the record is constant with {scale}")
        if len(basis.rows):
            rows[:-1] = basis.rows
            centre[1:] = basis.rows @ np.nan_to_num(y) / n
            y -= centre[1:] @ basis.rows
            spread, whole = _spread(y, record), spread
            if spread < 1e-11 * whole:
                raise InputError(f"a mean with {basis.design} fits the record exactly, and leaves no noise")
        y /= spread
        dry = scale.dry(record)
        log_jacobian = scale.log_jacobian(record.observed) - (n - len(dry)) * math.log(spread)
        return cls(record, scale, basis, rows, dry, n - len(dry), centre, spread, log_jacobian)

    @property
    def y(self) -> Array:
        return self.rows[-1]

    @property
    def design(self) -> Design:
        return self.basis.design

    @property
    def may_need_transform(self) -> bool:
        """Whether these are flows, skewed enough or dry enough that a search for their scale is worth it."""
        flows = self.record.observed
        if len(self.y) > _limits.SCREENED_LENGTH or flows.min() < 0:
            return False
        # This is about what a transform would gain in AIC, and it needs 2.
        return bool(flows.min() == 0 or self.n * np.nanmean(self.y**3) ** 2 / 6 >= 1)

    @cached_property
    def censored_rows(self) -> Array:
        return dry_years.with_indicators(self.rows, self.dry)

    @cached_property
    def series(self) -> Standardised:
        """What a family is fitted to. With dry years, use that of `filled`."""
        return Standardised(self.rows, self.n, self.quick)

    def gls(self, noise: Family, shape: Array) -> GLS:
        """The regression of ``y`` on the mean, under this noise."""
        return self.regress(partial(noise.gram, shape))

    def profile(self, noise: Family, shape: Array) -> GLS:
        """The same for an optimiser, which needs only its likelihood and estimates."""
        return self.gls(noise, shape) if len(self.dry) else noise.profile(shape, self.series)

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
        """Searches start from this: each dry year at its expected value, were the years independent."""
        if not len(self.dry):
            return self
        gls = self.regress(dry_years.independent_gram)
        rows = self.rows.copy()
        sigma = math.sqrt(gls.rss / self.n)
        mean = gls.coefficients[0] + gls.coefficients[1:] @ rows[:-1, self.dry]
        floor = (self.y[self.dry] - mean) / sigma
        rows[-1, self.dry] = mean - sigma * math.sqrt(2 / math.pi) / special.erfcx(-floor / math.sqrt(2))
        return replace(self, rows=rows, dry=self.dry[:0], n=self.n + len(self.dry))

    def at(self, exponent: float | None) -> "Sample":
        """The same record and mean with another Box-Cox exponent."""
        scale = replace(self.scale, exponent=exponent).suited_to(self.record)
        return self._on(self.record, scale, self.basis)

    def with_terms(self, terms: Terms) -> "Sample":
        if terms == self.design.terms:
            return self
        if terms not in self._by_terms:
            self._by_terms[terms] = replace(Sample.of(self.record, self.scale, terms), quick=self.quick)
        return self._by_terms[terms]

    def with_step(self, year: float) -> "Sample":
        """Place the searched step at this year."""
        if year not in self._by_step:
            basis = self.basis.with_step(year, self.record)
            _check_dry(self.record, self.scale, basis.design)
            self._by_step[year] = replace(self._on(self.record, self.scale, basis), quick=self.quick)
        return self._by_step[year]

    def with_record(self, record: Record) -> "Sample":
        """The same mean and transform, for a longer record."""
        self.scale.check(record)
        return self._on(record, self.scale, Basis.of(self.design, record))

    def fresh(self) -> "Sample":
        """Drop the searches' working memory, which a fit should not keep alive."""
        parts = self.rows, self.dry, self.n, self.centre, self.spread, self.log_jacobian
        return Sample(self.record, self.scale, self.basis, *parts)

    def coefficients(self, of_basis: Array) -> Array:
        """Coefficients of a regression of ``y``, as those of the design in the units of the transform."""
        return self.basis.matrix @ (self.centre + self.spread * of_basis)


def _check_dry(record: Record, scale: Scale, design: Design) -> None:
    dry = scale.dry(record)
    n = len(record.observed)
    if not len(dry):
        return
    found = f"{len(dry):,} of the record's {n:,} values are at the floor of {scale.floor:g}"
    remedy = f"take longer periods, or use no floor ({option('lower', None)})"
    if len(dry) > _limits.DRY_SHARE * n or n - len(dry) < 5 or np.ptp(scale.wet(record.observed)) == 0:
        raise InputError(
            f"{found}, which leaves too little to estimate from: a fifth of them, and five at least, must "
            f"lie above it and vary; {remedy}"
        )
    if len(dry) > (most := min(_limits.DRY_YEARS, _limits.GAPS_TIMES_LENGTH // len(record.values))):
        raise InputError(f"{found}, past the limit of {most:,} at its length; {remedy}")
    if not design.constant:
        wet = replace(record, values=np.where(record.values == scale.floor, np.nan, record.values))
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
    return math.sqrt(seen.dot(seen) / len(seen))
