"""A fit's estimates and criteria, laid out for reading."""

import html
from dataclasses import dataclass
from typing import Any

import pandas as pd


class Text(str):
    """A string that shows itself without quotes at the prompt."""

    __repr__ = str.__str__


@dataclass(frozen=True, eq=False)
class Summary:
    heading: str
    criteria: str
    table: pd.DataFrame
    warnings: tuple[str, ...]

    def text(self) -> str:
        table = self.table.to_string(float_format="{:.5g}".format)
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        return Text("\n".join([self.heading, self.criteria, "", table, *warnings]))

    def html(self) -> str:
        lines = "".join(
            f"<p>{html.escape(line)}</p>" for line in (self.heading, self.criteria, *self.warnings)
        )
        return lines + self.table.to_html(float_format="{:.5g}".format)


def heading_of(fit: Any) -> str:
    record = fit.state.record
    gaps = f" and {record.gaps} gaps" if record.gaps else ""
    unit = f" in {record.attrs['unit']}" if record.attrs.get("unit") else ""
    return f"{fit.model.name} of {fit.nobs:,} values{unit}{gaps}, with {fit.state.setting}"


def summary_of(fit: Any) -> Summary:
    """Of a `Fit`, whose file imports this one."""
    criteria = f"log-likelihood {fit.llf:.3f}, AIC {fit.aic:.2f}, AICc {fit.aicc:.2f}, BIC {fit.bic:.2f}"
    table = pd.DataFrame({"estimate": fit.params, "std err": fit.bse})
    return Summary(heading_of(fit), criteria, table.join(fit.conf_int().add_suffix(" 95%")), fit.warnings)
