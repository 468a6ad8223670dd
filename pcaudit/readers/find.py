"""A matrix with the labels around it, before anyone has said what they stand for."""

import re
from dataclasses import dataclass
from typing import Any

from pcaudit.core.record import Record

_ROLE = r"(?:expert|respondent|response|participant|evaluator|assessor|reviewer|judge|rater|voter|dm|decision.maker)"
_PERSON = re.compile(rf"(?:{_ROLE}(?: name)?|name(?=:))(?: ?: ?(?P<name>.+)|[ _#-]*\d+\b.*|[ _][a-z])", re.IGNORECASE)


def person(label: str | None) -> str | None:
    """The name in a label that reads like "Expert 3"."""
    found = _PERSON.fullmatch(label or "")
    return found and (found["name"] or label)


@dataclass
class Find:
    record: Record  # has an expert or a question only if a tool's reader knew it
    sheet: str | None = None
    row: str | None = None  # the name of its row, or of the rows that hold it
    group: str | None = None  # the name of its group of columns, or what a question column says
    # The labels of a block, such as a grid or a ticked form:
    place: tuple[int, int] | None = None  # its first row and column
    heading: str | None = None  # stands over this block and those after it
    title: str | None = None
    corner: str | None = None
    area: dict[str, Any] | None = None  # the keys of a layout file's block that would read it
    in_fractions: bool = False  # it was typed as text, such as 1/3
    told: bool = False  # a layout file gave its expert and its question, so nothing is guessed

    @property
    def is_block(self) -> bool:
        return self.place is not None

    @property
    def caption(self) -> str | None:
        return self.title or self.corner
