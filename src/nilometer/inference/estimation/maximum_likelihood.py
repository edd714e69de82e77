"""Maximum likelihood for any family, with dry years or a searched step; and the criteria that rank peaks."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..._errors import InputError
from ..._types import Array
from ...families import Family
from ...numerics.descent import ascend
from ..mean import Terms
from .sample import Sample
from .step_search import likely_years

CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC"}


def criterion_of(name: str, llf: float, k: int, n: int) -> float:
    """Give the named criterion of a likelihood with k parameters and n values."""
    if name == "bic":
        return math.log(n) * k - 2 * llf
    if name == "aic":
        return 2 * k - 2 * llf
    return 2 * k - 2 * llf + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else math.inf


class Candidate(NamedTuple):
    """A model without its scale."""

    noise: Family
    terms: Terms


@dataclass(frozen=True, eq=False)
class Peak:
    """A shape on a sample, in which any searched step has its place. ``llf`` is in the record's units."""

    noise: Family
    sample: Sample
    llf: float
    known_shape: Array | None = None

    @cached_property
    def shape(self) -> Array:
        """A simulated test needs the shapes of few of its peaks, so the others' are never worked out."""
        return best_shape(self.noise, self.sample) if self.known_shape is None else self.known_shape

    def criterion(self, name: str, exponent_estimated: bool = False) -> float:
        count = count_parameters(self.noise, self.sample, exponent_estimated)
        return criterion_of(name, self.llf, count, len(self.sample.record.observed))

    def followed_to(self, exponent: float | None) -> "Peak":
        """The nearby peak with another Box-Cox exponent, which spares a whole search."""
        sample = self.sample.at(exponent)
        shape = best_shape(self.noise, sample, near=self.shape)
        return Peak(self.noise, sample, _llf(self.noise, sample, shape), shape)


def count_parameters(noise: Family, sample: Sample, exponent_estimated: bool) -> int:
    """Count the parameters of the mean and the shape, sigma, and any estimated exponent."""
    return sample.design.count + len(noise.parameters) + 1 + int(exponent_estimated)


def check_length(noise: Family, sample: Sample, exponent_estimated: bool) -> None:
    count = count_parameters(noise, sample, exponent_estimated)
    if sample.n < count + 3:
        raise InputError(
            f"the record is too short for {noise.name}: {count} parameters from {sample.n} values"
        )


def best_shape(noise: Family, sample: Sample, near: Array | None = None) -> Array:
    """The family's own search. With dry years, the peak with them filled in is only the start of a climb."""
    if not len(sample.dry):
        return noise.search(sample.series, near)
    sites = np.zeros((2, len(sample.dry)))
    guess = np.eye(len(noise.parameters)) / sample.n

    def loglike(shape: Array) -> float:
        if not noise.allows(shape):
            return -np.inf
        return sample.regress(partial(noise.gram, shape), sites).loglike(sample.n)

    if near is not None:
        return ascend(loglike, near, guess)
    if noise not in sample.censored_peaks:
        starts = [noise.search(sample.filled.series), *noise.nested_peaks(partial(best_shape, sample=sample))]
        sample.censored_peaks[noise] = ascend(loglike, max(starts, key=loglike), guess)
    return sample.censored_peaks[noise]


def best_year_and_shape(noise: Family, sample: Sample) -> tuple[Sample, Array]:
    """The sample, with any searched step in its place, and the shape of highest likelihood there.

    Memory can stand in for a step, and so hide it. The search therefore starts from the best years under
    white noise too, and goes on while the best shape yet points to years not tried.
    """
    shape = best_shape(noise, sample)
    n = len(sample.y)
    if not sample.design.terms.search or sample.design.found is not None:
        return sample, shape
    peaks: dict[float, Peak] = {}
    years = likely_years(np.eye(1, n)[0], sample) + likely_years(noise.autocovariance(shape, n), sample)
    while untried := [year for year in dict.fromkeys(years) if year not in peaks]:
        for year in untried:
            peaks[year] = highest_peak(noise, sample.with_step(year))
        best = max(peaks.values(), key=lambda peak: peak.llf)
        years = likely_years(noise.autocovariance(best.shape, n), sample)
    return best.sample, best.shape


def highest_peak(noise: Family, sample: Sample) -> Peak:
    shape = None
    if sample.design.terms.search:
        sample, shape = best_year_and_shape(noise, sample)
    if not len(sample.dry) and (height := noise.highest_loglike(sample.series)) is not None:
        return Peak(noise, sample, height + sample.log_jacobian, shape)
    if shape is None:
        shape = best_shape(noise, sample)
    return Peak(noise, sample, _llf(noise, sample, shape), shape)


def best_of_each_family(
    candidates: Iterable[Candidate], sample: Sample, criterion: str, exponent_estimated: bool = False
) -> dict[str, Peak]:
    """Give each family's best peak, best first. A family whose peaks are all degenerate is absent."""
    peaks = []
    for noise, terms in candidates:
        try:
            own = sample.with_terms(terms)
            check_length(noise, own, exponent_estimated)
            peaks.append(highest_peak(noise, own))
        except (InputError, np.linalg.LinAlgError):
            continue
    best: dict[str, Peak] = {}
    for peak in sorted(peaks, key=lambda peak: peak.criterion(criterion, exponent_estimated)):
        noise = peak.noise
        if noise.key in best or peak.llf == -np.inf:
            continue
        if noise.can_lead(noise.flags(peak.shape, len(sample.record.observed))):
            best[noise.key] = peak
    return best


def _llf(noise: Family, sample: Sample, shape: Array) -> float:
    return sample.profile(noise, shape).loglike(sample.n) + sample.log_jacobian
