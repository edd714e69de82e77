"""What a batch does to each record, and the columns of its rows."""

from dataclasses import dataclass
from typing import Any

from ... import _limits
from ..._errors import check_choice, check_count
from ...inference.estimation.maximum_likelihood import CRITERIA
from ...inference.scale.request import ScaleRequest
from ..selection.candidates import gather

Row = dict[str, Any]


@dataclass(frozen=True)
class Settings:
    """What is done to each record. Two runs with equal settings give equal rows."""

    families: tuple[str, ...]
    criterion: str
    request: ScaleRequest
    simulations: int
    seed: int
    calibrate: bool

    def __post_init__(self) -> None:
        check_choice(self.criterion, "criterion", CRITERIA)
        check_count(self.simulations, "simulations", _limits.SIMULATIONS)
        gather(None, self.families, _limits.RECORD_LENGTH)

    @property
    def joint_simulations(self) -> int:
        return min(max(self.simulations, 19), 999)

    @property
    def columns(self) -> list[str]:
        by_family = [
            f"{name}_{family}" for family in self.families for name in ("model", self.criterion, "pvalue_k")
        ]
        about = ["record", "status", "n", "missing", "start", "end"]
        results = ["boxcox", "best", "family", "H", "se_H", "K", *by_family, "pvalue_ljung_box"]
        changes = ["pvalue_trend", "pvalue_step", "step_year"]
        extras = ["dry", "unit", "station", "H_lower", "H_upper", "qvalue_trend", "qvalue_step"]
        sizes = [f"{name}{end}" for name in ("slope", "step_size") for end in ("", "_lower", "_upper")]
        sizes += ["in_percent", "step_year_lower", "step_year_upper"]
        verdict = (
            ["verdict", *(f"pvalue_{family}" for family in self.families), "memory"] if self.calibrate else []
        )
        return [*about, *results, "warnings", "error", *changes, *extras, *verdict, *sizes]
