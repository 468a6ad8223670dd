"""The options for reading an input, and the account of how it was read."""

from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from pcaudit.core.errors import InputError, require_choice

ROLES = ("experts", "questions")
MIRRORS = ("upper", "lower", "blank")


@dataclass(frozen=True)
class Held:
    """A file that exists only in memory. Its name is a label, and is never looked up."""

    name: str
    data: bytes

    def __str__(self) -> str:
        return self.name


def bytes_of(file: str | Path | Held) -> bytes:
    return file.data if isinstance(file, Held) else Path(file).read_bytes()


@dataclass(frozen=True)
class Options:
    negative: str | None = None  # which of a pair a negative answer favours: "first" or "second"
    layout: str | Path | Held | None = None
    sheets: str | None = None  # what the sheets of a workbook of grids stand for
    titles: str | None = None  # what the titles of its grids stand for
    encoding: str | None = None  # of text files; by default it is detected
    ratios: bool | None = None  # answers that look like the numbers of a form's boxes really are ratios
    marks: bool | None = None  # tables of criteria by alternatives hold marks
    mirror: str | None = None  # which triangle of a grid counts where they disagree

    @property
    def flags(self) -> list[str]:
        """As the words of a command line."""
        given = {f"--{name}": value for name, value in vars(self).items() if value}
        return [word for flag, value in given.items() for word in ([flag] if value is True else [flag, str(value)])]

    def __post_init__(self) -> None:
        for name, choices in (
            ("negative", ("first", "second")),
            ("sheets", ROLES),
            ("titles", ROLES),
            ("mirror", MIRRORS),
        ):
            if getattr(self, name) is not None:
                require_choice(f"value of {name}", getattr(self, name), choices)
        if self.encoding is not None:
            try:
                b"0".decode(self.encoding, "ignore")
            except (LookupError, ValueError):
                raise InputError(
                    f"unknown encoding {self.encoding!r}; use one such as utf-8, cp1252 or cp949"
                ) from None


class Kind(StrEnum):
    """What an entry of the ledger records."""

    READ = "read"  # a table or block that became matrices
    NOTE = "note"
    GUESS = "guess"  # the file does not say, and an option can
    ASIDE = "aside"  # not read, with good reason
    DOUBT = "doubt"  # not read, though it may hold answers: fails --fail-unassessed
    UNREAD = "unread"  # answers that were not read: `check` does not pass


class Entry(NamedTuple):
    kind: Kind
    text: str


@dataclass
class Input:
    """One file, and the account of how it was read."""

    name: str
    options: Options
    sha256: str | None = None
    layouts: list[str] = field(default_factory=list)
    matrices: int = 0
    example: str | None = None  # one judgment in words, so that a transposed file is noticed
    ledger: list[Entry] = field(default_factory=list)
    given: dict[str, dict[str, float]] = field(default_factory=dict)  # weights that it fixes, by question and item
    error: str | None = None
    looks_coded: bool = False  # its answers may be the numbers of boxes, so they give no ranking

    @property
    def notices(self) -> list[str]:
        return [entry.text for entry in self.ledger if entry.kind != Kind.READ]

    def found(self, layout: str) -> None:
        if layout not in self.layouts:
            self.layouts.append(layout)

    def say(self, text: str, kind: Kind = Kind.NOTE) -> None:
        if Entry(kind, text) not in self.ledger[-20:]:
            self.ledger.append(Entry(kind, text))
