"""Seeds and parallel loops for the studies."""

import zlib
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from .. import _limits
from .._errors import check_count
from .._parallel import ordered_map
from .._progress import track

T = TypeVar("T")


def check_replications(count: int) -> int:
    return check_count(count, "replications", _limits.REFITS, least=10)


def stream(seed: int, *labels: object) -> np.random.Generator:
    """A generator of its own for each labelled experiment, so that none depends on which others are run."""
    return np.random.default_rng([seed, zlib.crc32(" ".join(map(str, labels)).encode())])


def portions(total: int, most: int) -> dict[int, int]:
    """The size of each portion of ``total`` simulations, by its start."""
    return {start: min(most, total - start) for start in range(0, total, most)}


def run_all(
    function: Callable[..., T], jobs: Sequence[tuple[object, ...]], workers: int | None, label: str
) -> list[T]:
    return list(track(ordered_map(partial(_call, function), jobs, workers), len(jobs), label))


def _call(function: Callable[..., T], arguments: tuple[object, ...]) -> T:
    return function(*arguments)
