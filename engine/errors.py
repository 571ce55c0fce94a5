"""The errors that a planner can meet."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One fault in the input. `row` counts as a spreadsheet does, so a header is row 1."""

    cause: str
    fix: str = ""
    file: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        parts = [self.file, self.row and f"row {self.row}", self.column and f"column {self.column}"]
        place = ", ".join(str(part) for part in parts if part)
        return " ".join(filter(None, [place and f"{place}:", self.cause, self.fix]))


class InputError(ValueError):
    """Bad files or settings. Holds every problem found, not only the first."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class ReplayError(RuntimeError):
    """Driving a plan's trips did not confirm what its solver claimed. The fault is ours, not the planner's."""
