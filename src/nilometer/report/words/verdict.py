"""The verdict in plain words. It only words what `assess` or `change` has found."""

from ...analysis.assessment import Assessment
from ...analysis.forecasting.beside_ranking import so_far_of
from ...analysis.level_change.both_tests import Changes
from ...analysis.level_change.step import StepTest
from ...analysis.level_change.trend import TrendTest
from ...analysis.selection.diagnostics import WHITENESS
from ...inference.estimation.maximum_likelihood import CRITERIA
from ...inference.mean import year_text
from ...models.outlook import Outlook
from ...statistics.monte_carlo import ALPHA, Tally
from ..rendering.document import Answers, numbers
from .on_memory import memory_answer
from .phrases import exact_p, p_of, percent

_MOST_WORDS = 100
_TIE = 2  # a smaller difference in AIC does not tell a trend from a step
_FAULTS = dict.fromkeys(WHITENESS, "correlated") | {
    "normality": "not normal",
    "constant-variance": "uneven in spread",
}


def verdict_on_record(found: Assessment) -> Answers:
    record = found.ranking.best.state.record
    so_far = so_far_of(found.forecast_in_full.source)
    period = "season" if record.description.season else record.step
    next_label = f"This {period}" if so_far and so_far.seen else f"Next {period}"
    sentences = _change_beside_ranking(found)
    answers = {
        "Memory": memory_answer(found),
        "Change": " ".join(sentences),
        "Model": _model(found),
        next_label: _next_year(found),
    }
    while len(sentences) > 1 and _is_too_long(answers):
        del sentences[1]  # when much else must be said, the asides on a change give way
        answers["Change"] = " ".join(sentences)
    if _is_too_long(answers):
        answers["Memory"] = memory_answer(found, briefly=True)
    return Answers(answers)


def _is_too_long(answers: dict[str, str]) -> bool:
    return len(" ".join(Answers(answers).lines).split()) > _MOST_WORDS


def verdict_on_change(changes: Changes) -> Answers:
    answers = {"Change": " ".join(_change(changes, changes.significant))}
    ranks = changes.mann_kendall
    if ranks is None or changes.significant:
        return Answers(answers)
    if ranks.pvalue_ltp <= ALPHA:
        answers["Ranks"] = (
            f"Mann-Kendall's test does find a trend, even allowing for memory ({exact_p(ranks.pvalue_ltp)}). "
            "The tests disagree, so a trend is possible but not established."
        )
    elif ranks.pvalue <= ALPHA < ranks.pvalue_ltp:
        answers["Ranks"] = (
            "The plain Mann-Kendall test finds a trend only by taking the years as independent."
        )
    return Answers(answers)


def verdict_on_test(test: TrendTest | StepTest) -> Answers:
    return verdict_on_change(Changes(None, test) if isinstance(test, StepTest) else Changes(test, None))


def p_of_change(test: TrendTest | StepTest) -> str:
    return p_of(test.pvalue, test.simulations) if isinstance(test, StepTest) else exact_p(test.pvalue)


def _change_beside_ranking(found: Assessment) -> list[str]:
    has = found.ranking.best.model.terms
    significant = found.changes.significant
    if found.change is not None:
        rivals = [found.change] if has.trend or has.search else significant
        return [*_change(found.changes, rivals), _what_the_forecast_assumes(found)]
    # Any significant change is now one that the mean already has.
    own = found.step if has.search else found.trend if has.trend else None
    if own is not None and not significant:
        kind = "step" if has.search else "trend"
        return [f"The {kind} in the model is not significant ({p_of_change(own)}), so it could be left out."]
    return _change(found.changes, significant)


def _what_the_forecast_assumes(found: Assessment) -> str:
    if not isinstance(found.forecast_in_full.source, Outlook):
        return "The model and its forecast leave this out."
    if isinstance(found.change, TrendTest):
        return "The outlook allows for drift without assuming that it goes on."
    return (
        "The outlook allows for shifts without assuming that this one lasts; the step option is for a known, "
        "lasting cause, like a dam."
    )


