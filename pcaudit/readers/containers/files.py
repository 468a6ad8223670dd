"""From a file's bytes to draft records. The content decides the format, not the file's name."""

import gzip
import hashlib
import io
import re
from collections.abc import Iterable, Iterator
from typing import IO, Any

from pcaudit.core.archive import MAX_BYTES, TOO_LARGE, load_array, open_zip
from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input
from pcaudit.core.record import Record
from pcaudit.readers.containers import arrays, records
from pcaudit.readers.containers.table import Table
from pcaudit.readers.containers.text import decode, delimited_table, encoding_of
from pcaudit.readers.find import Find

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_HEAD = 2**16
_MAX_EXPANSION = 200  # real judgments compress some 5 to 30 times
_FOREIGN = {
    r"\A\s*<(\?xml|[\w:]+(\s[^<>]*)?>\s*<)": "it is XML; export .csv or .xlsx from its program or a spreadsheet",
    r"(?im)^(create table|insert into) .{1,200}[(;]": "it is an SQL dump; export the table of judgments as .csv",
}
_LINES = re.compile(
    r'\s*(\{[^\r\n]*"(?:matrix|marks)"[^\r\n]*\}|\[\[[^\r\n]*\]\])[ \t]*[\r\n]\s*[\[{]|\s*\{[^\r\n]{50000}'
)


class _Counted(io.RawIOBase):
    """Hashes and counts the bytes that pass. Always fills the buffer, so that a peek sees enough even in a pipe."""

    def __init__(self, file: IO[bytes] | gzip.GzipFile, packed: "_Counted | None" = None) -> None:
        self.file, self.packed, self.count, self.digest = file, packed, 0, hashlib.sha256()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self.file.read(len(buffer))
        buffer[: len(data)] = data
        self.count += len(data)
        if not self.packed:
            self.digest.update(data)
        elif self.count > max(self.packed.count * _MAX_EXPANSION, MAX_BYTES // 16):
            raise InputError(f"it unpacks to more than the limit of {_MAX_EXPANSION} times its size; unpack it first")
        return len(data)


def read_file(file: IO[bytes], source: Input) -> Iterator[Record | Find]:
    """Records, where the file holds pcaudit's own or bare arrays, and otherwise finds."""
    raw = _Counted(file)
    stream: Any = io.BufferedReader(raw, _HEAD)
    if stream.peek(2).startswith(b"\x1f\x8b"):
        stream = io.BufferedReader(_Counted(gzip.GzipFile(fileobj=stream), raw), _HEAD)
    head = stream.peek(_HEAD)
    encoding = encoding_of(head[:512], source.options.encoding)
    start = head.decode(encoding, errors="replace")
    named = source.name.lower().removesuffix(".gz").endswith((".jsonl", ".ndjson"))
    if (
        named
        or (_LINES.match(start) and re.search('"matrix"|"marks"', start) and '"matrices"' not in start)
        or _bare_lines(start)
    ):
        yield from records.read_lines(io.TextIOWrapper(stream, encoding, errors="replace"), source)
    else:
        data = bytearray()
        while piece := stream.read(2**22):
            data += piece
            if len(data) > MAX_BYTES:
                raise InputError(TOO_LARGE)
        yield from _read_bytes(bytes(data), source)
    source.sha256 = raw.digest.hexdigest()


def tables_of(data: bytes, source: Input) -> list[Table]:
    """The sheets of a workbook, or the one table of a text."""
    if not data.startswith((_ZIP, _OLE)):
        return [delimited_table(decode(data, source), source)]
    from pcaudit.readers.containers.workbook import workbook_tables

    return workbook_tables(data, source)


def _bare_lines(start: str) -> bool:
    return start.lstrip().startswith("[[") and bool(_LINES.match(start))


def _read_bytes(data: bytes, source: Input) -> Iterable[Record | Find]:
    if data.startswith(b"\x93NUMPY"):
        return arrays.read_array(load_array(data), source.name, source)
    archive = open_zip(data) if data.startswith(_ZIP) else None
    if archive and all(name.endswith(".npy") for name in archive.namelist()):
        return arrays.read_npz(archive, source)
    # Each format's module is imported only when it is needed, to keep the start quick.
    if data.startswith((_ZIP, _OLE)):
        tables = tables_of(data, source)
    else:
        content = decode(data, source)
        if re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]])', content) or source.name.lower().endswith(".json"):
            return _read_json(records.parse_json(content), source)
        for pattern, refusal in _FOREIGN.items():
            if re.search(pattern, content[:_HEAD]):
                raise InputError(refusal)
        if "readAllCompares" in content:
            from pcaudit.readers.tools import superdecisions

            return map(Find, superdecisions.read(content, source))
        if re.search(r"(?m)^Goal: *(#.*|&.*)?\r?$", content) or source.name.lower().endswith((".ahp", ".yaml", ".yml")):
            from pcaudit.readers.tools import r_ahp

            return map(Find, r_ahp.read(content, source))
        tables = [delimited_table(content, source)]
    from pcaudit.readers.sheets import read_tables

    return read_tables(tables, source)


def _read_json(data: Any, source: Input) -> Iterable[Record | Find]:
    from pcaudit.readers.tools import ahpos, pyahp

    if isinstance(data, dict) and "pj" in data:
        return map(Find, ahpos.read_json(data, source))
    if isinstance(data, dict) and "preferenceMatrices" in data:
        return map(Find, pyahp.read(data, source))
    return records.read_document(data, source)
