"""Read a command's files, and say how each was understood."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pcaudit.audit.anonymous import HIDDEN, hidden_input
from pcaudit.cli.options import READING
from pcaudit.cli.streams import require_apart, say
from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input, Options
from pcaudit.core.record import Record, counted
from pcaudit.readers.reading import Reading


def reading_options(given: dict[str, Any]) -> Options:
    return Options(**{name: given[name] for name in READING if name in given})


class Inputs:
    """Iterate once, for lists of records. Unless `quiet`, errors are printed, and no records at all is one.

    When `discreet`, messages hold nothing from the files: neither their names nor their cells.
    """

    def __init__(
        self,
        files: Sequence[str],
        output: str | None,
        given: dict[str, Any],
        quiet: bool = False,
        discreet: bool = False,
    ) -> None:
        """`given` holds a command's options, of which those for reading are taken."""
        require_apart(output, [*files, given.get("layout"), given.get("decision")])
        self.quiet, self.discreet, self.invalid = quiet, discreet, 0
        self.reading = Reading(files, reading_options(given), self._tell, given.get("decision"))

    def __iter__(self) -> Iterator[list[Record]]:
        for records in self.reading:
            for error in filter(None, (record.error for record in records)):
                self.invalid += 1
                if self.invalid <= 20 and not self.quiet:
                    error = f"some answers cannot be used; {HIDDEN}" if self.discreet else error
                    say(f"Error: {error}" + (" (further such errors are in the output)" if self.invalid == 20 else ""))
            yield records
        if not self.reading.count and not self.quiet:
            raise InputError("no matrix could be read")

    def all(self) -> list[Record]:
        return [record for records in self for record in records]

    @property
    def exit_code(self) -> int:
        guessed = any(source.looks_coded for source in self.reading.inputs)
        return 2 if self.invalid or guessed or self.reading.errors else 0

    def _tell(self, source: Input) -> None:
        if self.discreet:
            source = hidden_input(source, "a file")
        if source.matrices and not (self.quiet and self.reading.count > source.matrices):
            of_marks = any("mark" in layout for layout in source.layouts)
            count = counted(
                source.matrices, *(("sheet of marks", "sheets of marks") if of_marks else ("matrix", "matrices"))
            )
            example = f"; for example, {source.example}" if source.example else ""
            say(f"{source.name}: {count}, read as {', '.join(source.layouts)}{example}.")
        for notice in source.notices:
            say(f"{source.name}: {notice}")
        if source.error and not self.quiet:
            say(f"Error: {source.error}")


def json_lines(records: Iterable[Record]) -> str:
    return "".join([json.dumps(record.to_dict(), separators=(",", ":")) + "\n" for record in records])
