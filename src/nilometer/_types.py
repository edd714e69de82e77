"""Type aliases shared by every layer."""

import datetime
import os
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None

# What a user may give. Each is checked at the door, and is of one plain type from there on.
Numbers: TypeAlias = Array | Sequence[float]
Month: TypeAlias = int | str  # 10, "oct" or "october"
SeasonLike: TypeAlias = str | int | Sequence[Month]  # "april-july", (4, 7) or one month
Day: TypeAlias = str | datetime.date | np.datetime64
Steps: TypeAlias = float | str | Iterable[float | str]  # a year, "search", or several of these
Sources: TypeAlias = str | os.PathLike[str] | Iterable[object]  # files, or records by column, name or place
