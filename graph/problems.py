"""Gathering all of a file's errors, so that a user can mend them in one go."""

from contextlib import AbstractContextManager
from dataclasses import dataclass

from blocks.errors import InputError, InputErrors, Location
from graph.repeats import likeness, unnumbered

MOST_ERRORS = 40


class AlreadyReportedError(InputError):
    """A value rests on something whose own error says enough."""


class Problems:
    """The errors found so far."""

    def __init__(self) -> None:
        self.errors: dict[tuple[Location | None, str], InputError] = {}
        self.count = 0
        """Repeats included, so that a caller can tell whether its own part went wrong."""

    def add(self, error: InputError, location: Location | None = None, within: str = "") -> None:
        error.location = error.location or location
        error.within = error.within or within
        if not (self.errors and isinstance(error, AlreadyReportedError)):
            about = error.within + error.cause
            cause = error.cause if unnumbered(about) == about else likeness(error.cause)
            self.errors.setdefault((error.location, cause), error)
        self.count += 1
        if len(self.errors) >= MOST_ERRORS:
            self.raise_any()

    def caught(
        self, location: Location | None = None, within: str = ""
    ) -> AbstractContextManager[None]:
        """Note an error and go on after the `with` block."""
        return _Catch(self, location, within)

    def raise_any(self) -> None:
        errors = list(self.errors.values())
        files = list(dict.fromkeys(error.location and error.location.file for error in errors))

        def place(error: InputError) -> tuple[int, int]:
            at = error.location
            return files.index(at and at.file), (at.line or 0) if at else 0

        if errors:
            raise InputErrors(sorted(errors, key=place))


@dataclass(slots=True)
class _Catch:
    """Entered for each block, key and wire, where a generator would be slow."""

    problems: Problems
    location: Location | None
    within: str

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> bool:
        if not isinstance(error, InputError) or isinstance(error, InputErrors):
            return False
        self.problems.add(error, self.location, self.within)
        return True
