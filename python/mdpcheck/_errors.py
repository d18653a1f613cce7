"""The exceptions and the warning. The native module makes them through this one."""

import inspect
import warnings
from collections.abc import Sequence


class Error(Exception):
    """Why there is no result.

    Attributes:
        cause: The message without its place.
        source: The name of the file at fault, or a word such as "property"; None if there is no one place.
        line: The line in it, from 1, or the row of a frame or a list, from 0.
        column: The column, from 1.
        options: The keywords that could settle it.
        bounds: If a limit ended the work on a property, the lower and upper bound that were proved by then.
    """

    def __init__(
        self,
        message: str,
        cause: str | None = None,
        place: tuple[str, int | None, int | None] | None = None,
        options: Sequence[str] = (),
        bounds: tuple[float, float] | None = None,
    ) -> None:
        super().__init__(message)
        self.cause = cause or message
        self.source = place[0] if place else None
        self.line = place[1] if place else None
        self.column = place[2] if place else None
        self.options = tuple(options)
        self.bounds = bounds


class InputError(Error, ValueError):
    """A file, a frame, a property or a keyword is wrong, or cannot be read or written."""


class LimitError(Error, RuntimeError):
    """The work would pass a limit, such as `max_states` or `time_limit`."""


class Warning(UserWarning):
    """Something to check before trusting a result."""


for _class in (Error, InputError, LimitError, Warning):
    # Tracebacks and pickles then name them as users import them.
    _class.__module__ = "mdpcheck"


def warn(text: str) -> None:
    """Gives a warning that points at the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, Warning, stacklevel=level)
