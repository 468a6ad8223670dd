"""Tell the TOML files that go with a run apart, by their keys."""

import re
from pathlib import Path

from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input, Kind
from pcaudit.core.toml import read_toml

LAYOUT, DECISION = "layout", "decision"
_OF_LAYOUTS = {"blocks", "rows", "answers", "which", "direction", "expert", "header"}
_OF_DECISIONS = {"given", "experts", "questions", "roster", "synthesis", "criteria_only"}


def kind_of(data: bytes) -> str | None:
    """LAYOUT or DECISION; None for a policy or anything else."""
    try:
        content = read_toml(data)
    except (InputError, RecursionError):  # then its own reader says what is wrong with it
        return LAYOUT if re.search(rb"(?m)^\s*\[(\[|rows\])", data) else DECISION
    if content.keys() & _OF_LAYOUTS or isinstance(content.get("questions"), list):
        return LAYOUT
    return DECISION if content.keys() & _OF_DECISIONS else None


def account_for(file: Path, folder: Input) -> None:
    """A folder's settings file that nothing names would change the result, so `check` does not pass without it."""
    if kind := kind_of(file.read_bytes()):
        cure = f"give --{kind} {file}, name it under `{kind}` in the policy, or move it out of the folder"
        folder.say(f"{file.name} is a {kind} file, and was not used; {cure}", Kind.UNREAD)
    else:
        folder.say(f"skipped {file.name}, which is no decision or layout file", Kind.ASIDE)
