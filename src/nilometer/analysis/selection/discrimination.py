"""Can this record tell one family from another? The criterion's gap, calibrated by simulation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain

import numpy as np

from ... import _limits
from ..._errors import InputError, check_choice, check_count, check_fraction
from ..._parallel import ordered_map
from ..._progress import track
from ..._random import root_seed
from ..._types import Array, Seed
from ...inference.law import Law
from ...inference.sample import Sample
from ...inference.scale import Transform
from ...models import DEFAULT_FAMILIES, FAMILIES, Model
from ...models.internal import state_of, with_engine
from ...models.ranking import least_by_family
from ...records.record import Record
from ...statistics.empirical import ECDF
from .ranking import Ranking

_CHUNK = 10
_UNASKED_SERIES = 199


@dataclass(frozen=True)
class Discrimination:
    """``observed`` is the first family's best criterion less the second's, so large values favour the second.

    These are by family: ``models``, its best model; ``pvalues``, the chance of a gap as bad for it if that
    model is true; ``powers``, the chance of rejecting it if the other is (NaN in a sequential test); and
    ``distributions``, of the simulated gaps. The fields that name fGn or ARMA repeat their entries, and are
    NaN or None if that family was not tested. ``dropped`` counts series for which a family had no sound fit.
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
    arma: str | None
    under_fgn: ECDF | None = field(repr=False)
    under_arma: ECDF | None = field(repr=False)
    sequential: bool = False
    models: dict[str, str] = field(default_factory=dict, hash=False)
    pvalues: dict[str, float] = field(default_factory=dict, hash=False)
    powers: dict[str, float] = field(default_factory=dict, hash=False)
    distributions: dict[str, ECDF] = field(default_factory=dict, hash=False, repr=False)


def discriminate(
    ranking: Ranking,
    simulations: int = 500,
    rng: Seed = None,
    *,
    alpha: float = 0.05,
    workers: int | None = None,
    families: Sequence[str] | None = None,
    sequential: bool = False,
) -> Discrimination:
    """Simulate from each of two families' best fits, and repeat the order search on each series.

    Series have the record's length, gaps and fitted mean, and are on the ranking's Box-Cox scale. A searched
    step is searched for again.

    Parameters
    ----------
    ranking
        The result of `compare`.
    simulations
        Series from each model; in a sequential test, the most.
    rng
        A seed, or a NumPy Generator.
    alpha
        The level at which a family is rejected.
    workers
        Every core by default. It changes no result, and a sequential test uses one.
    families
        Two of the ranking's: "fgn" and "arma" if it has both, and otherwise its best two.
    sequential
        Stop simulating from a model once it can no longer be rejected (Besag and Clifford 1991), and give
        the record and the series a quicker search. This is many times as fast, and gives no power.

    Examples
    --------
    >>> ranking = nm.compare(nm.datasets.load("aswan"))
    >>> nm.discriminate(ranking, 199, rng=1, sequential=True).verdict
    'ARMA is rejected'
    """
    if not isinstance(ranking, Ranking):
        raise InputError(f"discriminate takes the result of compare, not a {type(ranking).__name__}")
    fewest = int(np.ceil(1 / check_fraction(alpha, "alpha") - 1e-9)) - 1  # for a p-value to reach alpha
    check_count(simulations, "simulations", _limits.REFITS, least=max(fewest, 1))
    pair, best = _pair(ranking, families), ranking.leaders
    for family in pair:
        state_of(best[family]).refuse_constraints("the test")
    models = tuple(with_engine(fit.model) for fit in ranking.fits.values() if fit.model.family in pair)
    contest = _Contest(pair, models, ranking.criterion, state_of(ranking.best).record, sequential)
    truths, seed = [state_of(best[family]).law for family in pair], root_seed(rng)

    if sequential:
        observed = contest.gap_of_record(truths[0])
        enough = int(alpha * (simulations + 1) + 1e-9)
        run = partial(_until_enough, contest, observed, enough, simulations, seed)
        simulated, pvalues = zip(*ordered_map(run, enumerate(truths), workers=1))
    else:
        observed = getattr(best[pair[0]], ranking.criterion) - getattr(best[pair[1]], ranking.criterion)
        simulated = tuple(_all_gaps(contest, truths, simulations, seed, workers))
    first, second = (ECDF(gaps[np.isfinite(gaps)]) for gaps in simulated)
    powers = (math.nan, math.nan)
    if not sequential:
        pvalues = first.upper_pvalue(observed), second.lower_pvalue(observed)
        powers = (
            float(np.mean([first.upper_pvalue(gap) <= alpha for gap in second.values])),
            float(np.mean([second.lower_pvalue(gap) <= alpha for gap in first.values])),
        )

    p, power, under = (dict(zip(pair, values)) for values in (pvalues, powers, (first, second)))
    names = {family: best[family].model.name for family in pair}
    return Discrimination(
        verdict=_verdict([family for family in pair if p[family] <= alpha]),
        observed=observed,
        pvalue_fgn=p.get("fgn", math.nan),
        pvalue_arma=p.get("arma", math.nan),
        power_fgn=power.get("fgn", math.nan),
        power_arma=power.get("arma", math.nan),
        alpha=alpha,
        simulations=simulations,
        dropped=sum(int(np.isnan(gaps).sum()) for gaps in simulated),
        criterion=ranking.criterion,
        arma=names.get("arma"),
        under_fgn=under.get("fgn"),
        under_arma=under.get("arma"),
        sequential=sequential,
        models=names,
        pvalues=p,
        powers=power,
        distributions=under,
    )


