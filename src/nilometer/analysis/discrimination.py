"""Can this record tell fGn from ARMA? The criterion's gap, calibrated by simulation."""

from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain

import numpy as np

from .. import _limits
from .._errors import InputError, check_count, check_fraction
from .._parallel import ordered_map
from .._progress import track
from .._random import root_seed
from .._types import Seed
from ..inference.law import Law
from ..inference.sample import Sample
from ..inference.scale import Transform
from ..models import Model
from ..models.internal import fit_all, state_of, with_engine
from ..models.ranking import leaders
from ..records.record import Record
from ..statistics.empirical import ECDF
from .comparison import Ranking

_PAIR = ("fgn", "arma")
_CHUNK = 10
_VERDICTS = {
    (True, False): "fGn is rejected",
    (False, True): "ARMA is rejected",
    (False, False): "the record cannot tell",
    (True, True): "neither fits",
}


@dataclass(frozen=True)
class Discrimination:
    """``observed`` is fGn's criterion less that of the best ARMA, so that large values favour ARMA.

    ``pvalue_fgn`` is the chance of a gap as large if the fitted fGn is true, and ``pvalue_arma`` that of
    one as small if the fitted ARMA is. ``power_fgn`` is the chance of rejecting fGn when the ARMA is true,
    and ``power_arma`` the converse. ``dropped`` counts series for which a family had no sound fit.
    """

    verdict: str
    observed: float
    pvalue_fgn: float
    pvalue_arma: float
    power_fgn: float
    power_arma: float
    alpha: float
    simulations: int
    dropped: int
    criterion: str
    arma: str
    under_fgn: ECDF = field(repr=False)
    under_arma: ECDF = field(repr=False)


def discriminate(
    ranking: Ranking,
    simulations: int = 500,
    rng: Seed = None,
    *,
    alpha: float = 0.05,
    workers: int | None = None,
) -> Discrimination:
    """Simulate from the fitted fGn and from the best ARMA, and repeat the whole order search on each series.

    Series have the record's length, gaps and fitted mean, and are on the ranking's Box-Cox scale. A searched
    step is searched for again. ``workers`` defaults to every core, and changes no result.
    """
    if not isinstance(ranking, Ranking):
        raise InputError(f"discriminate takes the result of compare, not a {type(ranking).__name__}")
    fewest = int(np.ceil(1 / check_fraction(alpha, "alpha") - 1e-9)) - 1  # for a p-value to reach alpha
    check_count(simulations, "simulations", _limits.REFITS, least=max(fewest, 1))
    best = ranking.leaders
    if not set(_PAIR) <= set(best):
        raise InputError("the ranking must hold fGn and a sound ARMA fit")
    models = tuple(with_engine(fit.model) for fit in ranking.fits.values() if fit.model.family in _PAIR)
    seed, record = root_seed(rng), state_of(ranking.best).record
    jobs = [
        (
            state_of(best[family]).law,
            [(seed, side, i) for i in range(start, min(start + _CHUNK, simulations))],
        )
        for side, family in enumerate(_PAIR)
        for start in range(0, simulations, _CHUNK)
    ]
    chunks = ordered_map(partial(_gaps_in_criterion, models, ranking.criterion, record), jobs, workers)
    simulated = np.fromiter(chain.from_iterable(track(chunks, len(jobs), "Calibrating")), float).reshape(
        2, -1
    )
    under_fgn, under_arma = (ECDF(row[np.isfinite(row)]) for row in simulated)

    observed = getattr(best["fgn"], ranking.criterion) - getattr(best["arma"], ranking.criterion)
    p_fgn, p_arma = under_fgn.upper_pvalue(observed), under_arma.lower_pvalue(observed)
    return Discrimination(
        verdict=_VERDICTS[p_fgn <= alpha, p_arma <= alpha],
        observed=observed,
        pvalue_fgn=p_fgn,
        pvalue_arma=p_arma,
        power_fgn=float(np.mean([under_fgn.upper_pvalue(gap) <= alpha for gap in under_arma.values])),
        power_arma=float(np.mean([under_arma.lower_pvalue(gap) <= alpha for gap in under_fgn.values])),
        alpha=alpha,
        simulations=simulations,
        dropped=int((~np.isfinite(simulated)).sum()),
        criterion=ranking.criterion,
        arma=best["arma"].model.name,
        under_fgn=under_fgn,
        under_arma=under_arma,
    )


def _gaps_in_criterion(
    models: tuple[Model, ...],
    criterion: str,
    record: Record,
    job: tuple[Law, list[tuple[int, int, int]]],
) -> list[float]:
    truth, seeds = job
    draw, results = truth.noise.sampler(truth.shape, len(record.values)), []
    # A constant changes no criterion. A step decides where the search finds one, and the floor what is dry.
    level = truth.coefficients[0]
    mean, scale = (truth.mean(record) - level) / truth.scale, Transform()
    if len(dry := truth.transform.dry(record)):
        scale = Transform(lower=float(truth.transform.forward(record.values[dry[0]]) - level) / truth.scale)
    for seed in seeds:
        series = scale.inverse(mean + draw(np.random.default_rng(seed), 1)[0])
        try:
            sample = Sample.of(
                replace(record, values=np.where(np.isnan(record.values), np.nan, series)), scale
            )
        except InputError:  # too dry to fit
            best = {}
        else:
            best = leaders(fit_all(models, sample)[0], criterion)
        results.append(
            getattr(best["fgn"], criterion) - getattr(best["arma"], criterion) if len(best) == 2 else np.nan
        )
    return results
