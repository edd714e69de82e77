"""The scale through which a record is seen: the Box-Cox transform."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._errors import InputError
from .._types import Array
from ..records.record import Record

EXPONENTS = (-3.0, 3.0)  # the range searched by maximum likelihood


@dataclass(frozen=True)
class Transform:
    """z = (((x + shift) / unit)^exponent - 1) / exponent; the identity if the exponent is None.

    With ``unit`` a typical value of the record, z keeps all its digits whatever the record's units. The
    textbook transform has a unit of 1, and is ``gain * z + offset``.
    """

    exponent: float | None = None
    shift: float = 0.0
    unit: float = 1.0

    def suited_to(self, record: Record) -> "Transform":
        """With the record's geometric mean for its unit."""
        if self.linear:
            return self if self.unit == 1 else replace(self, unit=1.0)
        self.check(record)
        return replace(self, unit=math.exp(np.log(record.observed + self.shift).mean()))

    @property
    def linear(self) -> bool:
        return self.exponent is None or self.exponent == 1

    @property
    def gain(self) -> float:
        return float(np.float64(self.unit) ** (self.exponent or 0))

    @property
    def offset(self) -> float:
        return (
            math.log(self.unit)
            if not self.exponent
            else np.expm1(self.exponent * math.log(self.unit)) / self.exponent
        )

    def check(self, record: Record) -> None:
        if not self.linear and record.observed.min() + self.shift <= 0:
            row = int(np.nanargmin(record.values))
            raise InputError(
                f"a Box-Cox transform needs positive values, but the value at {record.index[row]} is "
                f"{record.values[row]:g}; give a shift above {0 - record.values[row]:g}, or use no transform"
            )

    def forward(self, x: Any) -> Any:
        if self.exponent is None or self.linear:
            return x if self.exponent is None else x + self.shift - 1
        with np.errstate(divide="ignore", over="ignore"):
            log = np.log(np.maximum(x + self.shift, 0) / self.unit)
            return np.expm1(self.exponent * log) / self.exponent if self.exponent else log

    def textbook(self, x: Array) -> Array:
        """`forward` with a unit of 1, the scale on which parameters are reported."""
        return self.gain * self.forward(x) + self.offset

    def inverse(self, z: Array) -> Array:
        """Past -1/exponent there is no inverse, and its limit is returned: -shift, or infinity."""
        if self.exponent is None or self.linear:
            return z if self.exponent is None else z + 1 - self.shift
        with np.errstate(divide="ignore", over="ignore"):
            log = np.log1p(np.maximum(self.exponent * z, -1)) / self.exponent if self.exponent else z
            return self.unit * np.exp(log) - self.shift

    def log_jacobian(self, observed: Array) -> float:
        if self.exponent is None or self.linear:
            return 0.0
        log = np.log((observed + self.shift) / self.unit)
        return float((self.exponent - 1) * log.sum()) - len(observed) * math.log(self.unit)

    def __str__(self) -> str:
        if self.exponent is None:
            return "no transform"
        name = f"Box-Cox exponent {self.exponent:.3g}" if self.exponent else "logarithms"
        return name + (f" after adding {self.shift:g}" if self.shift else "")