def unasked(ranking: Ranking, rng: Seed) -> Discrimination | str:
    """The sequential test that a report runs by default; or why there is none."""
    if len(ranking.leaders) < 2:
        return "only one family has a sound fit"
    if not ranking.stationary:
        return "no stationary model is sound"
    if _work(ranking) > _limits.UNASKED_CALIBRATION:
        return (
            "that would take more than seconds for this record and these models; compare --calibrate insists"
        )
    try:
        return discriminate(ranking, _UNASKED_SERIES, rng, sequential=True)
    except InputError as error:
        return str(error)


def _work(ranking: Ranking) -> float:
    """The length of a plain record whose test would take about as long. A clock is not repeatable."""
    record, pair = state_of(ranking.best).record, _pair(ranking, None)
    laws = [state_of(fit).law for fit in ranking.fits.values() if fit.model.family in pair]
    n = len(record.values)
    gaps = min(1 + record.gaps / 3, max(1, n / 200))
    search = 8 if any(law.design.terms.search for law in laws) else max(len(law.coefficients) for law in laws)
    orders = max(1, max(len(law.shape) for law in laws) / 6) ** 3
    return n * gaps * search * orders * (1 if set(pair) == set(DEFAULT_FAMILIES) else 5)


def _pair(ranking: Ranking, families: Sequence[str] | None) -> tuple[str, str]:
    sound = list(ranking.leaders)
    if families is None:
        families = DEFAULT_FAMILIES if set(DEFAULT_FAMILIES) <= set(sound) else sound[:2]
        if len(families) < 2:
            raise InputError("the ranking must hold sound fits of two families, such as fGn and ARMA")
    if isinstance(families, str) or len(set(families)) != 2 or len(families) != 2:
        raise InputError(f"families must be two different ones, such as ('fgn', 'arfima'), not {families!r}")
    for family in families:
        if check_choice(family, "a family", FAMILIES) not in sound:
            raise InputError(
                f"the ranking has no sound {FAMILIES[family].label} fit; give compare that family"
            )
    return families[0], families[1]


def _verdict(rejected: list[str]) -> str:
    if len(rejected) == 1:
        return f"{FAMILIES[rejected[0]].label} is rejected"
    return "neither fits" if rejected else "the record cannot tell"


@dataclass(frozen=True)
class _Contest:
    """The statistic. A ``quick`` one searches roughly, and takes dry years at face value."""

    pair: tuple[str, str]
    models: tuple[Model, ...]
    criterion: str
    record: Record
    quick: bool

    def gap_of_record(self, law: Law) -> float:
        gap = self._gap(law.transform.forward(self.record.values), Transform())
        if math.isnan(gap):
            raise InputError("the quick search finds no sound fit for one of the families")
        return gap

    def gaps(self, job: tuple[Law, list[tuple[int, int, int]]]) -> list[float]:
        """Of a series from the law for each seed."""
        (truth, seeds), record = job, self.record
        draw = truth.noise.sampler(truth.shape, len(record.values))
        # A constant changes no criterion. A step decides where the search finds one, and the floor what is
        # dry.
        level = truth.coefficients[0]
        mean, scale = (truth.mean(record) - level) / truth.scale, Transform()
        if len(dry := truth.transform.dry(record)):
            scale = Transform(
                lower=float(truth.transform.forward(record.values[dry[0]]) - level) / truth.scale
            )
        series = (scale.inverse(mean + draw(np.random.default_rng(seed), 1)[0]) for seed in seeds)
        return [self._gap(values, Transform() if self.quick else scale) for values in series]

    def _gap(self, values: Array, scale: Transform) -> float:
        record = replace(self.record, values=np.where(np.isnan(self.record.values), np.nan, values))
        try:
            sample = replace(Sample.of(record, scale), quick=self.quick)
        except InputError:  # too dry to fit
            return math.nan
        least = least_by_family(self.models, sample, self.criterion)
        return least.get(self.pair[0], math.nan) - least.get(self.pair[1], math.nan)


def _all_gaps(contest: _Contest, truths: list[Law], count: int, seed: int, workers: int | None) -> Array:
    """A row for each truth."""
    jobs = [
        (truth, [(seed, side, i) for i in range(start, min(start + _CHUNK, count))])
        for side, truth in enumerate(truths)
        for start in range(0, count, _CHUNK)
    ]
    chunks = track(ordered_map(contest.gaps, jobs, workers), len(jobs), "Calibrating")
    return np.fromiter(chain.from_iterable(chunks), float).reshape(2, -1)


def _until_enough(
    contest: _Contest, observed: float, enough: int, most: int, seed: int, job: tuple[int, Law]
) -> tuple[Array, float]:
    """Gaps until ``enough`` are as bad for the true family as the record's; and the p-value."""
    (side, truth), gaps, as_bad = job, list[float](), 0
    while as_bad < enough and len(gaps) < most:
        # No fewer could be enough, so none is wasted.
        count = min(enough - as_bad, most - len(gaps))
        new = contest.gaps((truth, [(seed, side, len(gaps) + i) for i in range(count)]))
        as_bad += sum(gap <= observed if side else gap >= observed for gap in new)
        gaps += new
    drawn = int(np.isfinite(gaps).sum())
    return np.array(gaps), enough / drawn if as_bad == enough else (as_bad + 1) / (drawn + 1)
