"""What a user should know before trusting a fit."""

from ..inference.fitted_process import State
from ..statistics.stationarity import nonstationarity


def warnings_of_record(state: State) -> list[str]:
    return [*state.record.warnings, *signs_of_drift(state)]


def signs_of_drift(state: State) -> list[str]:
    law = state.law
    sample = state.sample
    noise = (
        sample.y if sample is not None and sample.record is state.record else law.standardised(state.record)
    )
    signs = nonstationarity(noise) + law.noise.signs_of_drift(law.shape)
    return [f"the record looks non-stationary: {'; '.join(signs)}"] if signs else []


def doubts_of_family(state: State) -> list[str]:
    noise = state.law.noise
    return [
        f"{doubt}, so {noise.name} may not suit the record: strong short memory or a cycle does this, as "
        "does a trend or a step"
        for doubt in noise.doubts(state.law.shape)
    ]


def warnings_of_estimate(state: State) -> list[str]:
    law = state.law
    name = state.law.noise.name
    messages = doubts_of_family(state)
    if "boundary" in state.flags:
        messages.append(f"the {name} estimate is on the boundary, so its standard errors do not apply")
    if "cancelling roots" in state.flags:
        messages.append(f"{name} has cancelling roots; a lower order describes the record")
    if state.exponent_estimated and law.scale.exponent in law.scale.exponents(state.record):
        messages.append(f"the Box-Cox exponent stopped at the boundary of its search, {law.scale.exponent:g}")
    if law.design.found is not None and state.sample is not None:
        messages.append(
            "the step's year was searched for, and the standard errors take it as known, so they cannot "
            "test the step; the test for a step can"
        )
    return messages
