"""Each finding on a record's memory, in a sentence or two."""

from ...analysis.assessment import LONG_RUN, Assessment
from ...analysis.level_change.step import StepTest
from ...analysis.memory import NEGLIGIBLE_D, Estimate, Rivals, h_to_judge_by, rivals_in
from ...analysis.selection.discrimination import Discrimination, tally_of
from ...families import FAMILIES
from ..rendering.document import numbers
from .phrases import simulated_p

_MATTERS = 0.15  # of an interval's width: a larger shift in either end would change a plan


def memory_answer(found: Assessment, briefly: bool = False) -> str:
    """``briefly`` leaves out what is at stake when the record cannot tell."""
    test = found.discrimination
    rivals = rivals_in(found.discrimination, found.ranking)
    if not found.ranking.stationary:
        return "Neither kind. The level drifts, so no steady model fits the record."
    if found.memory == "confounded":
        return _confounded(found)
    if test is None or rivals is None:
        reason = found.untested or "no model of short memory was ranked"
        return f"Not tested, because {reason}. Taken as fGn, the record gives {_h(found)}."
    if found.memory == "long":
        return (
            f"Long. The record is more persistent than short memory can explain ({_h(found)}; "
            f"{_p(test, rivals.short)})."
        )
    if found.memory == "cannot tell":
        stakes = "" if briefly else _stakes(found)
        return (
            f"{_cannot_tell(found, test, rivals)}{stakes} Design by the outlook, not by the best AIC alone."
        )
    if found.memory == "borderline":
        return _borderline(found, test, rivals)
    if found.d is None:
        steps = f"{found.ranking.best.state.record.step}s"
        return f"Short. There is no long memory: high and low {steps} tend to alternate ({_h(found)})."
    if found.memory == "neither":
        return (
            f"Neither kind fits alone ({_p(test, rivals.long)} and {_p(test, rivals.short)}). "
            f"{_left_open(found.d)}"
        )
    opening = "Short." if found.memory == "short" else "Short, or both kinds."
    return f"{opening} Long memory alone does not fit ({_p(test, rivals.long)}). {_left_open(found.d)}"


def _confounded(found: Assessment) -> str:
    after = found.hurst_with_change
    assert after is not None
    kind = "one step" if isinstance(found.change, StepTest) else "a trend"
    explains = "explains that too" if after.lower <= 0.5 else "may explain part of that"
    return (
        f"Unclear. The record looks persistent (H = {found.hurst.value:.2f}), but {kind} {explains} "
        f"(H = {after.value:.2f} with it)."
    )


def _cannot_tell(found: Assessment, test: Discrimination, rivals: Rivals) -> str:
    hurst = h_to_judge_by(found.hurst, found.hurst_with_change)
    if hurst.lower > 0.5:
        return f"The record cannot tell. It is persistent ({_h(found)}), but either kind would explain that."
    if test.pvalues[rivals.short] <= test.alpha:
        return f"The record cannot tell. It leans to long memory, but allows none at all ({_h(found)})."
    most = "weak" if hurst.upper <= 0.6 else "moderate" if hurst.upper <= 0.75 else "strong"
    return f"The record cannot tell. Long memory could be absent or {most} ({_h(found)})."


def _borderline(found: Assessment, test: Discrimination, rivals: Rivals) -> str:
    family = test.borderline[0]
    kind = "Long memory alone" if family == rivals.long else "Short memory"
    answer = f"Borderline. {kind} is on the verge of rejection"
    if found.d is None:
        return f"{answer} ({_p(test, family)}; {_h(found)}).{_stakes(found)}"
    if rivals.long not in test.borderline:
        answer = "Borderline. Long memory alone does not fit, and short memory barely does"
    return f"{answer} ({_p(test, family)}). {_left_open(found.d)}"


def _stakes(found: Assessment) -> str:
    """Whether the choice of family matters here. A change in the level matters more, and gets the words."""
    if found.change is not None or found.long_run is None:
        return ""
    long, short = (row for _, row in found.long_run.iterrows())
    shift = max(abs(long["lower"] - short["lower"]), abs(long["upper"] - short["upper"]))
    matters = "matters" if shift > _MATTERS * (short["upper"] - short["lower"]) else "matters little"
    a, b, c, d = numbers(long["lower"], long["upper"], short["lower"], short["upper"])
    period = f"{LONG_RUN} {found.ranking.best.state.record.step}s"
    return f" The choice {matters} for the next {period}' mean: {a} to {b} if long, {c} to {d} if short."


def _left_open(d: Estimate) -> str:
    """What is left of long memory, once it is known not to act alone."""
    chance = "likely" if d.lower > 0 else "unlikely" if d.upper <= NEGLIGIBLE_D else "still possible"
    return (
        f"A mix of both is {chance} (ARFIMA's d is {d.lower:z.2f} to {d.upper:z.2f}; long memory is above 0)."
    )


def _h(found: Assessment) -> str:
    hurst = h_to_judge_by(found.hurst, found.hurst_with_change)
    allowed = "" if hurst is found.hurst else " with the change"
    return f"H = {hurst.value:.2f}{allowed}, range {hurst.lower:.2f} to {hurst.upper:.2f}"


def _p(test: Discrimination, family: str) -> str:
    return f"{simulated_p(tally_of(test, family))} for {FAMILIES[family].label}"
