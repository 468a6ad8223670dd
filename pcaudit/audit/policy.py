"""What makes `check` fail, and the file that says so."""

import tomllib
from dataclasses import dataclass, field, fields
from pathlib import Path

import numpy as np

from pcaudit.audit.screening import KINDS
from pcaudit.core.errors import InputError, require_choice


@dataclass(frozen=True)
class Policy:
    level: float = 0.05
    fail_on_any: bool = False
    max_cr: float | None = None
    fail_unassessed: bool = False
    fail_on_duplicates: bool = False
    waive: dict[str, str] = field(default_factory=dict)  # fingerprint: why the finding was accepted
    fail_if_decisive: tuple[str, ...] = ()  # kinds of screening, besides off-scale

    def __post_init__(self) -> None:
        if self.max_cr is not None and not 0 <= self.max_cr < np.inf:
            raise InputError(f"the limit on CR must be a number of 0 or more, such as 0.1, not {self.max_cr}")
        for kind in self.fail_if_decisive:
            require_choice("kind of screening", kind, KINDS)


def read_policy(path: str | Path) -> Policy:
    """A TOML file of the policy's keys, at its top or under [tool.pcaudit]."""
    try:
        data = tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
        if data.keys() & {"tool", "project"} and (data := data.get("tool", {}).get("pcaudit")) is None:
            raise InputError("it has no [tool.pcaudit] table; add one")
        for key, value in data.items():
            require_choice("key", key, [known.name for known in fields(Policy)])
            if key in ("level", "max_cr"):
                if type(value) not in (int, float) or not 0 < value < (1 if key == "level" else np.inf):
                    raise InputError(
                        "level must lie between 0 and 1, such as 0.05" if key == "level" else "max_cr must be above 0"
                    )
            elif key == "waive":
                if not isinstance(value, dict) or not all(isinstance(why, str) for why in value.values()):
                    raise InputError('under [waive], give each finding a line: fingerprint = "the reason"')
            elif key == "fail_if_decisive":
                if not isinstance(value, list):
                    raise InputError('fail_if_decisive must be a list, such as ["reversed", "near-copy"]')
            elif not isinstance(value, bool):
                raise InputError(f"{key} must be true or false")
        return Policy(**data)
    except (OSError, ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"policy file {path}: {getattr(error, 'strerror', None) or error} (see docs/ci.md)") from None
