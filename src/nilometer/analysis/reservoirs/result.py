"""The result of `storage`."""

from dataclasses import dataclass, field

import pandas as pd

from ..._result import Result
from ...models.fit import Fit
from ...models.outlook import Outlook
from ...records.attached import description_of
from ...records.volumes import Volume, volume_of_record
from ...statistics.empirical import ECDF
from ..selection.ranking import Ranking

MEASURES = ("sequent_peak", "general_range", "longest_drought")
DRIER = 0.8  # of the river's flow, in the case that no stationary model foresees


@dataclass(frozen=True, eq=False)
class Storage(Result):
    """The result of `storage`. Storage is in the record's units times years, and droughts are in years.

    Attributes
    ----------
    table
        By measure and model: the mean and quantiles of ``distributions``, and the record's own value.
    observed
        The record's own value of each measure; NaN if it has gaps.
    demand, draft
        The demand in the record's units, and as a share of its mean.
    years, simulations, reliability, uncertainty
        As they were asked for.
    notes
        What was assumed, and any cautions.
    distributions
        Each measure over the traces, by measure and model.
    curves
        The storage that each draft (rows) needs, by model and reliability.
    yields
        By model, the ``draft`` and ``demand`` that the capacity sustains at the reliability.
    capacity, start
        The reservoir that was given, and the share of it that is full today. Either may be None.
    record
        The annual inflows.
    monthly
        Whether the reservoir was run month by month.
    cautions
        Those of the notes that say why the storage may be too small. The verdict repeats them.
    needed_if_drier
        The storage that would be needed if every flow were a fifth lower.
    performance
        With a capacity: by model and for the record, the shares ``years_met``, ``months_met`` and
        ``volume_met``. With a start, also the chances of a shortfall ``within_12_months`` and
        ``within_24_months``.
    levels
        With a start: quantiles of the share that is full, at the end of each step of the next two years.
    lowest_level
        With a start: the 90% range for the lowest share that is full, from today to a year ahead.
    model, source
        The name of the model that the verdict is by, and that model. It is the outlook, unless there is
        none or models were named.
    ranking
        The ranking whose best fits are the other rows; None if the fits were given one by one.
    """

    table: pd.DataFrame
    observed: dict[str, float]
    demand: float
    draft: float
    years: int
    simulations: int
    notes: tuple[str, ...]
    distributions: dict[tuple[str, str], ECDF] = field(repr=False)
    curves: pd.DataFrame = field(repr=False)
    yields: pd.DataFrame | None
    capacity: float | None
    reliability: float
    uncertainty: str
    record: pd.Series = field(repr=False)
    monthly: bool = False
    cautions: tuple[str, ...] = ()
    needed_if_drier: float = float("nan")
    performance: pd.DataFrame | None = None
    start: float | None = None
    levels: pd.DataFrame | None = None
    lowest_level: tuple[float, float] | None = None
    model: str = "outlook"
    ranking: Ranking | None = field(default=None, repr=False)
    source: Fit | Outlook = field(kw_only=True, repr=False)

    @property
    def needed(self) -> float:
        """The storage that meets the demand with the reliability, by ``model``."""
        return float(self.distributions["sequent_peak", self.model].quantile(self.reliability))

    @property
    def volume(self) -> Volume | None:
        """What a storage of 1 is, as an ``amount`` of a ``unit``; None if the record's unit does not say."""
        return volume_of_record(description_of(self.record))

    @property
    def verdict(self) -> list[str]:
        """The lines that `nilometer storage` prints first."""
        from ...report.words.on_storage import verdict_on_storage

        return verdict_on_storage(self).lines