def _change(changes: Changes, significant: list[TrendTest | StepTest]) -> list[str]:
    if not significant:
        return [_no_change(changes)]
    best = significant[0]
    sentences = [_step(best) if isinstance(best, StepTest) else f"{_movement(best)} ({p_of_change(best)})."]
    if len(significant) > 1 and significant[1].fit.aic - best.fit.aic < _TIE:
        sentences.append(f"A {'trend' if isinstance(best, StepTest) else 'step'} fits about as well.")
    return sentences


def _no_change(changes: Changes) -> str:
    trend = changes.trend
    step = changes.step
    if step is None:
        return "Not tested." if trend is None else f"No clear trend ({p_of_change(trend)})."
    kind = "further step" if step.fit.model.terms.steps else "step"
    if Tally.behind(step.pvalue, step.simulations).is_borderline():
        return f"A {kind} in {year_text(step.year)} is borderline ({p_of_change(step)})."
    if trend is None:
        return f"No clear {kind} ({p_of_change(step)})."
    return f"No clear trend ({p_of_change(trend)}) or {kind} ({p_of_change(step)})."


def _step(test: StepTest) -> str:
    when = f"in {year_text(test.year)}"
    first, last = test.interval
    evidence = [] if first == last else [f"{year_text(first)} to {year_text(last)}"]
    if test.at_edge:
        record = test.fit.record
        when += " or later" if test.year > test.fit.state.record.years[len(record) // 2] else " or earlier"
    borderline = Tally.behind(test.pvalue, test.simulations).is_borderline()
    evidence.append(f"borderline, {p_of_change(test)}" if borderline else p_of_change(test))
    return f"{_movement(test)} {when} ({'; '.join(evidence)})."


def _movement(test: TrendTest | StepTest) -> str:
    gradually = " gradually" if isinstance(test, TrendTest) else ""
    if test.before == test.after:  # the median is dry on both sides
        return (
            f"Dry {test.fit.state.record.step}s{gradually} became {'rarer' if test.rises else 'more common'}"
        )
    before, after = numbers(test.before, test.after)
    return f"The level {'rose' if test.rises else 'fell'}{gradually} from {before} to {after}"


def _model(found: Assessment) -> str:
    ranking = found.ranking
    test = found.discrimination
    best = ranking.best
    design = ranking.best.state.law.design
    name = best.model.name
    if not len(best.state.law.shape):
        name += f" (independent {best.state.record.step}s)"
    if not design.constant:
        name += (
            f" with {design}" if len(design.names) == 2 and not design.covariates else " with the given mean"
        )
    lead = (
        f"{name} has the best {CRITERIA[ranking.criterion]}"
        if len(ranking.table) > 1
        else f"{name} alone was fitted"
    )
    checks = found.checks[best.model.name]
    worst = checks["pvalue"].idxmin()
    if not ranking.stationary:
        return f"{lead}, but is not to be relied on."
    if checks.loc[worst, "pvalue"] < ALPHA:
        return f"{lead}, but its residuals are {_FAULTS[worst]}."
    family = best.model.family
    if test and test.pvalues.get(family, 1.0) <= test.alpha and family not in test.borderline:
        return f"{lead}, but simulation shows that it fits too poorly."
    return f"{lead}, and passes its checks."


def _next_year(found: Assessment) -> str:
    forecast = found.forecast_in_full
    if forecast.table.empty:
        return "No forecast; the note below says why."
    year = forecast.table.index[0]
    first = forecast.table.iloc[0]
    median, lower, upper = numbers(first["median"], first["lower"], first["upper"])
    answer = f"{median} in {year} ({percent(forecast.level)} range {lower} to {upper})"
    if (so_far := so_far_of(forecast.source)) and so_far.seen:
        answer += f". {so_far.headline}"
        if so_far.passed > 0:  # it can no longer be dry
            return f"{answer}."
    if found.ranking.best.state.touches_floor and "dry" in first:
        chance = "under 1%" if first["dry"] < 0.005 else f"{first['dry']:.0%}"
        return f"{answer}. Chance of a dry {found.ranking.best.state.record.step}: {chance}."
    return f"{answer}."
