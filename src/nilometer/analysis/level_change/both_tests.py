"""Has the mean changed? Tests for a trend and for a step that allow for memory."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ... import _limits
from ..._errors import InputError, check_count, check_fraction
from ..._progress import track
from ..._random import generator
from ..._types import Array, Seed
from ...inference.floors import Lower
from ...inference.mean import Terms
from ...inference.predictive import Predictive, Students
from ...inference.sample import Sample
from ...inference.scale import Transform
from ...inference.state import State
from ...inference.steps import Scan, YearProfile, greatest_ratios, shape_grid
from ...models import Model, as_model
from ...models.fit import Fit
from ...models.internal import fit_sample, state_of, terms_of, with_terms
from ...models.scales import Choice, choose_scale
from ...numerics.sampling import blocks
from ...records.covariates import with_covariates
from ...records.record import as_record
from ...statistics.empirical import ECDF


@dataclass(frozen=True)
class TrendTest:
    """``slope`` and its ``interval`` are a year's change, in the record's units unless ``percent``.

    ``pvalue`` is two-sided, and ``fit`` is the model with the trend.
    """

    slope: float
    interval: tuple[float, float]
    pvalue: float
    level: float
    percent: bool
    fit: Fit = field(repr=False, compare=False)


@dataclass(frozen=True)
class StepTest:
    """``year`` is the first at the new level, and ``interval`` is for that year.

    ``size`` is in per cent if ``percent``, else in the record's units. ``statistic`` is twice the
    log-likelihood that the step gains, and ``fit`` is the model with the step.
    """

    year: float
    interval: tuple[float, float]
    size: float
    statistic: float
    pvalue: float
    simulations: int
    level: float
    percent: bool
    fit: Fit = field(repr=False, compare=False)


def trend_test(
    record: Any,
    model: Model | str = "fgn",
    *,
    boxcox: float | str | None = None,
    shift: float = 0.0,
    lower: Lower = "auto",
    exog: Any = None,
    level: float = 0.9,
    rng: Seed = 0,
) -> TrendTest:
    """Test for a linear trend, allowing for the record's memory and for how little is known of it.

    Given the noise's shape the slope follows Student's law. These laws are mixed over the shape's
    restricted posterior, since an estimate of H taken as known would find too many trends.

    Parameters
    ----------
    record
        A Series, array or list, with NaN for a gap.
    model
        The noise, as a model or its name. Any steps that it has stay in the mean.
    boxcox, shift
        As in `compare`; by default the model's own. On logarithms the slope is in per cent a year. With
        another exponent it is that of the median, in the middle of the record.
    lower
        The floor, as in `compare`, unless the model has its own.
    exog
        Covariates to allow for, by year.
    level
        The coverage of ``interval``.
    rng
        For a model whose posterior is sampled. fGn's is not.

    Examples
    --------
    >>> flow = nm.datasets.load("aswan")
    >>> round(nm.trend_test(flow).slope, 1)
    -2.8
    """
    noise = as_model(model)
    if terms_of(noise).search:
        raise InputError("a trend cannot be tested beside a searched step; give the step's year")
    tail = (1 - check_fraction(level, "level")) / 2
    noise, choice = _on_scale(record, noise, terms_of(noise)._replace(trend=True), boxcox, shift, lower, exog)
    fit = fit_sample(noise, choice.sample, choice.estimated)
    state = state_of(fit)
    draws = state.draws("parameters", generator(rng))
    students = Students(
        Transform(),
        np.array([draw.weight for draw in draws]),
        np.array([draw.df for draw in draws], dtype=float),
        np.array([[draw.law.coefficients[1]] for draw in draws]),
        np.array([[draw.law.scale * np.linalg.norm(draw.root[1])] for draw in draws]),
    )
    slopes = Predictive((students,))
    transform, middle = state.law.transform, float(np.nanmean(state.law.mean(state.record)))

    def a_year(slope: float) -> float:
        return _change(transform, middle - slope / 2, slope)

    pvalue = 2 * min(slopes.exceedance(0.0)[0], slopes.at_most(0.0)[0])
    interval = a_year(slopes.quantile(tail)[0]), a_year(slopes.quantile(1 - tail)[0])
    return TrendTest(
        a_year(state.law.coefficients[1]), interval, float(pvalue), level, _in_percent(transform), fit
    )


def step_test(
    record: Any,
    model: Model | str = "fgn",
    *,
    boxcox: float | str | None = None,
    shift: float = 0.0,
    lower: Lower = "auto",
    exog: Any = None,
    level: float = 0.9,
    simulations: int = 999,
    rng: Seed = 0,
) -> StepTest:
    """Test for one step in the mean at an unknown year, allowing for memory and for the search.

    The statistic is the greatest likelihood ratio over the middle 70% of the values, with the noise
    refitted. Its distribution comes from the same search on series from the model without the step.

    Parameters
    ----------
    record
        A Series, array or list, with NaN for a gap.
    model
        The noise, as a model or its name. Any trend or known steps that it has stay in the mean.
    boxcox, shift
        As in `compare`; by default the model's own. On logarithms the size is in per cent. With another
        exponent it is the change in the median.
    lower
        The floor, as in `compare`, unless the model has its own.
    exog
        Covariates to allow for, by year.
    level
        The coverage of ``interval``.
    simulations, rng
        The series behind the p-value, and their seed.

    Examples
    --------
    >>> flow = nm.datasets.load("aswan")
    >>> nm.step_test(flow).year
    1899
    """
    noise = as_model(model)
    check_fraction(level, "level")
    check_count(simulations, "simulations", _limits.REFITS, least=19)
    terms = terms_of(noise)._replace(search=False)
    steady, choice = _on_scale(record, noise, terms, boxcox, shift, lower, exog)
    sample = choice.sample
    check_count(len(sample.y), "the length of a record tested for a step", _limits.SEARCHED_LENGTH)
    stepped = with_terms(steady, terms._replace(search=True))
    without, fit = (fit_sample(each, sample, choice.estimated) for each in (steady, stepped))
    null, law = state_of(without), state_of(fit).law
    if len(sample.dry):
        # Censored fits are too slow to simulate. The record and the series alike take dry years at face
        # value.
        plain = Sample.of(
            replace(sample.record, values=law.transform.forward(sample.record.values)), terms=terms
        )
        without, with_step = (fit_sample(each, plain) for each in (steady, stepped))
    else:
        plain, with_step = sample, fit
    statistic = max(0.0, 2 * (with_step.llf - without.llf))

    shapes = np.array([null.law.shape, law.shape])
    if shapes.shape[1] == 1:
        shapes = np.vstack([shapes, shape_grid(law.noise, list(shapes[:, 0]), sample.n)])
    first, last = YearProfile.over(law.noise, shapes, sample.filled).interval(level)
    # The level may have changed in any missing year before the first that shows it.
    years, seen = sample.record.years, np.flatnonzero(~np.isnan(sample.y))
    first = years[seen[years[seen] < first][-1] + 1].item()

    simulated = _simulated_ratios(
        _search(steady, stepped, state_of(without), plain), null, simulations, generator(rng)
    )
    year, size = law.design.steps["step"], law.coefficients[law.design.names.index("step")]
    after = np.asarray(law.mean(sample.record))[years == year][0]
    return StepTest(
        year,
        (min(first, year), max(last, year)),
        _change(law.transform, after - size, size),
        statistic,
        ECDF(simulated).upper_pvalue(statistic),
        simulations,
        level,
        _in_percent(law.transform),
        fit,
    )


def _on_scale(
    record: Any, model: Model, terms: Terms, boxcox: float | str | None, shift: float, lower: Lower, exog: Any
) -> tuple[Model, Choice]:
    if boxcox is None and not shift:
        boxcox, shift = model.boxcox, model.shift
    model = with_terms(model, terms)
    floor = model.lower if lower == "auto" and model.lower is not None else lower
    choice = choose_scale(with_covariates(as_record(record), exog), [model], boxcox, shift, floor, terms)
    return choice.suit(model), choice


def _in_percent(transform: Transform) -> bool:
    return transform.exponent == 0 and not transform.shift


def _change(transform: Transform, start: float, move: float) -> float:
    """A move on the transformed scale, as the user reads it."""
    if transform.linear:
        return float(move)
    if _in_percent(transform):
        return float(100 * np.expm1(move))
    before, after = transform.inverse(np.array([start, start + move]))
    return float(after - before)


def _search(steady: Model, stepped: Model, null: State, sample: Sample) -> Callable[[Array], Array]:
    """The test's statistic for rows of transformed values. Most models need no optimiser for that."""
    noise, shape, seen = null.law.noise, null.law.shape, ~np.isnan(sample.y)
    if len(shape) <= 1:
        grid = shape_grid(noise, [shape[0]], sample.n) if len(shape) else shape[None]
        scans = [Scan(noise.acvf(point, len(seen)), sample) for point in grid]
        return lambda rows: greatest_ratios(scans, np.ascontiguousarray(rows[:, seen]))

    def refitted(row: Array) -> float:
        record = replace(sample.record, values=np.where(seen, row, np.nan))
        try:
            simulated = Sample.of(record, terms=sample.design.terms)
            return 2 * (fit_sample(stepped, simulated).llf - fit_sample(steady, simulated).llf)
        except InputError:  # nothing varies, as when every year is dry
            return 0.0

    return lambda rows: np.array([refitted(row) for row in track(rows, len(rows), "Searching for steps")])


