"""A region's records made ready for the questions about its memory, and simulated regions like it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ... import _limits
from ..._errors import InputError
from ..._progress import track
from ..._types import Array
from ...families import FractionalNoise
from ...inference.fitted_process import State
from ...inference.gauges import shared_weather
from ...inference.gauges.quick_refits import Lattice, Waves
from ...numerics.sampling import coloured

_SLOW_SHARE = 0.2  # of a record's waves: those that take ten years or more


class Site(NamedTuple):
    """One gauge. ``values`` are those of the years ``seen``, on its own scale.

    ``dry`` counts the dry ones. ``places`` are those of its years, gaps included, in the region's calendar.
    """

    values: Array
    seen: Array
    places: Array
    dry: int
    waves: Waves

    @classmethod
    def of(cls, state: State, places: Array, change: Array | None) -> "Site":
        seen = ~np.isnan(state.record.values)
        values = state.law.standardised(state.record)[seen]
        return cls(values, seen, places, len(state.law.scale.dry(state.record)), Waves(seen, change))

    @property
    def observed(self) -> Array:
        """The places of its values in the region's calendar."""
        return self.places[self.seen]

    def whitened(self, lattice: Lattice) -> Array:
        """Whiten the values under the shape that suits it best."""
        best = self.waves.loglike(self.values[None], lattice.acvfs).argmax()
        return self.waves.whitened(self.values, lattice.acvfs[best])

    def series_like(self, acvf: Array, innovations: Array) -> Array:
        """Simulated series with this gauge's gaps, and with as many of their lowest years dry."""
        series = coloured(acvf[: len(self.seen)], innovations)[:, self.seen]
        if self.dry:
            ordered = np.sort(series, axis=1)
            floor = ordered[:, self.dry - 1 : self.dry + 1].mean(axis=1, keepdims=True)
            series = np.maximum(series, floor)
        return series


class Network:
    """The gauges together. ``changes`` may give each one a trend or a step to allow for, as a regressor.

    ``copies`` says how many gauges carry each one's information. A gauge's weight is divided by it.
    """

    def __init__(self, states: dict[str, State], changes: Sequence[Array | None] | None = None) -> None:
        fitted = list(states.values())
        longest = max(len(state.record.values) for state in fitted)
        if longest > _limits.REGIONAL_LENGTH:
            raise InputError(
                f"a region's memory is found for records of up to {_limits.REGIONAL_LENGTH:,} years, and one "
                f"of these has {longest:,}"
            )
        self.names = list(states)
        self.years, places = shared_weather.calendar(fitted)
        self.sites = [Site.of(*each) for each in zip(fitted, places, changes or [None] * len(fitted))]
        self.lags = max(longest, shared_weather.WINDOW)  # that an autocovariance must cover
        self.fgn = Lattice.of(FractionalNoise(), self.lags)
        seen = self._by_year([site.values for site in self.sites]).notna().to_numpy(float)
        self._shared_years = seen.T @ seen
        self._sample_correlation = shared_weather.pairwise(self._residuals().to_numpy())
        # Persistent records look alike by chance, so weights from the plain correlation would favour a low H.
        whitened = self._by_year([site.whitened(self.fgn) for site in self.sites])
        alike = shared_weather.without_noise(
            whitened.corr(min_periods=5).fillna(0).to_numpy(), self._shared_years
        )
        self.copies = self.copies_under(alike)

    def _by_year(self, series: list[Array]) -> pd.DataFrame:
        """A column a gauge, with NaN where it has no value."""
        table = np.full((len(self.years), len(self.sites)), np.nan)
        for j, (site, values) in enumerate(zip(self.sites, series)):
            table[site.observed, j] = values
        return pd.DataFrame(table)

    def _residuals(self, slowest: float = 1.0) -> pd.DataFrame:
        return self._by_year([site.waves.residuals(site.values, slowest) for site in self.sites])

    def _mean_over_pairs(self, matrix: Array) -> float:
        """Each pair counts by the years that it shares."""
        return float(np.average(matrix, weights=np.triu(self._shared_years, 1)))

    def correlation(self, acvfs: Array) -> Array:
        """Free the records' correlation of chance scatter, which is greater under more persistent models."""
        variances = [site.waves.variances(acvf) for site, acvf in zip(self.sites, acvfs)]
        worth = np.mean([each.mean() ** 2 / (each**2).mean() for each in variances])  # of a year
        return shared_weather.without_noise(self._sample_correlation, worth * self._shared_years)

    def slow_correlation(self, correlation: Array) -> Array:
        """That one, raised if the gauges share their slow swings more than they do their single years."""
        noises = (self._residuals(share) for share in (1.0, _SLOW_SHARE))
        usual, slow = (self._mean_over_pairs(each.corr().fillna(0).to_numpy()) for each in noises)
        return correlation + (1 - correlation) * max(slow - usual, 0.0) / max(1 - usual, 1e-9)

    def copies_under(self, correlation: Array) -> Array:
        """How many gauges carry each gauge's information on memory: 1 if no other shares its weather.

        Two gauges' estimates of memory correlate as the square of their flows' correlation.
        """
        lengths = np.sqrt(self._shared_years.diagonal())
        return (correlation**2 * self._shared_years / np.outer(lengths, lengths)).sum(axis=1)

    def simulated(
        self, acvfs: Array, correlation: Array, simulations: int, rng: np.random.Generator
    ) -> Array:
        """Standardised values by gauge, region and year. Region 0 is the real one, and a gap holds 0."""
        shared_weather.check_simulations(simulations, len(self.sites), len(self.years))
        of_innovations = shared_weather.behind(correlation, list(acvfs))
        regions = shared_weather.shared_normals(of_innovations, 1 + simulations, len(self.years), rng)
        for j, site in enumerate(track(self.sites, len(self.sites), "Simulating the region")):
            innovations = regions[j][1:, site.places].astype(float)
            series = np.vstack([site.values, site.series_like(acvfs[j], innovations)])
            centred = series - series.mean(axis=1, keepdims=True)
            regions[j] = 0.0
            regions[j][:, site.observed] = centred / series.std(axis=1, keepdims=True)
        return regions

    def shared_part(self, regions: Array) -> Array:
        """Give, by region and year, the mean of the gauges, times their mean correlation."""
        gauges = np.bincount(
            np.concatenate([site.observed for site in self.sites]), minlength=len(self.years)
        )
        return self._mean_over_pairs(self._sample_correlation) * regions.sum(axis=0) / np.maximum(gauges, 1)
