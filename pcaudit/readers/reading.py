"""Read files, folders and standard input into validated records, and keep account of how."""

import io
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Held, Input, Kind, Options
from pcaudit.core.record import Record, judgment_text
from pcaudit.readers import settings_files
from pcaudit.readers.containers.files import read_file
from pcaudit.readers.find import Find
from pcaudit.readers.roles import File, assign, name_files
from pcaudit.readers.signs import BOX_NUMBERS
from pcaudit.readers.validate import validate
from pcaudit.readers.votes import with_votes

SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".json", ".jsonl", ".ndjson", ".gz", ".npy",
            ".npz", ".ahp", ".yaml", ".yml", ".sdmod"}  # fmt: skip
_CHUNK_CELLS = 100_000
_HELD = 20_000  # matrices
T = TypeVar("T")


def is_judgment_file(path: Path) -> bool:
    """Whether a folder's member is read."""
    return path.suffix.lower() in SUFFIXES and not path.name.startswith((".", "~$"))


class Reading:
    """Iterate once, for lists of records in input order. A file that cannot be read does not stop the others."""

    def __init__(
        self,
        paths: Sequence[str | Path],
        options: Options,
        done: Callable[[Input], None] = lambda source: None,
        decision_file: object = None,
    ) -> None:
        named = (options.layout, decision_file)
        self.settings = {Path(path).resolve() for path in named if isinstance(path, str | Path)}
        self.paths, self.options, self.done = paths, options, done
        self.inputs: list[Input] = []
        self.count = 0

    @property
    def errors(self) -> list[str]:
        return [source.error for source in self.inputs if source.error]

    def __iter__(self) -> Iterator[list[Record]]:
        files = _named(list(self._sources()), several=len(self.paths) > 1 or any(Path(p).is_dir() for p in self.paths))
        return self.read((file, _contents(file.source)) for file in files)

    def read_held(self, held: Sequence[Held]) -> Iterator[list[Record]]:
        """Just as if these were the paths."""
        files = _named([Input(one.name, self.options) for one in held], several=len(held) > 1)
        return self.read((file, read_file(io.BytesIO(one.data), file.source)) for file, one in zip(files, held))

    def read(self, contents: Iterable[tuple[File, Iterable[Record | Find]]]) -> Iterator[list[Record]]:
        """Finds are held, so that roles can compare the files. Records and arrays stand for themselves, and stream."""
        held: list[File] = []
        count = 0
        for file, content in contents:
            items: Iterator[Any] = guarded(file.source, content)
            first = list(islice(items, 1))
            finds = bool(first) and isinstance(first[0], Find)
            if finds:
                file.finds = [*first, *items]
                held.append(file)
                count += len(file.finds)
            if not finds or count >= _HELD:
                yield from self._release(held)
                count = 0
            if not finds:
                yield from self._take(file, chain(first, items))
        yield from self._release(held)

    def _release(self, held: list[File]) -> Iterator[list[Record]]:
        for file, drafts in zip(held, assign(held)):
            yield from self._take(file, guarded(file.source, with_votes(drafts)))
        held.clear()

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
                    account.say(f"skipped the folder {file.name}; name it too if it holds judgments", Kind.ASIDE)
                elif folder and file.suffix.lower() == ".toml":
                    if file.resolve() not in self.settings:
                        settings_files.account_for(file, account)
                elif folder and file.suffix.lower() not in SUFFIXES:
                    account.say(
                        f"skipped {file.name}, whose extension is unknown; name it too if it holds judgments",
                        Kind.ASIDE,
                    )
                elif file.resolve() in seen:
                    account.say(f"skipped {file.name}, which was read already", Kind.ASIDE)
                else:
                    seen.add(file.resolve())
                    usable.append(file)
            if folder and not any(Path(file).resolve() in seen for file in files):
                account.error = f"{path}: the folder has no files of judgments; add them"
            if account.notices or account.error:
                self._finish(account)
            yield from (Input(str(file), self.options) for file in usable)

    def _take(self, file: File, drafts: Iterable[Record]) -> Iterator[list[Record]]:
        """Validate one input's drafts."""
        chunk: list[Record] = []
        source, cells = file.source, 0
        for draft in drafts:
            if cells >= _CHUNK_CELLS:
                yield self._validated(source, chunk)
                chunk, cells = [], 0
            self.count += 1
            chunk.append(draft if draft.id else draft._replace(id=str(self.count)))
            cells += len(draft.alternatives) ** 2 + 10
        if chunk:
            records = self._validated(source, chunk)
            alone, typed = source.matrices == 1, source.layouts[-1].startswith(("grid", "a row per judgment"))
            if alone and typed and not (file.expert or source.looks_coded) and (why := records[0].unranked):
                records = [records[0]._replace(matrix=None, error=f"{records[0].source}: {why}; add such a judgment")]
            yield records
        elif not source.error:
            source.error = f"{source.name}: it holds no matrices; export the judgments again"
        self._finish(source)

    def _validated(self, source: Input, drafts: list[Record]) -> list[Record]:
        records = validate(drafts, self.options.mirror)
        if source.looks_coded:
            records = [record._replace(unranked=record.unranked or BOX_NUMBERS) for record in records]
        source.matrices += len(records)
        source.example = source.example or next(filter(None, map(_example, records)), None)
        return records

    def _finish(self, source: Input) -> None:
        self.inputs.append(source)
        self.done(source)


def _named(sources: list[Input], several: bool) -> list[File]:
    files = [File(source) for source in sources]
    if several:
        name_files([file for file in files if ".jsonl" not in Path(file.source.name).suffixes])
    return files


def found_in(data: bytes, source: Input) -> list[Find]:
    """What the layouts find in a file, before any has a role."""
    return [one for one in guarded(source, read_file(io.BytesIO(data), source)) if isinstance(one, Find)]


def _contents(source: Input) -> Iterator[Record | Find]:
    with nullcontext(sys.stdin.buffer) if source.name == "-" else Path(source.name).open("rb") as file:
        yield from read_file(file, source)


def guarded(source: Input, drafts: Iterable[T]) -> Iterator[T]:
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
    if record.marks is not None:
        return (
            f"{record.expert or 'one sheet'} gives {record.alternatives[0]} {record.marks[0]:g}"
            + f" on {record.question}" * bool(record.question)
        )
    if record.matrix is None or record.unranked == BOX_NUMBERS or not (strong := np.argwhere(record.matrix > 1)).size:
        return None
    row, column = strong[0]
    names, who = record.alternatives, record.expert or f"matrix {record.id}"
    on = f" on {record.question}" * bool(record.question)
    return f"{who} rates {names[row]} {judgment_text(record.matrix[row, column])} times as high as {names[column]}{on}"