def _simulated_ratios(
    search: Callable[[Array], Array], null: State, simulations: int, rng: np.random.Generator
) -> Array:
    law, n = null.law, len(null.record.values)
    draw, sizes = law.noise.sampler(law.shape, n), list(blocks(simulations, 4 * n))
    shown = track(sizes, len(sizes), "Searching for steps") if len(sizes) > 20 else sizes
    if not len(law.transform.dry(null.record)):
        return np.concatenate([search(draw(rng, size)) for size in shown])
    mean, floor = (z / law.scale for z in (law.mean(null.record), law.transform.forward(law.transform.lower)))
    with np.errstate(invalid="ignore"):
        ratios = np.concatenate([search(np.maximum(mean + draw(rng, size) - floor, 0.0)) for size in shown])
    return np.nan_to_num(ratios)  # a series that is all dry has no step


def both_tests(
    record: Any,
    model: Model | str,
    boxcox: float | str | None,
    shift: float,
    lower: Lower,
    level: float,
    simulations: int,
    rng: Seed,
    *,
    trend: str | None,
    step: Any,
    exog: Any,
) -> tuple[TrendTest, StepTest]:
    """The two tests on one scale, so that their fits compare, beside a mean that has these terms."""
    terms = Terms.of(trend, step)._replace(search=False)
    noise, choice = _on_scale(record, as_model(model), terms, boxcox, shift, lower, exog)
    noise, checked = replace(noise, boxcox=choice.sample.transform.exponent, lower=None), choice.sample.record
    stepped = step_test(checked, noise, lower=lower, level=level, simulations=simulations, rng=rng)
    return trend_test(checked, noise, lower=lower, level=level, rng=rng), stepped


