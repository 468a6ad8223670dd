"""The options for reading an input, and the account of how it was read."""

from dataclasses import dataclass, field
from pathlib import Path

from pcaudit.core.errors import require_choice

ROLES = ("experts", "questions")


@dataclass(frozen=True)
class Options:
    negative: str | None = None  # which of a pair a negative answer favours: "first" or "second"
    layout: str | Path | None = None
    sheets: str | None = None  # what the sheets of a workbook of grids stand for
    titles: str | None = None  # what the titles of its grids stand for

    def __post_init__(self) -> None:
        for name, choices in (("negative", ("first", "second")), ("sheets", ROLES), ("titles", ROLES)):
            if getattr(self, name) is not None:
                require_choice(f"value of {name}", getattr(self, name), choices)


@dataclass
class Input:
    """One file, and the account of how it was read."""

    name: str
    options: Options
    expert: str | None = None  # who answered, if the file itself does not say: its name, when it is one of several
    question: str | None = None  # what tells it from other files with the same experts and alternatives
    title: str | None = None  # of a lone grid, which may name anything
    sha256: str | None = None
    layouts: list[str] = field(default_factory=list)
    matrices: int = 0
    example: str | None = None  # one judgment in words, so that a transposed file is noticed
    notices: list[str] = field(default_factory=list)
    error: str | None = None

    def found(self, layout: str) -> None:
        if layout not in self.layouts:
            self.layouts.append(layout)

    def say(self, notice: str) -> None:
        self.notices.append(notice)
