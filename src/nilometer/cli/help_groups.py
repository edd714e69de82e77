"""A command's options in groups, as its help lists them."""

from .options import READING

_QUESTION = "The question"
# Within a group, the options that matter most come first.
_OF_THE_FILE = (
    *("column", "year_start", "unit", "season", "aggregate", "start", "end", "as_of"),
    *("missing", "completeness", "native", "sheet", "member"),
)
_GROUPS = {
    "Reading the file": _OF_THE_FILE,
    "The model": (
        *("model", "candidate", "trend", "step", "exog", "exog_column", "boxcox", "shift", "lower"),
        *("uncertainty", "family", "criterion", "engine", "simulations", "seed", "workers", "scheduler"),
    ),
    "Output": ("as_json", "out", "report", "figure", "show_all", "help"),
    "If the file is misread": tuple(name for name in READING if name not in _OF_THE_FILE),
}


def grouped(names: list[str]) -> dict[str, list[str]]:
    """The question has all of a command's options that no other group lists, in the command's own order."""
    groups = {title: [name for name in own if name in names] for title, own in _GROUPS.items()}
    listed = {name for own in groups.values() for name in own}
    groups = {_QUESTION: [name for name in names if name not in listed]} | groups
    return {title: own for title, own in groups.items() if own}
