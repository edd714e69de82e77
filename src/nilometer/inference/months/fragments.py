"""The method of fragments: a year's flow is shared out as in a past year of about its size.

Each borrowed year is then tilted to go on from the month before it. docs/methods/storage.md has the reasons.
Arrays are by year or trace, then by gauge, and then by month.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._types import Array

_TRICKLE = 0.01  # of the mean month's flow. It is added before logarithms, to keep a dry month finite.
_MOST_TILT = 20.0  # in the logarithm of a month. No river comes near it; it keeps an odd record finite.
_GRADES = 10_000
_MOSTLY_ONE_WAY = 1.5  # times a year's total: months that are larger, signs aside, are no shares of it
_MOST_YEARS = 0.8  # if so many have months that are shares, the others are passed over


@dataclass(frozen=True, eq=False)
class Fragments:
    """Past years from the smallest up: their ``months``, and the month that came ``before`` each."""

    months: Array
    before: Array
    sizes: Array
    typical: Array  # each gauge's mean year, by which the gauges are made comparable
    are_shares: bool  # False where months may well be negative, and so are shifted and not scaled

    @classmethod
    def of(cls, months: Array, before: Array) -> "Fragments":
        """``before`` may have NaN. All gauges borrow the same year, which keeps their likeness."""
        totals = months.sum(axis=2)
        one_way = (np.abs(months).sum(axis=2) <= _MOSTLY_ONE_WAY * totals).all(axis=1)
        are_shares = bool(one_way.mean() >= _MOST_YEARS)
        typical = np.where(totals.any(axis=0), np.abs(totals).mean(axis=0), 1.0)
        sizes = (totals / typical).mean(axis=1)
        order = np.argsort(sizes, kind="stable")
        if are_shares:
            months = _with_dry_years_shaped(months, one_way)
            order = order[one_way[order]]
        if are_shares and totals[order].any():
            order = order[sizes[order] > 0]  # a dry year has no shape to lend
        return cls(months[order], before[order], sizes[order], typical, are_shares)

    @cached_property
    def totals(self) -> Array:
        return self.months.sum(axis=2)

    def share_out(self, totals: Array, before: Array, rng: np.random.Generator) -> Array:
        """The months of years with these totals, each after a month of ``before``; NaN if that is unknown."""
        lent = self._years_like(totals, rng)
        months = self.months.take(lent, axis=0)
        own_totals = self.totals.take(lent, axis=0)
        if not self.are_shares:
            count = np.count_nonzero(self.months.any(axis=0), axis=1)[:, None]
            surprise = before - self.before.take(lent, axis=0) - (totals - own_totals) / count[:, 0]
            months += np.nan_to_num(surprise)[..., None] * self.carry_over
            return months + (totals - _sum_of(months))[..., None] * self.months.any(axis=0) / count
        with np.errstate(invalid="ignore", divide="ignore"):
            surprise = self._log(before) - self._log(self.before.take(lent, axis=0) * totals / own_totals)
            most = _MOST_TILT / np.abs(self.carry_over).max(axis=1)
            surprise = np.where(np.isfinite(surprise), surprise, 0.0).clip(-most, most).astype(np.float32)
            # The tilt is only an estimate, so single precision will do, and its exponential is far quicker.
            tilt = np.einsum("tg,gm->tgm", surprise, self.carry_over.astype(np.float32))
            months *= np.exp(tilt, out=tilt)
            months *= (totals / _sum_of(months))[..., None]
        return months

    def _years_like(self, totals: Array, rng: np.random.Generator) -> Array:
        """Pick for each trace one of the few past years that are nearest to it in size."""
        sizes = (totals / self.typical).sum(axis=1) / len(self.typical)
        grade = (sizes - self.sizes[0]) * (_GRADES / (self.sizes[-1] - self.sizes[0] or 1.0))
        first = self._first_of_nearest.take(np.minimum(grade, _GRADES).astype(np.intp), mode="clip")
        return first + (self._nearest * rng.random(len(totals))).astype(np.intp)

    @property
    def _nearest(self) -> int:
        return min(int(len(self.sizes) ** 0.5) + 2, len(self.sizes))

    @cached_property
    def _first_of_nearest(self) -> Array:
        """The smallest of those years, for each of many even grades of size. Looking it up saves a search."""
        places = np.searchsorted(self.sizes, np.linspace(self.sizes[0], self.sizes[-1], _GRADES + 1))
        return np.clip(places - self._nearest // 2, 0, len(self.sizes) - self._nearest)

    def _log(self, flows: Array) -> Array:
        """Take logarithms of flows by gauge. Values that are no shares stay as they are."""
        return np.log(np.maximum(flows, 0) + _TRICKLE * self.typical / 12) if self.are_shares else flows

    @cached_property
    def carry_over(self) -> Array:
        """The slope of each month on the earlier one, among years of one size. An uncertain one shrinks."""
        slopes = np.zeros(self.months.shape[1:])
        months = self._log(self.months.transpose(2, 0, 1))
        sizes = self._log(self.totals)
        before = self._log(self.before)
        for gauge in range(len(slopes)):
            known = ~np.isnan(before[:, gauge])
            design = np.column_stack([np.ones(known.sum()), sizes[known, gauge]])
            both = np.column_stack([before[known, gauge], months[:, known, gauge].T])
            left = both - design @ np.linalg.lstsq(design, both, rcond=None)[0]
            x, y = left[:, 0], left[:, 1:]
            if len(x) > 4 and x @ x > 1e-12 * (both[:, 0] @ both[:, 0]):
                slope = x @ y / (x @ x)
                variance = ((y - np.outer(x, slope)) ** 2).sum(axis=0) / (len(x) - 3) / (x @ x)
                slopes[gauge] = slope**3 / (slope**2 + variance + np.finfo(float).tiny)
        return slopes


def _sum_of(months: Array) -> Array:
    return (months.reshape(-1, 12) @ np.ones(12)).reshape(months.shape[:-1])


def _with_dry_years_shaped(months: Array, lent: Array) -> Array:
    """Where a gauge was dry all year, it lends its mean year's shape. If it always was, flow comes last."""
    usual = months[lent].mean(axis=0)
    usual[~usual.any(axis=1), -1] = 1.0
    return np.where(months.any(axis=2, keepdims=True), months, usual)
