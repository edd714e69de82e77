"""Choosing the model and scale of each gauge in a region."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TypeGuard

from ... import _limits
from ..._errors import InputError, check_choice
from ...families import DEFAULT_FAMILIES, FAMILIES
from ...inference.estimation.maximum_likelihood import CRITERIA
from ...inference.mean import CONSTANT
from ...inference.scale.request import ScaleRequest
from ...models import Model, as_model
from ...records.record import Record
from ..selection.candidates import gather
from ..selection.ranking import Ranking, rank


@dataclass(frozen=True)
class Recipe:
    """How each gauge is fitted."""

    candidates: list[Model]
    families: list[str]
    criterion: str
    request: ScaleRequest

    @classmethod
    def of(
        cls, model: Model | str | Iterable[Model | str] | None, criterion: str, request: ScaleRequest
    ) -> "Recipe":
        if isinstance(model, Model):  # it may bring its own scale and floor
            if model.boxcox is not None and request.boxcox == "auto":
                request = request._replace(boxcox=model.boxcox, shift=model.shift)
                model = replace(model, boxcox=None, shift=0.0)
            if model.lower is not None and request.floor == "auto":
                request = request._replace(floor=model.request.floor)
                model = replace(model, lower=None)
        if request.boxcox == "auto":
            request = request._replace(boxcox="traces")
        model = DEFAULT_FAMILIES if model is None else model
        given = list(model) if isinstance(model, Iterable) and not isinstance(model, str) else [model]
        families = [item.lower() for item in given if _is_family(item)]
        candidates = [as_model(item) for item in given if not _is_family(item)]
        if any(each.terms != CONSTANT.terms for each in gather(candidates, families, _limits.RECORD_LENGTH)):
            raise InputError("a region's models have constant means; its trend_test and step_test check that")
        return cls(candidates, families, check_choice(criterion, "criterion", CRITERIA), request)

    def rank(self, record: Record) -> Ranking:
        models = gather(self.candidates, self.families, len(record.observed))
        return rank(record, models, self.request, self.criterion, by_name=not self.families)


def _is_family(item: object) -> TypeGuard[str]:
    return isinstance(item, str) and item.lower() in FAMILIES
