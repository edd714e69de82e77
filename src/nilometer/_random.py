"""Seeds in, generators out."""

import numpy as np

from ._errors import InputError, check_count
from ._types import Seed


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"a seed must be a whole number from 0 up, or a Generator; not {rng!r}") from None


def root_seed(rng: Seed) -> int:
    """One integer from which each task derives its own stream, whichever worker runs it."""
    return int(generator(rng).integers(2**63))


def integer_seed(rng: Seed) -> int:
    """The seed itself if it is a whole number, and otherwise one drawn from it. It repeats a run."""
    if isinstance(rng, int | np.integer):
        return check_count(rng, "the seed", 2**128, least=0)
    return root_seed(rng)
