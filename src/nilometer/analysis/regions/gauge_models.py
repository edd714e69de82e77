"""Choosing the model and scale of each gauge in a region."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from ... import _limits
from ..._errors import InputError
from ...inference.mean import CONSTANT
from ...inference.scale_choice import fit_on_scale
from ...inference.scale_request import Lower
from ...models import DEFAULT_FAMILIES, FAMILIES, Model, as_model
from ...models.internal import terms_of
from ...records.record import Record
from ..selection.ranking import Ranking, check_options, compare, gather, only


@dataclass(frozen=True)
class Recipe:
    """How each gauge is fitted."""

    candidates: list[Model]
    families: list[str]
    criterion: str
    boxcox: float | str | None
    shift: float
    lower: Lower

    @classmethod
    def of(
        cls, model: Any, criterion: str, boxcox: float | str | None, shift: float, lower: Lower
    ) -> "Recipe":
        if isinstance(model, Model):  # it may bring its own scale and floor
            if model.boxcox is not None and boxcox == "auto":
                boxcox, shift, model = model.boxcox, model.shift, replace(model, boxcox=None, shift=0.0)
            if model.lower is not None and lower == "auto":
                lower, model = model.lower, replace(model, lower=None)
        check_options(criterion, boxcox, shift, lower)
        model = DEFAULT_FAMILIES if model is None else model
        given = list(model) if isinstance(model, Iterable) and not isinstance(model, str) else [model]
        families = [item.lower() for item in given if _is_family(item)]
        candidates = [as_model(item) for item in given if not _is_family(item)]
        if any(
            terms_of(each) != CONSTANT.terms for each in gather(candidates, families, _limits.RECORD_LENGTH)
        ):
            raise InputError("a region's models have constant means; its trend_test and step_test check that")
        return cls(candidates, families, criterion, boxcox, shift, lower)

    def rank(self, record: Record) -> Ranking:
        boxcox = "traces" if self.boxcox == "auto" else self.boxcox
        scale: dict[str, Any] = {"boxcox": boxcox, "shift": self.shift, "lower": self.lower}
        if len(self.candidates) == 1 and not self.families:
            return only(fit_on_scale(self.candidates[0], record, None, **scale), self.criterion)
        return compare(record, self.candidates, families=self.families, criterion=self.criterion, **scale)


def _is_family(item: Any) -> bool:
    return isinstance(item, str) and item.lower() in FAMILIES
