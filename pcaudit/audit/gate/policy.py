"""What makes `check` fail, and the file that says so."""

import datetime
import math
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, NamedTuple

from pcaudit.audit.screening.kinds import KINDS
from pcaudit.core.errors import InputError, require_choice
from pcaudit.core.toml import read_toml

_WAIVER_FORMS = 'fingerprint = "the reason", or fingerprint = { reason = "...", until = 2027-03-31 }'


class Waiver(NamedTuple):
    reason: str
    until: datetime.date | None = None  # its last day

    @property
    def expired(self) -> bool:
        return self.until is not None and self.until < datetime.date.today()


@dataclass(frozen=True)
class Policy:
    level: float = 0.05
    fail_on_any: bool = False
    max_cr: float | None = None
    fail_unassessed: bool = False
    fail_on_duplicates: bool = False
    waive: dict[str, Waiver] = field(default_factory=dict)  # by fingerprint
    fail_if_decisive: tuple[str, ...] = ()  # kinds of screening, besides off-scale
    decision: str | None = None  # this and the next: paths
    layout: str | None = None

    def __post_init__(self) -> None:
        if self.max_cr is not None and not 0 <= self.max_cr < math.inf:
            raise InputError(f"the limit on CR must be a number of 0 or more, such as 0.1, not {self.max_cr}")
        for kind in self.fail_if_decisive:
            require_choice("kind of screening", kind, KINDS)

    def to_dict(self) -> dict[str, Any]:
        """The rules. The report's settings name the files."""
        rules = {name: value for name, value in vars(self).items() if name not in ("decision", "layout")}
        return rules | {"waive": {mark: waiver.reason for mark, waiver in self.waive.items()}}


def read_policy(path: str | Path) -> Policy:
    """A TOML file of the policy's keys, at its top or under [tool.pcaudit]."""
    try:
        data = read_toml(Path(path).read_bytes())
        if data.keys() & {"tool", "project"} and (data := data.get("tool", {}).get("pcaudit")) is None:
            raise InputError("it has no [tool.pcaudit] table; add one")
        return Policy(**{key: _value(key, value, Path(path).parent) for key, value in data.items()})
    except (OSError, ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"policy file {path}: {getattr(error, 'strerror', None) or error} (see docs/ci.md)") from None


def _value(key: str, value: Any, folder: Path) -> Any:
    require_choice("key", key, [known.name for known in fields(Policy)])
    match key, value:
        case "level", float() if 0 < value < 1:
            return value
        case "level", _:
            raise InputError("level must lie between 0 and 1, such as 0.05")
        case "max_cr", int() | float() if 0 < value < math.inf and value is not True:
            return value
        case "max_cr", _:
            raise InputError("max_cr must be above 0")
        case "waive", dict():
            return {mark: _waiver(entry) for mark, entry in value.items()}
        case "waive", _:
            raise InputError(f"under [waive], give each finding a line: {_WAIVER_FORMS}")
        case "fail_if_decisive", list():
            return value
        case "fail_if_decisive", _:
            raise InputError('fail_if_decisive must be a list, such as ["reversed", "near-copy"]')
        case "decision" | "layout", str() if value:
            return str(folder / value)
        case "decision" | "layout", _:
            raise InputError(f'{key} must be a path from the policy\'s folder, such as "{key}.toml"')
        case _, bool():
            return value
    raise InputError(f"{key} must be true or false")


def _waiver(entry: Any) -> Waiver:
    match entry:
        case str():
            return Waiver(entry)
        case {"reason": str(reason), **rest} if not rest:
            return Waiver(reason)
        case {"reason": str(reason), "until": datetime.date() as until, **rest} if not rest:
            return Waiver(reason, datetime.date(until.year, until.month, until.day))
    raise InputError(f"under [waive], give each finding a line, with no quotes around a date: {_WAIVER_FORMS}")
