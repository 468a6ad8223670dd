"""Read files, folders and standard input into validated records, and keep account of how."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input, Options
from pcaudit.core.record import Record, judgment_text
from pcaudit.readers.containers import read_file
from pcaudit.readers.validate import validate

SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".json", ".jsonl", ".ndjson", ".gz", ".npy",
            ".npz", ".ahp", ".yaml", ".yml", ".sdmod"}  # fmt: skip
_CHUNK_CELLS = 100_000


class Reading:
    """Iterate once, for lists of records in input order. A file that cannot be read does not stop the others."""

    def __init__(
        self, paths: Sequence[str | Path], options: Options, done: Callable[[Input], None] = lambda source: None
    ) -> None:
        self.paths, self.options, self.done = paths, options, done
        self.inputs: list[Input] = []
        self.count = 0

    @property
    def errors(self) -> list[str]:
        return [source.error for source in self.inputs if source.error]

    def __iter__(self) -> Iterator[list[Record]]:
        for source in self._sources():
            yield from self.take(source, _drafts(source))

    def _sources(self) -> Iterator[Input]:
        seen: set[Path] = set()
        for path in self.paths:
            folder = str(path) != "-" and Path(path).is_dir()
            files = (
                [f for f in sorted(Path(path).iterdir()) if not f.name.startswith((".", "~$"))] if folder else [path]
            )
            usable, account = [], Input(str(path), self.options)
            for file in map(Path, files):
                if folder and file.is_dir():
                    account.say(f"skipped the folder {file.name}; name it too if it holds judgments")
                elif folder and file.suffix.lower() not in SUFFIXES:
                    account.say(f"skipped {file.name}, whose extension is unknown; name it too if it holds judgments")
                elif file.resolve() in seen:
                    account.say(f"skipped {file.name}, which was read already")
                else:
                    seen.add(file.resolve())
                    usable.append(file)
            if folder and not any(Path(file).resolve() in seen for file in files):
                account.error = f"{path}: the folder has no files of judgments; add them"
            if account.notices or account.error:
                self._finish(account)
            for file in usable:
                yield Input(str(file), self.options, _stem(file) if folder or len(self.paths) > 1 else None)

    def take(self, source: Input, drafts: Iterable[Record]) -> Iterator[list[Record]]:
        """Validate one input's drafts."""
        chunk: list[Record] = []
        cells = 0
        for draft in _guarded(source, drafts):
            if cells >= _CHUNK_CELLS:
                yield self._validated(source, chunk)
                chunk, cells = [], 0
            self.count += 1
            expert = draft.expert or (None if source.layouts[-1].startswith(("JSON", "NumPy")) else source.expert)
            chunk.append(
                draft
                if draft.id and expert == draft.expert
                else draft._replace(id=draft.id or str(self.count), expert=expert)
            )
            cells += len(draft.alternatives) ** 2 + 10
        if chunk:
            records = self._validated(source, chunk)
            alone, typed = source.matrices == 1, source.layouts[-1].startswith(("grid", "a row per judgment"))
            if alone and typed and not source.expert and (why := records[0].unranked):
                records = [records[0]._replace(matrix=None, error=f"{records[0].source}: {why}; add such a judgment")]
            yield records
        elif not source.error:
            source.error = f"{source.name}: it holds no matrices; export the judgments again"
        self._finish(source)

    def _validated(self, source: Input, drafts: list[Record]) -> list[Record]:
        records = validate(drafts)
        source.matrices += len(records)
        source.example = source.example or next(filter(None, map(_example, records)), None)
        return records

    def _finish(self, source: Input) -> None:
        self.inputs.append(source)
        self.done(source)


def _stem(path: str | Path) -> str:
    return Path(str(path).removesuffix(".gz")).stem


def _drafts(source: Input) -> Iterator[Record]:
    with nullcontext(sys.stdin.buffer) if source.name == "-" else Path(source.name).open("rb") as file:
        yield from read_file(file, source)


def _guarded(source: Input, drafts: Iterable[Record]) -> Iterator[Record]:
    """The drafts up to the first fault of the file as a whole, which becomes its error."""
    try:
        yield from drafts
    except InputError as error:
        source.error = f"{source.name}: {error}"
    except (FileNotFoundError, PermissionError, NotADirectoryError) as error:
        source.error = f"{source.name}: {error.strerror}; check the path and its permissions"
    except (KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # parsers of damaged files raise anything, and calamine's panics are no Exception
        what = f"a damaged or unusual {source.layouts[-1]} file" if source.layouts else "damaged"
        source.error = f"{source.name}: it is {what} ({type(error).__name__}: {str(error)[:120]}); export it again"


def _example(record: Record) -> str | None:
    if record.matrix is None or not (strong := np.argwhere(record.matrix > 1)).size:
        return None
    row, column = strong[0]
    names, who = record.alternatives, record.expert or f"matrix {record.id}"
    return f"{who} rates {names[row]} {judgment_text(record.matrix[row, column])} times as high as {names[column]}"
