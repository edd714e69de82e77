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
from .brief import USUAL_FALL
from .drought import Drought

MEASURES = ("sequent_peak", "general_range", "longest_drought")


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
    drier, needed_if_drier, yield_if_drier
        The share by which every flow is lower in the drier case; and ``needed`` and ``reliable_yield`` then.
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
    has_demand
        False if neither a demand nor a draft was given. The demand is then 90% of the mean.
    monthly_factors
        As they were given.
    firm_yield
        The most that the capacity would have supplied throughout the record, starting full.
    drought_at_firm_yield, drought_at_demand
        The record's critical drought for each, with its ``full``, ``lowest`` and ``full_again`` dates, its
        ``depth``, and the ``chance`` of one as severe within the life. None if no storage is drawn on.
    record_curve
        The storage that each draft needed in the record. This and the last three are None if it has gaps.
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
    source: Fit | Outlook | None = field(default=None, repr=False)
    has_demand: bool = True
    monthly_factors: tuple[float, ...] | None = None
    drier: float = USUAL_FALL
    yield_if_drier: float | None = None
    firm_yield: float | None = None
    drought_at_firm_yield: Drought | None = None
    drought_at_demand: Drought | None = None
    record_curve: pd.Series | None = field(default=None, repr=False)

    @property
    def needed(self) -> float:
        """The storage that meets the demand with the reliability, by ``model``."""
        return float(self.distributions["sequent_peak", self.model].quantile(self.reliability))

    @property
    def reliable_yield(self) -> float | None:
        """The demand that the capacity meets with the reliability, by ``model``; None without a capacity."""
        return None if self.yields is None else float(self.yields.loc[self.model, "demand"])

    @property
    def is_of_yield_alone(self) -> bool:
        """Whether a capacity was given with no demand, so that only its yield was asked for."""
        return self.capacity is not None and not self.has_demand

    @property
    def volume(self) -> Volume | None:
        """What a storage of 1 is, as an ``amount`` of a ``unit``; None if the record's unit does not say."""
        return volume_of_record(description_of(self.record))

    @property
    def verdict(self) -> list[str]:
        """The lines that `nilometer storage` prints first."""
        from ...report.words.on_storage import verdict_on_storage

        return verdict_on_storage(self).lines