@dataclass(frozen=True)
class Changes:
    """Both tests of one record. One that cannot be run is None, and ``notes`` says why."""

    trend: TrendTest | None
    step: StepTest | None
    notes: tuple[str, ...] = ()

    @property
    def tests(self) -> list[TrendTest | StepTest]:
        return [test for test in (self.step, self.trend) if test is not None]


def screen(fit: Fit, rng: Seed, simulations: int = 999) -> Changes:
    """Both tests with fGn noise, on a fit's own scale and beside what its mean already has."""
    state, terms = state_of(fit), terms_of(fit.model)
    n, transform = len(state.record.values), state.law.transform
    if n > _limits.SCREENED_LENGTH:
        note = f"a record of over {_limits.SCREENED_LENGTH:,} values is not tested for a trend or a step"
        return Changes(None, None, (f"{note} unless asked; see `nilometer change`",))
    noise = with_terms(replace(as_model("fgn"), boxcox=transform.exponent, shift=transform.shift), terms)
    simulations = min(simulations, max(199, 300_000 // n))
    lower = transform.lower_argument
    trend, step, notes = None, None, []
    try:
        trend = None if terms.search else trend_test(state.record, noise, lower=lower)
        step = step_test(state.record, noise, lower=lower, simulations=simulations, rng=rng)
    except InputError as error:
        notes.append(f"the record could not be tested for a {'step' if trend else 'change'}: {error}")
    return Changes(trend, step, tuple(notes))
