"""The distribution of unseen values: a mixture of normal or Student laws on the transformed scale.

Known parameters give one normal component. Parameter uncertainty gives a Student component for each draw
of the shape, and averaging over models joins their mixtures.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from .._errors import check_fraction
from .._types import Array
from .scale import Transform

COLUMNS = ["mean", "median", "sd", "lower", "upper"]
NO_MEAN = "the mean and sd do not exist, because the transform gives infinite values real probability"


@dataclass(frozen=True, eq=False)
class Predictive:
    transform: Transform
    weights: Array  # by component
    df: Array  # by component; infinite for a normal
    location: Array  # by component and target
    scale: Array

    @classmethod
    def mixture(cls, parts: Sequence["Predictive"], weights: Sequence[float]) -> "Predictive":
        return cls(
            parts[0].transform,
            np.concatenate([weight * part.weights for part, weight in zip(parts, weights)]) / sum(weights),
            *(
                np.concatenate([getattr(part, name) for part in parts])
                for name in ("df", "location", "scale")
            ),
        )

    def table(self, level: float, index: pd.Index) -> pd.DataFrame:
        tail = (1 - check_fraction(level, "level")) / 2
        mean, sd = self.moments()
        median, lower, upper = (self.quantile(p) for p in (0.5, tail, 1 - tail))
        table = pd.DataFrame(dict(zip(COLUMNS, (mean, median, sd, lower, upper))), index)
        table.attrs["notes"] = [NO_MEAN] if np.isnan(mean).any() else []
        return table

    def exceedance(self, threshold: float) -> Array:
        """P(value > threshold) for each target."""
        if not self.transform.linear and threshold < -self.transform.shift:
            return np.ones(self.location.shape[1])
        z = self.transform.forward(np.float64(threshold))
        return self.weights @ special.stdtr(self.df[:, None], (self.location - z) / self.scale)

    def quantile(self, p: float) -> Array:
        """By Newton's method, kept within the components' own quantiles, which bracket the mixture's."""
        df = self.df[:, None]
        own = self.location + self.scale * self._standard_quantiles(np.array([p]))
        low, high, z = own.min(axis=0), own.max(axis=0), self.weights @ own
        finite = np.minimum(df, 1e8)
        height = special.poch(finite / 2, 0.5) / np.sqrt(np.pi * finite) / self.scale
        for _ in range(60):
            t = (z - self.location) / self.scale
            error = self.weights @ special.stdtr(df, t) - p
            if np.all((np.abs(error) < 1e-10) | (low == high)):
                break
            low, high = np.where(error < 0, z, low), np.where(error > 0, z, high)
            density = self.weights @ (height * np.exp(-(finite + 1) / 2 * np.log1p(t**2 / finite)))
            z = z - error / np.maximum(density, 1e-300)
            z = np.where((low <= z) & (z <= high), z, (low + high) / 2)
        return self.transform.inverse(z)

    def moments(self) -> tuple[Array, Array]:
        """Mean and standard deviation in the record's units; NaN where they do not exist."""
        if self.transform.linear:
            means, variances = (
                self.transform.inverse(self.location),
                self.scale**2 / (1 - 2 / self.df[:, None]),
            )
        else:
            # Strictly, exp of a Student variable has no mean, nor has any law under a negative exponent.
            # The integral stops at normal scores of 8 (6 for Student), and is NaN if infinity lies within.
            scores = np.linspace(-8, 8, 129)
            means, variances = np.empty_like(self.location), np.empty_like(self.location)
            for i, t in enumerate(self._standard_quantiles(special.ndtr(-np.abs(scores))) * -np.sign(scores)):
                kept = np.abs(scores) <= (8 if np.isinf(self.df[i]) else 6)
                mass = special.softmax(-(scores[kept] ** 2) / 2)
                x = self.transform.inverse(self.location[i, :, None] + self.scale[i, :, None] * t[kept])
                x[x > 1e150] = np.nan
                means[i] = x @ mass
                variances[i] = (x - means[i, :, None]) ** 2 @ mass
        mean = self.weights @ means
        return mean, np.sqrt(self.weights @ (variances + (means - mean) ** 2))

    def _standard_quantiles(self, p: Array) -> Array:
        distinct, which = np.unique(self.df, return_inverse=True)
        return np.array([special.ndtri(p) if np.isinf(df) else special.stdtrit(df, p) for df in distinct])[
            which
        ]
