"""One audit as the page asks for it. The page holds the files and the choices, and sends them with every request."""

import base64
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import PurePosixPath
from typing import Any

from pcaudit.audit.anonymous import Codes
from pcaudit.audit.history.run import History, history
from pcaudit.audit.report import Cover, Report
from pcaudit.audit.run import audit
from pcaudit.audit.settings import Settings
from pcaudit.audit.structure.decision_file import read_decision_file
from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Held, Input, Options
from pcaudit.core.record import Record, counted
from pcaudit.core.toml import toml_text
from pcaudit.detectors.model import load
from pcaudit.readers.archives import read_archive, read_names
from pcaudit.readers.drafts import as_toml
from pcaudit.readers.reading import Reading
from pcaudit.reports.text import command_line

MAX_UPLOAD = 20 * 2**20  # bytes in all
MAX_FILES, MAX_MATRICES, MAX_CELLS = 1000, 20_000, 1_000_000
TOO_MUCH = "use `pcaudit score` on the command line, which has no such limit"
LAYOUT, DECISION = "layout.toml", "decision.toml"
_READING = ("negative", "sheets", "titles", "encoding", "mirror")
_DEFAULTS: dict[str, Any] = {"level": 0.05, "method": "evm", "aggregate": "judgments"}


@dataclass(frozen=True)
class Job:
    files: list[Held]
    options: Options
    decision_file: Held | None
    choices: dict[str, Any]  # the keys of _DEFAULTS
    cover: Cover

    @classmethod
    def parse(cls, data: dict[str, Any]) -> "Job":
        names = _told_apart([_safe(file["name"]) for file in data["files"][: MAX_FILES + 1]])
        files = [Held(name, base64.b64decode(file["data"])) for name, file in zip(names, data["files"])]
        if len(files) > MAX_FILES or sum(len(file.data) for file in files) > MAX_UPLOAD:
            raise InputError(f"the page takes {MAX_FILES:,} files and {MAX_UPLOAD // 2**20} MB at most; {TOO_MUCH}")
        given, layout, decision = data.get("options", {}), data.get("layout"), data.get("decision")
        decision_text = toml_text(decision or {}).lstrip()
        return cls(
            files=files,
            options=Options(
                layout=Held(LAYOUT, as_toml(layout).encode()) if layout else None,
                ratios=bool(given.get("ratios")) or None,
                marks=bool(given.get("marks")) or None,
                **{name: str(given[name]) for name in _READING if given.get(name)},
            ),
            decision_file=Held(DECISION, decision_text.encode()) if decision_text else None,
            choices={name: type(default)(given.get(name) or default) for name, default in _DEFAULTS.items()},
            cover=Cover(*(str(given.get(name) or "").strip() or None for name in ("title", "reference", "date"))),  # type: ignore[arg-type]
        )

    def read(self, records: list[Record], inputs: list[Input]) -> Iterator[str]:
        """Fills the two lists, and tells how far it has come."""
        reading, cells = Reading([], self.options, inputs.append), 0
        yield f"Reading {counted(len(self.files), 'file')}"
        for some in reading.read_held(self.files):
            records += some
            cells += sum(len(record.alternatives) ** 2 for record in some)
            if len(records) > MAX_MATRICES or cells > MAX_CELLS:
                raise InputError(f"the page takes {MAX_MATRICES:,} matrices or {MAX_CELLS:,} cells at most; {TOO_MUCH}")
            yield f"Read {counted(len(records), 'set')} of answers"

    def settings(self) -> Settings:
        return Settings(load(), decision_file=read_decision_file(self.decision_file), **self.choices)

    def audit(self, records: list[Record], inputs: list[Input], codes: Codes | None = None) -> Report:
        if not records:
            raise InputError("no matrix could be read; add a file of judgments")
        cover = self.cover._replace(flags=("--anonymise",) * bool(codes))
        return replace(audit(records, inputs, self.settings(), codes=codes), cover=cover)

    def history(self, asked: dict[str, Any], codes: Codes | None = None) -> History:
        """`asked` may hold the tables of `parties` and of `experts`, and the decision files of subfolders."""

        def held(file: dict[str, str] | None) -> Held | None:
            return Held(_safe(file["name"]), base64.b64decode(file["data"])) if file else None

        rules = [file for file in map(held, asked.get("rules", ())) if file]
        parts = list(read_archive([*self.files, *rules], self.options))
        if sum(len(part.records) for part in parts) > MAX_MATRICES:
            raise InputError(f"the page takes {MAX_MATRICES:,} matrices at most; use `pcaudit history`")
        parties, experts = (
            read_names(held(asked.get("parties")), "party"),
            read_names(held(asked.get("experts")), "expert"),
        )
        return history(parts, self.settings(), parties=parties, experts=experts, codes=codes)

    def without_decision_file(self) -> "Job":
        return replace(self, decision_file=None)

    def command(self, anonymise: bool) -> str:
        """What repeats this audit, in the folder that holds the files."""
        flags = {"decision": self.decision_file} if self.decision_file else {}
        flags |= {name: value for name, value in self.choices.items() if value != _DEFAULTS[name]}
        words = self.options.flags + [word for name, value in flags.items() for word in (f"--{name}", str(value))]
        names = [f"./{file.name}" if file.name.startswith("-") else file.name for file in self.files]
        return command_line(["pcaudit", "check", *names, *words, *["--anonymise"] * anonymise, "-o", "audit.json"])


def _told_apart(names: list[str]) -> list[str]:
    """No two alike, even where letter case does not count."""
    unique: dict[str, str] = {}
    for name in map(PurePosixPath, names):
        numbered = (str(name.with_stem(f"{name.stem} ({number})")) for number in count(2))
        free = next(one for one in chain([str(name)], numbered) if one.casefold() not in unique)
        unique[free.casefold()] = free
    return list(unique.values())


def _safe(name: str) -> str:
    """A relative name that stays inside the folder that a download is unpacked in, and clashes with nothing there."""
    parts = [
        part for part in re.split(r"[/\\]", re.sub(r"[\x00-\x1f\x7f:\ud800-\udfff]", "_", name)) if part.strip(". ")
    ]
    name = "/".join(parts)[-500:].lstrip("/") or "file"
    return f"_{name}" if name in ("-", LAYOUT, DECISION, "audit.json", "command.txt") else name
