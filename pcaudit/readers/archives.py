"""Read an archive, whose decisions are told apart by a key, or by a subfolder or a file each."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Held, Input, Options, bytes_of
from pcaudit.core.record import Record, joined, name_key
from pcaudit.readers.containers.files import tables_of
from pcaudit.readers.layouts.rows import column_named
from pcaudit.readers.reading import Reading, is_judgment_file
from pcaudit.readers.settings_files import DECISION, kind_of
from pcaudit.readers.values import text

File = Path | Held
Watch = Callable[[Iterable[Any]], Iterable[Any]]  # shows progress


class Folder(NamedTuple):
    records: list[Record]
    inputs: list[Input]
    decision_file: File | None = None  # that lies in it


def files_in(paths: Sequence[str | Path], but: Sequence[object] = ()) -> list[File]:
    """With those of every folder within a folder. `but` holds what options name, which is no answers."""
    named = {Path(path).resolve() for path in but if isinstance(path, str | Path)}
    found: list[Path] = []
    for path in map(Path, paths):
        members = sorted(path.rglob("*")) if path.is_dir() else [path]
        shown = (m for m in members if m == path or not any(p.startswith(".") for p in m.relative_to(path).parts))
        found += [m for m in shown if m == path or (m.is_file() and (is_judgment_file(m) or m.suffix == ".toml"))]
    return list({file.resolve(): file for file in found if file.resolve() not in named}.values())


def read_archive(files: Sequence[File], options: Options, progress: Watch = iter) -> Iterator[Folder]:
    by_folder = defaultdict(list)
    for file in files:
        by_folder[PurePath(str(file)).parent].append(file)
    for folder in [folder for folder, own in by_folder.items() if all(map(_is_toml, own))]:
        del by_folder[folder]
    names = Counter(folder.name for folder in by_folder)
    for folder, own in progress(by_folder.items()):
        answers = [file for file in own if not _is_toml(file)]
        whole = _read(answers, options, progress if len(by_folder) == 1 else iter)
        if len(by_folder) > 1:
            name = folder.name if names[folder.name] == 1 else str(folder)
            rules = next((file for file in own if _is_toml(file) and kind_of(bytes_of(file)) == DECISION), None)
            yield _named(whole, name)._replace(decision_file=rules)
        elif len(answers) > 1 and not any(record.decision for record in whole.records):
            yield from (
                _named(_read([file], options), PurePath(str(file).removesuffix(".gz")).stem) for file in answers
            )
        else:
            yield whole


def _is_toml(file: File) -> bool:
    return str(file).lower().endswith(".toml")


def _read(files: Sequence[File], options: Options, progress: Watch = iter) -> Folder:
    reading, held = (
        Reading([f for f in files if isinstance(f, Path)], options),
        [f for f in files if isinstance(f, Held)],
    )
    records = [record for some in progress(reading.read_held(held) if held else reading) for record in some]
    return Folder(records, reading.inputs)


def _named(folder: Folder, name: str) -> Folder:
    return folder._replace(records=[r._replace(decision=joined(name, r.decision)) for r in folder.records])


def read_names(source: str | Path | Held | Mapping[str, str] | None, column: str) -> dict[str, str]:
    """A table with the columns `name` and this one, or a mapping."""
    if source is None or isinstance(source, Mapping):
        return {str(name): str(meant) for name, meant in (source or {}).items()}
    try:
        table = next(iter(tables_of(bytes_of(source), Input(str(source), Options()))))
    except Exception as error:  # parsers of damaged files raise anything
        why = getattr(error, "strerror", None) or str(error)[:120]
        raise InputError(f"{source}: it cannot be read ({why}); give a table with the columns name,{column}") from None
    name_at, meant_at = (column_named(table.texts(0), wanted) for wanted in ("name", column))
    if name_at is None or meant_at is None:
        raise InputError(f"{source}: row 1 does not head the columns name and {column}; add them")
    found: dict[str, tuple[str, str]] = {}
    for row in filter(table.filled, range(1, len(table.rows))):
        name, meant = (text(table[row, at]) for at in (name_at, meant_at))
        if not name or not meant:
            raise InputError(f"{source}: {table.line(row)} lacks its name or its {column}; fill it in, or remove it")
        if name_key(earlier := found.setdefault(name_key(name), (name, meant))[1]) != name_key(meant):
            raise InputError(
                f"{source}: {table.line(row)} gives {name!r} to {meant!r}, and an earlier row to {earlier!r}; keep one"
            )
    return dict(found.values())
