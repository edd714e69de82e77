"""The answer on a reservoir, in a few lines."""

import math

import pandas as pd

from ...analysis.reservoirs.result import DRIER, Storage
from ...dates.months import MONTHS
from ...records.native import step_of
from ...records.volumes import volume_named
from ..rendering.document import Answers, rounded
from .phrases import percent


def verdict_on_storage(result: Storage) -> Answers:
    answers = {
        "Storage": _storage(result),
        "Capacity": _capacity(result),
        "Today": _today(result),
        "Caution": " ".join(f"{caution[0].upper()}{caution[1:]}." for caution in result.cautions),
    }
    return Answers({label: answer for label, answer in answers.items() if answer})


def storage_unit(result: Storage) -> tuple[float, str]:
    """The factor that turns a storage into the number to show, and that number's unit."""
    if result.volume is not None:
        return result.volume
    unit = result.record.attrs.get("unit", "the record's units")
    return 1.0, f"{unit} x {step_of(result.record.index)}s"


def _amount(result: Storage, storage: float) -> str:
    return rounded(storage * storage_unit(result)[0])


def _volume(result: Storage, storage: float) -> str:
    unit = storage_unit(result)[1]
    return f"{_amount(result, storage)} {unit if result.volume else f'({unit})'}"


def _flow(result: Storage, flow: float) -> str:
    """Word a flow, as "74 m3/s". A year's total is given as a volume, as in "500 ML a year"."""
    attrs = result.record.attrs
    unit = attrs.get("unit", "")
    if result.volume and (volume_named(unit) or " x " in unit):
        return f"{_volume(result, flow)} a {'season' if 'season' in attrs else 'year'}"
    return f"{rounded(flow)} {unit}".strip()


def _life(result: Storage) -> str:
    step = step_of(result.record.index)
    return (
        f"in every month of {result.years} years" if result.monthly else f"in each of {result.years} {step}s"
    )


def _storage(result: Storage) -> str:
    demand = _flow(result, result.demand)
    if result.draft > 1:
        return f"A demand of {demand} is above the river's mean, so no reservoir can keep it up."
    task = f"To supply {demand} {_life(result)}, with a {percent(result.reliability)} chance"
    answer = f"store {_volume(result, result.needed)}" if result.needed > 0 else "no storage is needed"
    sentences = [f"{task}, {answer}{'' if result.model == 'outlook' else f', by {result.model}'}."]
    if not math.isnan(own := result.observed["sequent_peak"]):
        sentences.append(f"The record itself needed {_amount(result, own) if own > 0 else 'none'}.")
    if result.draft >= DRIER:
        sentences.append("If the river's mean fell by a fifth, no reservoir could keep that up.")
    elif result.needed_if_drier > 0:
        drier = (_amount if result.needed > 0 else _volume)(result, result.needed_if_drier)
        sentences.append(f"If the river's mean fell by a fifth, it would take {drier}.")
    return " ".join(sentences)


def _capacity(result: Storage) -> str:
    if result.capacity is None or result.performance is None or result.yields is None:
        return ""
    met = result.performance.loc[result.model]
    firm = _flow(result, result.yields.loc[result.model, "demand"])
    periods = f"{_share(met['years_met'])} of {step_of(result.record.index)}s"
    if result.monthly:
        periods += f" and {_share(met['months_met'])} of months"
    return (
        f"{_volume(result, result.capacity)} meets that demand in {periods}, and supplies "
        f"{_share(met['volume_met'])} of the water. Starting full, it has a "
        f"{percent(result.reliability)} chance of supplying {firm} without fail."
    )


def _today(result: Storage) -> str:
    if (
        result.start is None
        or result.levels is None
        or result.lowest_level is None
        or result.performance is None
    ):
        return ""
    first = result.levels.index[0]
    chances = result.performance.loc[result.model]
    when = f"at the start of {first}"
    if isinstance(first, pd.Timestamp):
        when = f"in {MONTHS[first.month - 1].title()} {first.year}"
    lower, upper = result.lowest_level
    return (
        f"From {percent(result.start)} full {when}, the chance of a shortfall is "
        f"{_chance(chances['within_12_months'])} within 12 months, and "
        f"{_chance(chances['within_24_months'])} within 24. Its lowest level in the first 12 will be "
        f"{lower:.0%} to {upper:.0%} (90% range)."
    )


def _share(share: float) -> str:
    """Never rounded up to 100%, which would promise that nothing fails."""
    if share > 0.999:
        return "over 99.9%"
    return f"{share:.1%}" if share > 0.97 else f"{share:.0%}"


def _chance(chance: float) -> str:
    return "under 1%" if chance < 0.005 else "over 99%" if chance > 0.995 else f"{chance:.0%}"
