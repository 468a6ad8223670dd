"""Replace experts' names with codes, and with them everything that may carry a name: ids, files and sheets."""

from dataclasses import replace

from pcaudit.core.inputs import Input
from pcaudit.core.record import Record

_HIDDEN = "details are hidden with the names"


class Codes:
    def __init__(self) -> None:
        self.codes: dict[str, str] = {}
        self.count = 0

    def record(self, record: Record) -> Record:
        self.count += 1
        code = record.expert and self.codes.setdefault(record.expert, f"Expert {len(self.codes) + 1}")
        notes = tuple(note.replace(record.expert, code) if record.expert and code else note for note in record.notes)
        error = record.error and f"the answers cannot be used; {_HIDDEN}"
        return record._replace(id=str(self.count), expert=code, source="", notes=notes, error=error)

    @staticmethod
    def inputs(inputs: list[Input]) -> list[Input]:
        return [
            replace(
                source,
                name=f"file {at}",
                expert=None,
                title=None,
                example=None,
                notices=[f"there were remarks on reading it; {_HIDDEN}"] if source.notices else [],
                error=source.error and f"file {at} could not be read in full; {_HIDDEN}",
            )
            for at, source in enumerate(inputs, 1)
        ]
