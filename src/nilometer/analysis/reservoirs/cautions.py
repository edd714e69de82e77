"""When a reservoir's size is likely to be too small."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ..._errors import InputError
from ..._options import command_options, option
from ...dates.months import month_in_words
from ...inference.estimation.sample import Sample
from ...inference.today import Today
from ...models import FGN
from ...models.fit import Fit
from ...models.outlook import Outlook
from ...records.native import step_of
from ..forecasting.model_averaging import TRENDING, UNSTEADY
from ..forecasting.priors import HIGHEST_USUAL_H
from .drought import Drought
from .result import Storage


def cautions_on(source: Fit | Outlook, uncertainty: str, monthly: bool) -> list[str]:
    """List the cautions on the model that the reservoir is designed by."""
    cautions = []
    if isinstance(source, Fit) and uncertainty == "none":
        instead = "size by nilometer.outlook" if command_options.get() is None else "leave that option out"
        known = option("uncertainty", "none")
        cautions.append(
            f"series with known parameters ({known}) understate droughts, so for design, {instead}"
        )
    if isinstance(source, Outlook) and {UNSTEADY, TRENDING} & set(source.warnings):
        cautions.append(
            "the river's level trends or wanders, so this size allows for long shifts, and is very uncertain"
        )
    if isinstance(source, Outlook) and (hurst := _own_hurst(source)) > HIGHEST_USUAL_H:
        cautions.append(
            f"the record's H of {hurst:.2f} is above what the outlook expects of a river, so this may be too "
            "small. Weigh what fGn alone needs, with parameter uncertainty"
        )
    record = source.state.record
    if not monthly and step_of(record.index) == "year":
        whole = "years. The dry season needs"
        if not record.description.is_whole_year:
            whole = "seasons. Their drier months need"
        cautions.append(f"this is from whole {whole} more storage, and most of all at low drafts")
    return cautions


def cautions_on_today(today: Today, monthly: bool) -> list[str]:
    """List what the chances from today's level leave out."""
    if not monthly and today.is_late:
        return [
            f"in whole years, today's level is taken for that at the start of {today.year}, although some of "
            "that year's inflow has passed"
        ]
    if monthly and today.why_annual:
        return ["the chances from today ignore how wet or dry the last months were; a note says why"]
    return []


def with_filled_months(result: Storage, filled: pd.DatetimeIndex) -> Storage:
    """Note the months that the record's own figures guess. In a critical drought, that is a caution."""
    droughts = [each for each in (result.drought_at_demand, result.drought_at_firm_yield) if each]
    critical = [month for month in filled if any(_is_within(drought, month) for drought in droughts)]
    if critical:
        caution = (
            f"the critical drought lacks {_listed(critical)}. That is filled in from the rest of the year, "
            "so the record's own figures are estimates"
        )
        return replace(result, notes=(*result.notes, caution), cautions=(*result.cautions, caution))
    if len(filled):
        note = f"the record lacks {_listed(filled)}. That is filled in from the rest of the year"
        return replace(result, notes=(*result.notes, note))
    return result


def _is_within(drought: Drought, month: pd.Timestamp) -> bool:
    return bool((drought.full is None or drought.full < month) and month <= drought.lowest)


def _listed(months: Sequence[pd.Timestamp]) -> str:
    first = month_in_words(months[0])
    return first if len(months) == 1 else f"{len(months)} months, of which the first is {first}"


def _own_hurst(outlook: Outlook) -> float:
    """Estimate H by maximum likelihood, on the outlook's likeliest scale and with its mean."""
    law = max(outlook.state.draws, key=lambda draw: draw.weight).law
    sample = Sample.of(outlook.state.record, law.scale, law.design.terms)
    try:
        return float(FGN().with_terms(law.design.terms).fit_sample(sample).params["H"])
    except InputError:
        return float("nan")
