"""A matrix with the labels around it, before anyone has said what they stand for."""

from dataclasses import dataclass

from pcaudit.core.record import Record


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

    @property
    def is_block(self) -> bool:
        return self.place is not None

    @property
    def caption(self) -> str | None:
        return self.title or self.corner
