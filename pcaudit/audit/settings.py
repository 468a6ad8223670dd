"""The choices that an audit depends on."""

from dataclasses import dataclass, field

from pcaudit.audit.structure.decision_file import DecisionFile
from pcaudit.core.errors import InputError, require_choice
from pcaudit.core.indices import RI_TABLES
from pcaudit.core.priorities import METHODS
from pcaudit.detectors.model import Model

AGGREGATES = ("judgments", "priorities", "arithmetic", "robust")
SUSPICIOUS, NO_EVIDENCE, NOT_ASSESSED, INVALID = "suspicious", "no-evidence", "not-assessed", "invalid"


@dataclass(frozen=True)
class Settings:
    model: Model
    level: float = 0.05
    method: str = "evm"
    ri_table: str = "saaty"
    aggregate: str = "judgments"
    decision_file: DecisionFile = field(default_factory=DecisionFile)

    def __post_init__(self) -> None:
        if not 0 < self.level < 1:
            raise InputError(f"the level must lie between 0 and 1, such as 0.05, and not be {self.level}")
        require_choice("method", self.method, METHODS)
        require_choice("RI table", self.ri_table, RI_TABLES)
        require_choice("aggregation", self.aggregate, AGGREGATES)

    def verdict(self, p_value: float | None) -> str:
        return NOT_ASSESSED if p_value is None else SUSPICIOUS if p_value <= self.level else NO_EVIDENCE


def archive_warning(size: int, level: float) -> str | None:
    """A caution if a model was calibrated on too few matrices for the level."""
    if not size or size * level >= 5:
        return None
    effect = "no matrix can be flagged" if (size + 1) * level < 1 else "the true share of false alarms is uncertain"
    return f"an archive of {size} matrices is too small for the level {level:g}: {effect}; use {5 / level:.0f} or more"
