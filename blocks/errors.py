"""Errors that tell a user where the fault is, what it is and what to do."""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path


def shown_path(path: Path | str) -> str:
    """A path as a user would type it: relative, if it lies under the working folder."""
    try:
        return str(Path(path).relative_to(Path.cwd()))
    except (ValueError, OSError):
        return str(path)


@dataclass(frozen=True)
class Location:
    """A place in a file. Lines count from 1."""

    file: Path | str
    line: int | None = None

    def __str__(self) -> str:
        return shown_path(self.file) + (f":{self.line}" if self.line else "")


class InputError(ValueError):
    """A diagram, a data file or an option is wrong.

    Whoever knows the `location` or the block's path (`within`) fills it in on the way up.
    A block names the `key` at fault, so that the message points at that key's line.
    """

    def __init__(
        self,
        cause: str,
        remedy: str = "",
        location: Location | None = None,
        *,
        key: str | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy
        self.location = location
        self.key = key
        self.within = ""

    def __str__(self) -> str:
        place = "".join(f"{part}: " for part in (self.location, self.within) if part)
        return place + self.cause + (f"\n  {self.remedy}" if self.remedy else "")


class InputErrors(InputError):
    """Everything that is wrong with one input."""

    def __init__(self, errors: Sequence[InputError]) -> None:
        super().__init__(errors[0].cause, errors[0].remedy, errors[0].location)
        self.args = (errors,)
        self.errors = list(errors)

    def __str__(self) -> str:
        return "\n".join(map(str, self.errors))


def suggestion(name: str, valid: Iterable[str], most: int = 20) -> str:
    """A remedy for a misspelt name: the nearest valid one, and the choices."""
    names = list(valid)
    if not names:
        return "There are none to choose from."
    folded = {candidate.casefold(): candidate for candidate in names}
    nearest = difflib.get_close_matches(name.casefold()[:200], folded, n=1, cutoff=0.5)
    guess = f"Did you mean '{folded[nearest[0]]}'?" if nearest else ""
    if guess and (len(names) > most or len(names) == 1):
        return guess
    choices = ", ".join(names[:most]) + (", ..." if len(names) > most else ".")
    return f"{guess} Choose from: {choices}".strip()
