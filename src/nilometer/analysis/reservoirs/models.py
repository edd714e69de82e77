"""Which models size a reservoir, and which of them it is designed by."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._errors import InputError, check_choice
from ...inference.fitted_process import UNCERTAINTIES
from ...models.fit import Fit
from ...models.outlook import Outlook
from ...records.record import Record
from ..selection.ranking import Ranking

Source = Ranking | Fit | Outlook
_OUTLOOK = "outlook"


@dataclass(frozen=True)
class Models:
    """The rows of a storage table. ``uncertainty`` is that of the fits; an outlook always has its own."""

    by_name: dict[str, Fit | Outlook]
    to_design_by: str
    uncertainty: str
    ranking: Ranking | None

    def __post_init__(self) -> None:
        check_choice(self.uncertainty, "uncertainty", UNCERTAINTIES)

    @classmethod
    def of_ranking(cls, ranking: Ranking, uncertainty: str, outlook: Callable[[], Outlook]) -> "Models":
        """Each family's best fit, and the outlook unless parameters are taken as known.

        The design is by the outlook. If models were named it is by the best of them, as a forecast is.
        """
        by_name = _by_name([ranking] if uncertainty == "none" else [ranking, outlook()])
        by_outlook = _OUTLOOK in by_name and not ranking.request.models_named
        return cls(by_name, _OUTLOOK if by_outlook else next(iter(by_name)), uncertainty, ranking)

    @classmethod
    def as_given(cls, sources: Sequence[Source], uncertainty: str) -> "Models":
        """The user's own models. The design is by the outlook if it is among them, and else by the first."""
        by_name = _by_name(sources)
        ranking = next((source for source in sources if isinstance(source, Ranking)), None)
        return cls(by_name, _OUTLOOK if _OUTLOOK in by_name else next(iter(by_name)), uncertainty, ranking)

    @property
    def record(self) -> Record:
        """Their record, without any gaps at its ends."""
        record = next(iter(self.by_name.values())).state.record
        seen = np.flatnonzero(~np.isnan(record.values))
        return record.part(slice(seen[0], seen[-1] + 1))

    @property
    def notes(self) -> list[str]:
        """Name any family that was ranked and has no row."""
        if self.ranking is None:
            return []
        lacking = set(self.ranking.table["family"]) - set(self.ranking.leaders)
        return [f"no fit of the family {family} is sound, so it has no row" for family in sorted(lacking)]

    @property
    def may_start_afresh(self) -> bool:
        """Only fits with known parameters may. Beside an outlook they start today, as it does."""
        return self.uncertainty == "none" and _OUTLOOK not in self.by_name

    @property
    def are_annual(self) -> bool:
        """Whether an outlook among them was asked to use whole years alone."""
        return any(isinstance(source, Outlook) and source.annual for source in self.by_name.values())


def _by_name(given: Sequence[Source]) -> dict[str, Fit | Outlook]:
    sources: dict[str, Fit | Outlook] = {}
    for item in given:
        for source in item.leaders.values() if isinstance(item, Ranking) else [item]:
            name = source.model.name if isinstance(source, Fit) else _OUTLOOK
            if name in sources:
                raise InputError(f"two of the models are called {name}; size their reservoirs separately")
            if sources and not _same_record(source, next(iter(sources.values()))):
                raise InputError("the models are of different records")
            sources[name] = source
    return sources


def _same_record(one: Fit | Outlook, other: Fit | Outlook) -> bool:
    """An outlook may lack the last year of a fit's record, if that is still in progress."""
    shorter, longer = sorted((one.record, other.record), key=len)
    slack = 1 if isinstance(one, Outlook) or isinstance(other, Outlook) else 0
    return len(longer) - len(shorter) <= slack and longer.iloc[: len(shorter)].equals(shorter)
