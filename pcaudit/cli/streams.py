"""Results to stdout or a file; messages and progress to stderr."""

import gzip
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

from pcaudit.core.errors import InputError
from pcaudit.core.output import atomic
from pcaudit.readers.reading import is_judgment_file
from pcaudit.reports.text import inert


def say(message: str) -> None:
    tell([inert(message) + "\n"])


def tell(texts: Iterable[str]) -> None:
    """Write to stderr if that is possible. A message that is lost must not change the exit code."""
    if sys.stderr is not None:
        with suppress(OSError, ValueError):
            sys.stderr.writelines(texts)
            sys.stderr.flush()


def progress(items: Iterable[Any], total: int | None, description: str) -> Iterable[Any]:
    """A bar, if stderr is a terminal and there is more than one step."""
    iterator = iter(items)
    if total is None:
        yield from islice(iterator, 1)
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    if not on_terminal or total == 1 or (total is None and not (second := list(islice(iterator, 1)))):
        yield from iterator
        return
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        yield from bar.track(iterator if total else chain(second, iterator), total, description=description)


def require_apart(output: str | None, inputs: Sequence[str | Path | None]) -> None:
    """Refuse to write over an input: a file, a folder's member or standard input, under any name or link."""
    if output in (None, "-") or not Path(str(output)).is_file():
        return
    target = Path(str(output)).stat()
    for name in filter(None, inputs):
        if any(os.path.samestat(target, status) for status in _files_behind(name)):
            raise InputError(f"{output} is also an input, and would be lost; write to another file")


def _files_behind(name: str | Path) -> Iterator[os.stat_result]:
    if name == "-":
        with suppress(OSError, ValueError, AttributeError):  # closed, or no file
            yield os.fstat(sys.stdin.fileno())
        return
    for path in filter(is_judgment_file, Path(name).iterdir()) if Path(name).is_dir() else [Path(name)]:
        with suppress(OSError):
            yield path.stat()


def require_records_name(output: str | None) -> None:
    """Refuse a name that promises another format than JSON Lines."""
    if Path(output or "").suffix.lower() in (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".npy", ".npz", ".html"):
        raise InputError(f"{output}: matrices are written as JSON Lines; end the name in .jsonl or .jsonl.gz")


def packed(data: bytes) -> bytes:
    return gzip.compress(data, 4, mtime=0)


def emit(texts: Iterable[str], output: str | Path | None, plain: bool = False) -> None:
    """Write UTF-8, or for `plain` text on stdout the terminal's own encoding. A name ending in .gz is compressed."""
    to_stdout = output in (None, "-")
    if to_stdout and sys.stdout is None:
        raise InputError("standard output is closed; open it, or write to a file with -o")
    encoding = sys.stdout.encoding if plain and to_stdout else "utf-8"
    parts = (text.encode(encoding, "backslashreplace") for text in texts)
    if to_stdout:
        sys.stdout.buffer.writelines(parts)
        sys.stdout.buffer.flush()
        return
    with atomic(str(output)) as file:
        file.writelines(map(packed, parts) if str(output).endswith(".gz") else parts)
