"""How a message names an option: as a keyword in Python, and as a flag on the command line."""

from contextvars import ContextVar

# The keywords that the running command has flags for. It is None when the caller is a Python program.
command_options: ContextVar[frozenset[str] | None] = ContextVar("command_options", default=None)


def option(keyword: str, value: object = ...) -> str:
    """Spell an option as ``date_order='dmy'`` or ``--date-order dmy``; or, with no value, just its name."""
    if command_options.get() is None:
        return f"`{keyword}`" if value is ... else f"{keyword}={value!r}"
    flag = "--" + keyword.replace("_", "-")
    if value is ... or value is True:
        return flag
    if value is None:
        return f"{flag} none"
    return f"{flag} {value!r}" if " " in str(value) else f"{flag} {value}"


def called(name: str) -> str:
    """The flag of this keyword, if a command with such a flag is running. Otherwise the name as it is."""
    return option(name) if name in (command_options.get() or ()) else name


class Default(str):
    """A default word that can be told from the same word given on purpose."""


class DefaultNumber(float):
    """The same for a number."""


AUTO = Default("auto")


def is_given(value: object) -> bool:
    """Whether the user gave this argument, whose default is None or one of the two above."""
    return value is not None and not isinstance(value, Default | DefaultNumber)
