"""Who answered which question in a file of grids, from its titles, sheet names and file name."""

import re
from bisect import bisect_left

from pcaudit.core.inputs import Input
from pcaudit.core.record import Record, joined
from pcaudit.readers.blocks import SUMMARY, Block, Place
from pcaudit.readers.respondents import NO_PERSON
from pcaudit.readers.table import Table
from pcaudit.readers.values import is_number, number, text

_ROLE = r"(?:expert|respondent|response|participant|evaluator|assessor|reviewer|judge|rater|voter|dm|decision.maker)"
_EXPERT = re.compile(rf"{_ROLE}(?: name)?(?: ?: ?(?P<name>.*)|[ _#-]*\d+\b.*|[ _][a-z])?", re.IGNORECASE)


class Titles:
    """The text around the grids of one sheet."""

    def __init__(self, table: Table, taken: set[Place], grids: int) -> None:
        self.table, self.taken, self.grids = table, taken, grids
        self.headings = [
            (row, column, name)
            for row, cells in enumerate(table.rows if grids else ())
            for column, cell in enumerate(cells)
            if isinstance(cell, str) and (row, column) not in taken and (name := self._expert_at(row, column))
        ]

    def _expert_at(self, row: int, column: int) -> str | None:
        if not (found := _EXPERT.fullmatch(cell := text(self.table[row, column]))):
            return None
        if re.fullmatch(rf"{_ROLE}(?: name)? ?:?", cell, re.IGNORECASE):
            return text(self.table[row, column + 1]) if (row, column + 1) not in self.taken else None
        return found["name"] or cell

    def of(self, block: Block) -> tuple[str | None, str | None]:
        """The expert that the nearest heading above names, and the grid's own title."""
        header = block.top - block.labelled
        end = bisect_left(self.headings, (block.top,))
        above = (name for _, column, name in reversed(self.headings[max(end - 200, 0) : end]) if column < block.right)
        corner = text(self.table[header, block.left - 1]) if block.labelled else ""
        expert = (corner and self._expert_at(header, block.left - 1)) or next(above, None)
        for row in range(header - 1, header - 2 - (self.grids > 1), -1):
            places = [(row, column) for column in range(block.left - 1, block.right)]
            if any(place in self.taken or is_number(self.table[place]) for place in places):
                break
            if words := [text(self.table[place]) for place in places if number(self.table[place]) is None]:
                alone = words == [text(self.table[places[0]])]  # then even "Weight" is a title, and no column's header
                heads_totals = SUMMARY.fullmatch(words[0]) and not (alone or NO_PERSON.fullmatch(words[0]))
                if not _EXPERT.fullmatch(words[0]) and not heads_totals:
                    return expert, words[1] if words[0].endswith(":") and len(words) > 1 else words[0]
                break
        return expert, None if _EXPERT.fullmatch(corner) else corner or None


def assign(sheets: dict[str | None, list[Record]], source: Input) -> list[Record]:
    """Turn titles (held in `question`) and sheet names into experts and questions.

    Sheets that repeat the same alternatives are experts, and so are the titles of grids that do, unless
    something else already names the expert.
    """
    grids = [record for records in sheets.values() for record in records]
    named = bool(source.expert) or all(record.expert for record in grids)
    sheet_role, title_role = source.options.sheets, source.options.titles
    if not sheet_role and len(sheets) > 1:
        alike = len({frozenset(r.name_set for r in records) for records in sheets.values()}) * 2 <= len(sheets)
        personal = all(_EXPERT.fullmatch(sheet or "") for sheet in sheets)
        sheet_role = "experts" if personal or (alike and not named) else "questions"
        whose = " of one expert" if source.expert and sheet_role == "questions" else ""
        source.say(f"the sheets were taken for {sheet_role}{whose}; --sheets changes that")
    if not title_role and len(grids) > len(sheets) and any(record.question for record in grids):
        repeated = all(len(records) > 1 and len({r.name_set for r in records}) == 1 for records in sheets.values())
        from_tool = "grid" not in source.layouts
        title_role = "experts" if repeated and not (named or from_tool or sheet_role == "experts") else "questions"
        if repeated and not from_tool:
            source.say(f"the grids' titles were taken for {title_role}; --titles changes that")
    elif not title_role and (len(sheets) > 1 or "grid" not in source.layouts):
        title_role = "questions" if len({record.question for record in grids}) == 1 else None
    if not title_role and len(grids) == 1:
        source.title = grids[0].question

    result = []
    for sheet, records in sheets.items():
        for record in records:
            parts = [(sheet_role, sheet), (title_role, record.question)]
            experts, questions = (
                [name for role, name in parts if name and role == wanted] for wanted in ("experts", "questions")
            )
            expert = joined(*experts) or record.expert
            if len(grids) > 2 and NO_PERSON.fullmatch(expert or ""):
                source.say(f"skipped the grid {expert!r}, which is no respondent")
                continue
            result.append(record._replace(expert=expert, question=joined(*questions)))
    return result
