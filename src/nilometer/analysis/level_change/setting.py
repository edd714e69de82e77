"""What both tests of change share: the record's scale, and levels carried back to its units."""

from dataclasses import replace

import numpy as np

from ... import _limits
from ..._errors import warn
from ..._options import option
from ..._types import Array
from ...inference.law import Law
from ...inference.scale import Scale
from ...inference.scale_choice import ChosenScale, choose_scale, usual_candidates
from ...inference.scale_request import ScaleRequest
from ...models import Model
from ...records.record import Record


def scale_for_tests(record: Record, noise: Model, request: ScaleRequest) -> ChosenScale:
    """The scale that is asked for, or else the model's own. "auto" is that of `compare`."""
    terms = noise.terms._replace(search=False)
    if request.floor == "auto" and noise.lower is not None:
        request = request._replace(floor=noise.request.floor)
    if request.boxcox is None:
        request = request._replace(boxcox=noise.boxcox, shift=noise.shift)
    voters = usual_candidates(len(record.observed), terms) if request.boxcox == "auto" else [noise.candidate]
    return choose_scale(record, request, terms, voters)


def warn_if_skewed(noise: Model, chosen: ChosenScale) -> None:
    """Python's default is no transform and the commands' is "auto", so say when it matters."""
    record, used = chosen.sample.record, chosen.request
    if used.boxcox is not None or len(record.values) > _limits.SCREENED_LENGTH or record.observed.min() < 0:
        return
    if chosen.sample.n * np.nanmean(chosen.sample.y**3) ** 2 / 6 < 1:
        return  # that is about what a transform would gain in AIC, and it needs 2
    terms = chosen.sample.design.terms
    scale = choose_scale(
        record, used._replace(boxcox="auto"), terms, [noise.with_terms(terms).candidate]
    ).sample.scale
    if not scale.linear:
        warn(
            f"the record is tested with no transform, but it is skewed, and suits {scale} better; give "
            f"{option('boxcox', 'auto')} as the commands do, or {option('boxcox', 'none')} to keep "
            f"it as it is"
        )


def is_in_percent(scale: Scale) -> bool:
    """A change in the logarithm is the same share of any flow."""
    return scale.exponent == 0 and not scale.shift


def medians(law: Law, record: Record, levels: Array) -> tuple[float, float]:
    """Two levels on the transformed scale, as medians in the record's units. A floor counts if it is met."""
    scale = law.scale
    if scale.floor not in record.observed:
        scale = replace(scale, floor=None)
    first, second = scale.inverse(np.asarray(levels, dtype=float)).tolist()
    return first, second


def dry_throughout(change: str) -> str:
    return f"the fitted median is at the floor both before and after the {change}, so it cannot show the size"
