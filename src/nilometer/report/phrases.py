"""Pieces of sentences that several reports share."""

from ..models.fit import Fit
from ..models.internal import state_of


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def p_is(pvalue: float) -> str:
    return "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.3f}"


def described(fit: Fit) -> str:
    name, params = fit.model.name, fit.params
    if "H" in params:
        low, high = fit.profile_interval(0.9, adjusted=True)
        memory = (
            "long memory" if low > 0.5 else "anti-persistent" if high < 0.5 else "not clearly long memory"
        )
        return f"{name} ({memory}: H = {params['H']:.2f}, 90% interval {low:.2f} to {high:.2f})"
    if "d" in params:
        return f"{name} (d = {params['d']:.2f})"
    return f"{name} ({'short memory' if len(state_of(fit).law.shape) else 'independent years'})"
