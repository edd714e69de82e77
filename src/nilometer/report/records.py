"""Documents about one record."""

import pandas as pd

from ..analysis.assessment import Assessment, Forecast
from ..analysis.backtesting import Backtest
from ..analysis.comparison import CRITERIA, Ranking, setting
from ..estimators.estimate import HurstEstimate
from ..inference.scale import Transform
from ..models.fit import Fit
from ..models.internal import state_of, summary_of
from ..models.outlook import Outlook
from ..studies.result import Figure
from . import changes
from .document import Block, Document, Part, Table, extent, name_of, number, sentences, titled
from .phrases import percent
from .words import uncertainty_note, verdict

_FEW = 4


def _ranking(ranking: Ranking, narrow: bool = False, every: bool = True) -> Part:
    label, key = CRITERIA[ranking.criterion], ranking.criterion
    table = ranking.table[["llf", key, f"delta_{key}", "weight", "flags"]].set_axis(
        ["llf", label, "gap", "weight", "note"], axis=1
    )
    if not every:
        leading = ranking.leaders.values()
        others = [name for name, fit in ranking.fits.items() if fit not in leading]
        table = table.drop([name for name in others if name not in table.index[:_FEW]])
    shown = Table.of(table, llf=".2f", gap=".2f", weight=".3f", **{label: ".2f"})
    blocks: list[Block] = [shown.with_last_column_under_first() if narrow else shown]
    if (table["weight"] == 0).any() and table["note"].any():
        blocks.append(
            "A fit listed last, with a note and no weight, is degenerate or failed, and cannot win."
        )
    if hidden := len(ranking.table) - len(table):
        blocks.append(f"--all shows the other {hidden}.")
    return Part(f"Ranking by {label}, with {setting(ranking)}", blocks + sentences(ranking.notes))


def _checks(assessment: Assessment) -> Part:
    table = pd.DataFrame({name: checks["pvalue"] for name, checks in assessment.checks.items()})
    table.loc["RAR preserved"] = [test.pvalue_two_sided for test in assessment.ranges.values()]
    return Part(
        "Checks (p-values; under 0.05 speaks against the model)",
        [Table.of(table, **dict.fromkeys(table, "p")), *sentences(assessment.changes.notes)],
    )


def _in_units(table: pd.DataFrame) -> Table:
    """With one precision throughout, enough to show the spread."""
    widths = (table["upper"] - table["lower"]).loc[lambda width: width > 0]
    spread = widths.min() / 3 if len(widths) else 1.0
    text = number(spread, 3)
    form = ".6g" if "e" in text or "inf" in text or not spread else f".{len(text.partition('.')[2])}f"
    shown = table.rename_axis(table.index.name or "step")
    return Table.of(
        shown, **dict.fromkeys(("mean", "median", "sd", "lower", "upper"), form), dry=".1%", exceedance=".3f"
    )


def _source(source: Fit | Outlook) -> str:
    if isinstance(source, Fit):
        return f"{source.model.name}, with {state_of(source).setting}"
    floor = (
        ""
        if source.lower is None or source.lower not in source.record.to_numpy()
        else f", with a floor at {source.lower:g}"
    )
    return f"the outlook{floor}"


def _forecast(table: pd.DataFrame, title: str, source: Fit | Outlook, level: float, uncertainty: str) -> Part:
    notes = sentences(table.attrs.get("notes", []))
    if table.empty:
        return Part("Forecast", notes)
    key = uncertainty_note(level, uncertainty)
    if isinstance(source, Outlook):
        exponents = source.weights.sum()
        key = (
            f"The outlook averages over scales, models and their parameters, and its {percent(level)} "
            "intervals include parameter uncertainty. It gives long memory a weight of "
            f"{source.weights.loc['fgn'].sum():.0%}, and the Box-Cox exponent a mean of "
            f"{exponents @ exponents.index:.2f}."
        )
    return Part(f"Forecast from {title}", [_in_units(table), key, *notes])


