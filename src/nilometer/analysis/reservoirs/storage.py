"""`storage`: from a record, its models or its assessment to a reservoir."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..._options import Default
from ..._random import root_seed
from ..._types import Seed
from ..assessment import Assessment
from ..forecasting.beside_ranking import outlook_for
from ..selection.ranking import compare
from .brief import Brief
from .inflows import Source, named_sources
from .result import Storage
from .sizing import size_reservoir

_KNOWN = Default("none")


def storage(
    fits: Source | Sequence[Source] | Assessment | pd.Series,
    draft: float = 0.9,
    years: int = 100,
    simulations: int = 10_000,
    rng: Seed = None,
    *,
    uncertainty: str = _KNOWN,
    capacity: float | str | None = None,
    reliability: float = 0.95,
    exog: Any = None,
    demand: float | str | None = None,
    monthly_factors: Sequence[float] | None = None,
    start: float | None = None,
    annual: bool = False,
) -> Storage:
    """The storage that a demand needs, and what a given reservoir supplies.

    If the record has days or months, the reservoir is run month by month.

    Parameters
    ----------
    fits
        An outlook, a fit, a ranking for each family's best fit, or a list of these, all of one record. An
        assessment, or a record itself, gives what `nilometer storage` does.
    draft, demand
        The demand as a share of the record's mean, or else as a flow. That is in the record's units, unless
        it has its own, as in "75 m3/s".
    years, simulations, rng
        The design life, the number of series from each model, and their seed.
    uncertainty
        With "none", a fit's parameters are known and its series start afresh. With "parameters", each has
        its own draw of them and follows the record. An outlook's always do, and that is also the default
        for an assessment or a record.
    capacity
        A reservoir to try: such as "900 Mm3", or a bare number in the record's units times years.
    reliability
        The chance that the demand is met throughout the life.
    exog
        The coming years' covariates. A changing mean is always that of the coming years.
    monthly_factors
        How the demand varies, from January to December. They are scaled to leave its mean as it is.
    start
        The share of the capacity that is full today.
    annual
        Run the reservoir in whole years, even if the record has months.

    Returns
    -------
    Storage
        Its ``verdict`` is the answer in a few lines. ``table`` has the storage needed under each model, and
        ``performance`` what a capacity supplies.

    Examples
    --------
    >>> outlook = nm.outlook(nm.datasets.load("aswan"))
    >>> sized = nm.storage(outlook, demand=700, capacity="50 km3", years=50, simulations=500, rng=1)
    >>> bool(sized.performance.loc["outlook", "years_met"] > 0.99)
    True
    """
    brief = Brief(draft, years, simulations, reliability, demand, monthly_factors, capacity, start, annual)
    if isinstance(fits, Assessment | pd.Series):
        if uncertainty is _KNOWN:
            uncertainty = "parameters"
        if isinstance(fits, Assessment) and exog is None:
            exog = fits.options.exog
        ranking = fits.ranking if isinstance(fits, Assessment) else compare(fits, exog=exog)
        if uncertainty == "none":
            fits = ranking
        elif isinstance(fits, Assessment) and not annual:
            fits = [ranking, fits.outlook]
        else:
            fits = [ranking, outlook_for(ranking, annual)]
    return size_reservoir(named_sources(fits), brief, str(uncertainty), root_seed(rng), exog)
