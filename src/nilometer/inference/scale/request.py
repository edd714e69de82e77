"""What a user asks of the scale: ``boxcox``, ``shift`` and ``lower``, checked once and kept together."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ... import _limits
from ..._errors import InputError, check_choice, check_number
from ...records.record import Record
from .box_cox import Scale

BoxCox: TypeAlias = float | str | None
Lower: TypeAlias = float | str | None
_FIXED = {"none": None, "log": 0.0}
_CHOSEN = ("auto", "mle", "traces")
_NO_FLOOR = Scale()


class ScaleRequest(NamedTuple):
    """``boxcox`` is None, an exponent, or how to choose one. ``floor`` is None, a number or "auto"."""

    boxcox: BoxCox
    shift: float
    floor: Lower

    @classmethod
    def of(cls, boxcox: BoxCox, shift: float, lower: Lower) -> "ScaleRequest":
        """Check the arguments of any public function."""
        if isinstance(boxcox, str):
            check_choice(boxcox, "boxcox, if not a number,", (*_CHOSEN, *_FIXED))
            boxcox = _FIXED.get(boxcox, boxcox)
        elif boxcox is not None:
            boxcox = check_number(boxcox, "boxcox")
            if abs(boxcox) > 10:
                raise InputError(f"a Box-Cox exponent must lie from -10 to 10, not {boxcox:g}")
        if check_number(shift, "shift") and boxcox is None:
            raise InputError("a shift is part of a Box-Cox transform; give boxcox too")
        if isinstance(lower, str) and lower not in ("auto", "none"):
            raise InputError(f"lower must be 'auto', None or a number, not {lower!r}")
        if lower is not None and not isinstance(lower, str):
            lower = check_number(lower, "lower")
        return cls(boxcox, float(shift), None if lower == "none" else lower)

    @property
    def arguments(self) -> dict[str, Any]:
        """The inverse of `of`."""
        return {"boxcox": self.boxcox, "shift": self.shift, "lower": self.floor}

    def leaves_untransformed(self, record: Record) -> bool:
        """A transform depends on where zero is. So none is chosen unasked for temperatures or anomalies."""
        return self.boxcox in ("auto", "traces") and not self.shift and record.description.can_be_negative

    def floor_for(self, record: Record) -> tuple[Scale, tuple[str, ...]]:
        """The floor that this record gets, as a scale with no exponent; and notes on it."""
        if self.floor is None or (self.floor == "auto" and not record.is_like_a_flow):
            return _NO_FLOOR, ()
        if not isinstance(self.floor, str):
            return Scale(floor=self.floor), ()
        dry = int(np.count_nonzero(record.observed == 0))
        if dry**2 * len(record.values) <= _limits.UNASKED_CENSORING:
            return Scale(floor=0.0, assumed=not dry), ()
        note = (
            f"the {dry:,} zeros are fitted as ordinary values, though nothing is forecast below 0; "
            f"a floor of 0 given outright censors up to {_limits.DRY_YEARS:,}, slowly"
        )
        return Scale(floor=0.0, censors=False, assumed=True), (note,)