def _assessed_forecast(forecast: Forecast) -> Part:
    return _forecast(
        forecast.table, _source(forecast.source), forecast.source, forecast.level, forecast.uncertainty
    )


def _estimates(fit: Fit) -> Table:
    table = summary_of(fit).table.rename_axis("parameter")
    return Table.of(table, **dict.fromkeys(table, ".5g"))


def comparison(assessment: Assessment, every: bool) -> Document:
    parts = [
        Part("Verdict", [*verdict(assessment)]),
        _ranking(assessment.ranking, every=every),
        _checks(assessment),
        _assessed_forecast(assessment.forecast),
    ]
    return titled(assessment.ranking.best.record, parts)


def comparison_page(assessment: Assessment, reading: str) -> Document:
    ranking, test = assessment.ranking, assessment.discrimination
    best, record, fits = ranking.best, ranking.best.record, list(ranking.leaders.values())
    ranked, checks = _ranking(ranking, narrow=True), _checks(assessment)
    for fit in fits:
        ranked.blocks.extend([f"Estimates for {fit.model.name}:", _estimates(fit)])
    if test is not None:
        caption = (
            "Each curve is where the gap falls if that model is true. The record rejects a model "
            "if its line is far out in that curve's tail."
        )
        ranked.blocks.append(Figure("The gap, calibrated", caption, "discrimination", (test,)))
    checks.blocks.extend(
        [
            Figure(
                "Cumulative periodogram",
                "White residuals keep near the diagonal; a curve that leaves the bands shows correlation "
                "that the model missed.",
                "cumulative_periodogram",
                (fits,),
            ),
            Figure(
                "Rescaled adjusted range",
                "Each curve is the RAR's distribution under a model, which preserves it if the record's line "
                "crosses away from the curve's ends.",
                "ecdf",
                (assessment.ranges,),
            ),
            Figure(
                f"Residuals of {best.model.name}",
                "They should look like noise of one spread, with about 19 in 20 inside the band.",
                "residuals",
                (best,),
            ),
            Figure(
                "Normal Q-Q plot",
                "Normal residuals lie along the line; a bend means skew, and flaring ends mean heavy tails.",
                "qq",
                (fits,),
            ),
        ]
    )
    forecast = _assessed_forecast(assessment.forecast)
    caption = "The line is the median, and the shades hold 50%, 80% and 95% of each year's probability."
    if assessment.forecast.law:
        forecast.blocks.append(Figure("Forecast fan", caption, "forecast", (assessment.forecast,)))
    seen: list[Block] = [f"Read as: {reading}."] if reading else []
    caption = "Long spells on one side of the fitted level (dashed) are what persistence looks like."
    seen.append(Figure("The record", caption, "record", (best,)))
    if assessment.changes.step:
        seen.append(changes.figure(assessment.changes))
    memory: list[Block] = [
        Figure(
            "Autocorrelation",
            "Bars are the record's and lines are the models'. Under long memory the bars tend to fall "
            "below the true curve.",
            "acf",
            (fits,),
        ),
        Figure(
            "Climacogram",
            "Points show how the spread of averages falls with their length, and lines what each model "
            "expects of a record this long. A slower fall is longer memory.",
            "climacogram",
            (fits,),
        ),
    ]
    parts = [
        Part("Verdict", [*verdict(assessment)]),
        Part("The record", seen),
        ranked,
        Part("Memory", memory),
        checks,
        forecast,
    ]
    return Document(
        f"{name_of(record)}: long or short memory?",
        extent(record),
        parts,
    )


