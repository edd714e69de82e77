"""Documents about one record."""

import pandas as pd

from ..analysis.assessment import Assessment
from ..analysis.backtesting import Backtest
from ..analysis.comparison import CRITERIA, Ranking, setting
from ..analysis.reservoirs import Storage
from ..estimators.estimate import HurstEstimate
from ..models.fit import Fit
from ..models.internal import state_of, summary_of
from ..studies.result import Figure
from . import changes
from .document import Block, Document, Part, Table, extent, number, sentences, titled
from .phrases import percent
from .words import uncertainty_note, verdict


def _ranking(ranking: Ranking, narrow: bool = False) -> Part:
    label, key = CRITERIA[ranking.criterion], ranking.criterion
    table = ranking.table[["llf", key, f"delta_{key}", "weight", "flags"]].set_axis(
        ["llf", label, "gap", "weight", "note"], axis=1
    )
    shown = Table.of(table, llf=".2f", gap=".2f", weight=".3f", **{label: ".2f"})
    blocks: list[Block] = [shown.with_last_column_under_first() if narrow else shown]
    if (table["weight"] == 0).any() and table["note"].any():
        blocks.append(
            "A fit listed last, with a note and no weight, is degenerate or failed, and cannot win."
        )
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
    spread = (table["upper"] - table["lower"]).min() / 3 if len(table) else 1.0
    text = number(spread, 3)
    form = ".6g" if "e" in text or "inf" in text or not spread else f".{len(text.partition('.')[2])}f"
    shown = table.rename_axis(table.index.name or "step")
    return Table.of(shown, **dict.fromkeys(("mean", "median", "sd", "lower", "upper"), form))


def _forecast(table: pd.DataFrame, source: str, level: float, uncertainty: str) -> Part:
    notes = sentences(table.attrs.get("notes", []))
    if table.empty:
        return Part("Forecast", notes)
    return Part(f"Forecast from {source}", [_in_units(table), uncertainty_note(level, uncertainty), *notes])


def _estimates(fit: Fit) -> Table:
    table = summary_of(fit).table.rename_axis("parameter")
    return Table.of(table, **dict.fromkeys(table, ".5g"))


def comparison(assessment: Assessment) -> Document:
    best = assessment.ranking.best
    forecast = _forecast(assessment.forecast, best.model.name, assessment.level, assessment.uncertainty)
    return titled(
        best.record,
        [
            _ranking(assessment.ranking),
            _checks(assessment),
            forecast,
            Part("Verdict", [*verdict(assessment)]),
        ],
    )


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
    forecast = _forecast(assessment.forecast, best.model.name, assessment.level, assessment.uncertainty)
    caption = "The line is the median, and the shades hold 50%, 80% and 95% of each year's probability."
    if len(assessment.forecast):
        options = {"uncertainty": assessment.uncertainty, "exog": assessment.exog}
        forecast.blocks.append(
            Figure("Forecast fan", caption, "forecast", (best, len(assessment.forecast)), options)
        )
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
        f"{'The record' if record.name is None else record.name}: long or short memory?",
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
            f"{fit.model.name}, with {state_of(fit).law.setting}",
            blocks + sentences(fit.warnings, "Warning"),
        ),
        Part("Checks of the residuals", [Table.of(checks, statistic=".3f", df=".0f", pvalue="p")]),
    ]
    return titled(
        fit.record, parts + [Part("Missing years, with 90% intervals", [_in_units(gaps)])] * bool(len(gaps))
    )


def forecasted(
    fit: Fit, source: str, table: pd.DataFrame, average: pd.Series | None, level: float, uncertainty: str
) -> Document:
    parts = [_forecast(table, f"{source}, with {state_of(fit).law.setting}", level, uncertainty)]
    parts[0].blocks.extend(sentences(fit.warnings, "Warning"))
    if average is not None:
        parts.append(Part("Mean of the coming years", [_in_units(average.to_frame().T.rename_axis("years"))]))
    return titled(fit.record, parts)


def hurst_table(
    record: pd.Series,
    estimates: dict[str, HurstEstimate | str],
    intervals: dict[str, tuple[float, float]],
    level: float,
) -> Document:
    rows = {
        method: (
            e.H,
            *intervals.get(method, (None, None)),
            e.sigma,
            e.interval_method * (method in intervals),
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
    return titled(record, [Part(f"Estimates of H, with {percent(level)} intervals", blocks)])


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


def stored(record: pd.Series, result: Storage, warnings: tuple[str, ...]) -> Document:
    titles = {
        "sequent_peak": "Storage needed, by the sequent peak (the record's units x years)",
        "general_range": "General range: the storage that also never spills",
        "longest_drought": "Longest drought (years in a row below the demand)",
    }
    parts = []
    for measure, title in titles.items():
        table = result.table.loc[measure]
        form = (
            f".{len(number(table['99%'].max()).partition('.')[2])}f"
            if 1e-4 < table["99%"].max() < 1e9
            else ".4g"
        )
        formats = (
            dict.fromkeys(table, ".0f") | {"mean": ".1f"}
            if measure == "longest_drought"
            else dict.fromkeys(table, form)
        )
        parts.append(Part(title, [Table.of(table, **formats)]))
    summary = (
        f"The demand is {number(result.demand)} a year, {percent(result.draft)} of the record's "
        "mean. Each row is from "
        f"{result.simulations:,} series of {result.years} years, with the parameters taken as known."
    )
    return titled(
        record, [*parts, Part("", [summary, *sentences(result.notes), *sentences(warnings, "Warning")])]
    )
