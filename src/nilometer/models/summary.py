"""A fit's estimates and criteria, laid out for reading."""

import html
from dataclasses import dataclass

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