def fitted(fit: Fit, checks: pd.DataFrame, gaps: pd.DataFrame) -> Document:
    blocks: list[Block] = [_estimates(fit), f"{summary_of(fit).criteria}."]
    if "H" in fit.params:
        blocks.append(
            "The 95% adjusted profile-likelihood interval for H is {:.3f} to {:.3f}.".format(
                *fit.profile_interval(0.95, adjusted=True)
            )
        )
    parts = [
        Part(
            f"{fit.model.name}, with {state_of(fit).setting}",
            blocks + sentences(fit.warnings, "Warning"),
        ),
        Part("Checks of the residuals", [Table.of(checks, statistic=".3f", df=".0f", pvalue="p")]),
    ]
    return titled(
        fit.record, parts + [Part("Missing years, with 90% intervals", [_in_units(gaps)])] * bool(len(gaps))
    )


def forecasted(
    source: Fit | Outlook,
    averaged: bool,
    table: pd.DataFrame,
    overall: pd.Series | None,
    level: float,
    uncertainty: str,
) -> Document:
    """If ``averaged``, the forecast is a ranking's, and ``source`` is its best fit."""
    title = _source(source)
    if averaged:
        title = f"the weighted average, with {title.partition(', with ')[2]}"
    parts = [_forecast(table, title, source, level, uncertainty)]
    parts[0].blocks.extend(sentences(source.warnings, "Warning"))
    if overall is not None:
        notes = sentences(note for note in overall.attrs["notes"] if note not in table.attrs["notes"])
        parts.append(
            Part("Mean of the coming years", [_in_units(overall.to_frame().T.rename_axis("years")), *notes])
        )
    return titled(source.record, parts)


def hurst_table(
    record: pd.Series,
    estimates: dict[str, HurstEstimate | str],
    intervals: dict[str, tuple[float, float]],
    level: float,
    boxcox: float | None,
) -> Document:
    scale = "the record's own scale" if boxcox is None else str(Transform(boxcox))
    rows = {
        method: (
            e.H,
            *intervals.get(method, (None, None)),
            e.sigma,
            e.interval_method if method in intervals else "",
        )
        for method, e in estimates.items()
        if not isinstance(e, str)
    }
    table = pd.DataFrame.from_dict(
        rows, "index", columns=["H", "lower", "upper", "sigma", "interval"]
    ).rename_axis("method")
    table = table.astype(dict.fromkeys(table.columns[:4], float))
    remarks: dict[str, list[str]] = {}
    for method, estimate in estimates.items():
        for note in (
            [estimate.replace(method, "the method", 1)] if isinstance(estimate, str) else estimate.notes
        ):
            remarks.setdefault(note, []).append(method)
    blocks: list[Block] = [Table.of(table, H=".3f", lower=".3f", upper=".3f")]
    blocks.append(
        "ml is recommended: it uses the exact likelihood. Every interval assumes that the record is fGn; "
        "`nilometer compare` tests that, and whether a trend or a step is passing for memory."
    )
    if isinstance(bayes := estimates.get("bayes"), HurstEstimate) and bayes.posterior is not None:
        blocks.append(
            f"The posterior probability that H is above 0.5 is {bayes.posterior.prob_long_memory:.3f}."
        )
    blocks += [f"{', '.join(methods)}: {note}." for note, methods in remarks.items()]
    return titled(record, [Part(f"Estimates of H, with {percent(level)} intervals, on {scale}", blocks)])


def backtested(record: pd.Series, result: Backtest) -> Document:
    scores = result.scores.swaplevel().sort_index(level="lead", sort_remaining=False, kind="stable")
    origins = result.forecasts["origin"]
    blocks: list[Block] = [
        Table.of(scores, coverage=".2f"),
        "Lower RMSE, MAE and CRPS are better. The order and the transform were chosen afresh at each origin. "
        + uncertainty_note(result.level, result.uncertainty),
        *sentences(result.notes),
    ]
    parts = [
        Part(f"Forecasts from {origins.nunique()} origins, {origins.iloc[0]} to {origins.iloc[-1]}", blocks)
    ]
    if len(result.tests):
        parts.append(
            Part(
                "Diebold-Mariano tests (a negative statistic favours the first)",
                [Table.of(result.tests, statistic=".2f", pvalue="p")],
            )
        )
    return titled(record, parts)
