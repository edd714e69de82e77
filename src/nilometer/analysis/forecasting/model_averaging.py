"""One forecast to rely on: the average over scales, families and parameters."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from ..._errors import InputError
from ..._types import Array
from ...inference.estimation.posterior import Draw
from ...inference.estimation.sample import Sample
from ...inference.estimation.step_search import likely_years
from ...inference.mean import Terms
from ...inference.scale.choice import choose_scale
from ...inference.scale.request import ScaleRequest
from ...inference.today import Today
from ...models import ARMA, FGN
from ...models.outlook import Outlook
from ...records.record import Record
from ...statistics.stationarity import nonstationarity
from ..memory import (
    account_of,
    chance_of_drift,
    chance_of_trend,
    chance_of_wandering_alone,
    claimed_change,
    has_no_steady_level,
)
from . import priors

UNSTEADY = "the level is not steady, so do not rely on the outlook far ahead"
TRENDING = "the level has a trend, which the outlook lets fade; do not rely on it far ahead"
MAY_DRIFT = "the level may trend or wander. The outlook allows for that, but no rise or fall in it lasts"
_OPEN = 0.3  # with a smaller chance that its level trends or wanders, a record counts as steady
_NEGLECTED = 1e-3  # of the posterior, in the lightest draws, which are dropped
_HOPELESS = 12.0  # a shortfall in log evidence past which a scale or a step's year is not looked at further


def average_models(record: Record, request: ScaleRequest, terms: Terms) -> Outlook:
    """The outlook from whole years."""
    first, exponents, notes = _scales(record, request, terms)
    means = _with_likely_steps(first) if terms.search else [first]
    samples = _promising([mean.at(exponent) for mean in means for exponent in exponents])
    nodes = list(priors.usual())
    evidence = [_evidence(node, samples) for node in nodes]
    pilot = samples[int(special.logsumexp(evidence, axis=0).argmax())].filled
    usual = special.logsumexp([_evidence(node, [pilot]) for node in nodes]) - _jacobian(pilot)
    for node in priors.unusual(pilot, usual + math.log(_NEGLECTED)):
        nodes.append(node)
        evidence.append(_evidence(node, samples))

    moving, notes_on_level = _moving_levels(record, request, terms, pilot)
    parts = [(1 - sum(chance for chance, _ in moving)) * special.softmax(evidence)]
    for chance, group in moving:
        nodes += group
        parts.append(chance * special.softmax([_evidence(node, samples) for node in group]))

    probability = _without_the_lightest(np.vstack(parts))
    families = list(dict.fromkeys(node.family for node in nodes))
    draws = []
    weights = np.zeros((len(families), len(exponents)))
    for i, j in zip(*np.nonzero(probability)):
        family, noise, shape, _ = nodes[i]
        sample = samples[j]
        draws.append(Draw.given(probability[i, j], noise, shape, sample, sample.gls(noise, shape)))
        weights[families.index(family), exponents.index(sample.scale.exponent)] += probability[i, j]
    labels = pd.Index([1.0 if exponent is None else exponent for exponent in exponents], name="boxcox")

    notes += (*record.warnings, *notes_on_level)
    table = pd.DataFrame(weights, pd.Index(families, name="family"), labels)
    return Outlook(table, first.scale.floor, notes, Today.after(record).ahead(draws))


def _moving_levels(
    record: Record, request: ScaleRequest, terms: Terms, pilot: Sample
) -> tuple[list[tuple[float, list[priors.Node]]], list[str]]:
    """Unless the record is steady or only stepped: the chance and nodes of a trend, and of wandering."""
    try:
        chances = account_of(record, request, terms).chances
    except InputError:
        signs = "; ".join(nonstationarity(pilot.y))
        note = f"the record looks non-stationary: {signs}. If its level drifts, give the mean a trend"
        return [], [note] if signs else []
    if has_no_steady_level(chances):
        notes = [UNSTEADY]
    elif claimed_change(chances) == "trend":
        notes = [TRENDING]
    elif priors.is_variable_flow(pilot):  # the usual priors were made for rivers, and allow for their shifts
        return [], []
    elif claimed_change(chances) is None and chance_of_drift(chances) > _OPEN:
        notes = [MAY_DRIFT]
    else:
        return [], []
    trending = chance_of_trend(chances)
    wandering = chance_of_wandering_alone(chances)
    return [(trending, priors.trending(pilot)), (wandering, priors.wandering(pilot))], notes


def _scales(
    record: Record, request: ScaleRequest, terms: Terms
) -> tuple[Sample, list[float | None], tuple[str, ...]]:
    """The record on one of the scales, the exponents of them all, and notes."""
    if request.boxcox not in ("auto", "traces") or request.leaves_untransformed(record):
        voters = [model.with_terms(terms).candidate for model in (FGN(), ARMA(1, 0))]
        chosen = choose_scale(record, request, terms, voters)
        return chosen.sample, [chosen.sample.scale.exponent], chosen.notes
    floor, notes = request.floor_for(record)
    floor = replace(floor, shift=request.shift)
    grid = priors.exponents(len(floor.dry(record)) > 0)
    exponents = [exponent for exponent in grid if replace(floor, exponent=exponent).suits(record)]
    return Sample.of(record, floor, terms), [*exponents, None], notes


def _with_likely_steps(sample: Sample) -> list[Sample]:
    """The sample with a step at each year that is likely under white noise or under long memory."""
    fgn = FGN().noise
    n = len(sample.y)
    years = {
        year for H in (0.5, 0.75) for year in likely_years(fgn.autocovariance(np.array([H]), n), sample, 6)
    }
    return [sample.with_step(year) for year in sorted(years)]


def _jacobian(sample: Sample) -> float:
    """The residuals' share of it, as in Box and Cox (1964), so that no scale gains by its units."""
    return sample.log_jacobian * (1 - len(sample.centre) / sample.n)


def _evidence(node: priors.Node, samples: list[Sample]) -> list[float]:
    return [
        node.log_mass + sample.gls(node.noise, node.shape).log_marginal(sample.n) + _jacobian(sample)
        for sample in samples
    ]


def _promising(samples: list[Sample]) -> list[Sample]:
    """Drop the samples that are hopeless under weak, strong and very strong persistence alike."""
    ar = ARMA(1, 0).noise
    evidence = np.array(
        [_evidence(priors.Node("", ar, np.array([phi]), 0.0), samples) for phi in (0.1, 0.6, 0.95)]
    )
    gaps = (evidence.max(axis=1, keepdims=True) - evidence).min(axis=0)
    return [sample for sample, gap in zip(samples, gaps) if gap < _HOPELESS]


def _without_the_lightest(probability: Array) -> Array:
    ordered = np.sort(probability, axis=None)
    kept = np.where(probability >= ordered[np.searchsorted(ordered.cumsum(), _NEGLECTED)], probability, 0.0)
    return kept / kept.sum()
