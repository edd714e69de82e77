"""Seeds and parallel loops for the studies."""

import zlib
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .. import _limits
from .._errors import check_count
from .._parallel import ordered_map
from .._progress import track


def check_replications(count: int) -> int:
    return check_count(count, "replications", _limits.REFITS, least=10)


def stream(seed: int, *labels: object) -> np.random.Generator:
    """A generator of its own for each labelled experiment, so that none depends on which others are run."""
    return np.random.default_rng([seed, zlib.crc32(" ".join(map(str, labels)).encode())])


def portions(total: int, most: int) -> dict[int, int]:
    """The size of each portion of ``total`` simulations, by its start."""
    return {start: min(most, total - start) for start in range(0, total, most)}


def run_all(
    function: Callable[..., Any], jobs: Sequence[tuple[Any, ...]], workers: int | None, label: str
) -> list[Any]:
    return list(track(ordered_map(partial(_call, function), jobs, workers), len(jobs), label))


def _call(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    return function(*arguments)
