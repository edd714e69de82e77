"""What both tests of change share: the record's scale, and levels carried back to its units."""

from dataclasses import replace
from typing import Any

import numpy as np

from ... import _limits
from ..._errors import warn
from ..._options import option
from ..._types import Array
from ...inference.law import Law
from ...inference.scale import Transform
from ...inference.scale_choice import Choice, choose_scale
from ...inference.scale_request import Lower
from ...models import Model
from ...models.internal import terms_of
from ...records.covariates import with_covariates
from ...records.record import Record, as_record
from ..selection.ranking import gather


def scale_for_tests(
    record: Any, noise: Model, boxcox: float | str | None, shift: float, lower: Lower, exog: Any
) -> Choice:
    """The scale that the arguments stand for, or else the model's own. "auto" is that of `compare`."""
    checked, terms = with_covariates(as_record(record), exog), terms_of(noise)._replace(search=False)
    if lower == "auto" and noise.lower is not None:
        lower = noise.lower
    if boxcox is None and not shift:
        boxcox, shift = noise.boxcox, noise.shift
    if boxcox is None:
        _warn_if_skewed(checked, noise, lower)
    voters = gather(None, None, len(checked.observed), terms) if boxcox == "auto" else [noise]
    return choose_scale(checked, voters, boxcox, shift, lower, terms)


def _warn_if_skewed(record: Record, noise: Model, lower: Lower) -> None:
    """Python's default is no transform and the commands' is "auto", so say when they differ."""
    if len(record.values) > _limits.SCREENED_LENGTH or record.observed.min() < 0:
        return
    transform = scale_for_tests(record, noise, "auto", 0.0, lower, None).sample.transform
    if not transform.linear:
        warn(
            f"the record is tested with no transform, but it is skewed, and suits {transform} better; give "
            f"{option('boxcox', 'auto')} as the commands do, or {option('boxcox', 'none')} to keep "
            f"it as it is"
        )


def is_in_percent(transform: Transform) -> bool:
    """A change in the logarithm is the same share of any flow."""
    return transform.exponent == 0 and not transform.shift


def medians(law: Law, record: Record, levels: Array) -> tuple[float, float]:
    """Two levels on the transformed scale, as medians in the record's units. A floor counts if it is met."""
    transform = law.transform
    if transform.lower not in record.observed:
        transform = replace(transform, lower=None)
    first, second = transform.inverse(np.asarray(levels, dtype=float)).tolist()
    return first, second


def dry_throughout(change: str) -> str:
    return f"the fitted median is at the floor both before and after the {change}, so it cannot show the size"
