"""The recipe of a model: what is simulated, and how much of it."""

import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pcaudit.core.errors import InputError, require_choice
from pcaudit.detectors.group import hypotheses
from pcaudit.detectors.matrix.classifier import FAMILIES, KNOWN_ATTACKS
from pcaudit.detectors.matrix.features import GROUPS
from pcaudit.simulation.honest import POPULATIONS


@dataclass(frozen=True)
class Recipe:
    """The keys of models/recipe.toml."""

    seed: int
    hidden: list[int]
    reference_matrices: int
    panels: int
    varied_attackers: float
    with_blanks: float
    by_gmm: float
    groups: list[dict[str, Any]]
    continuous: dict[str, dict[str, float]]
    whole: dict[str, dict[str, float]]
    reference: dict[str, float]
    panel_populations: dict[str, float]
    panel_algorithms: dict[str, float]
    without: tuple[str, ...] = ()  # groups of features that the networks do not see
    # A recipe from before the decision test lacks the rest.
    panel_habits: float = 0.0
    decisions: int = 50_000
    decision_reference: int = 50_000
    decision_populations: dict[str, float] = field(default_factory=lambda: {"people": 2, "saaty": 1, "careful": 1})
    decision_algorithms: dict[str, float] = field(default_factory=lambda: dict.fromkeys(hypotheses.GROUP_ATTACKS, 1))

    def __post_init__(self) -> None:
        mixes = [self.mix(family, role) for family in FAMILIES for role in ("attacked", "honest")]
        for mix in (*mixes, self.reference, self.panel_populations, self.decision_populations):
            if not mix or not all(share > 0 for share in mix.values()):
                raise InputError("every mix needs at least one population, and shares above 0")
            for population in mix:
                require_choice("population", population, POPULATIONS)
        for group in self.without:
            require_choice("group of features", group, GROUPS)
        if any(
            set(mix) != set(KNOWN_ATTACKS)
            for mix in (self.panel_algorithms, *(self.mix(f, "algorithms") for f in FAMILIES))
        ):
            raise InputError(
                f"`algorithms` and `panel_algorithms` must give a share to each of {', '.join(KNOWN_ATTACKS)}"
            )
        for algorithm in self.decision_algorithms:
            require_choice("attack on decisions", algorithm, hypotheses.GROUP_ATTACKS)
        if not self.sizes or self.sizes != list(range(4, 4 + len(self.sizes))):
            raise InputError("the groups' sizes must run from 4 upwards without a gap")
        counts = [
            self.reference_matrices,
            self.panels,
            self.decisions,
            self.decision_reference,
            *self.hidden,
            *(group["attacks"] for group in self.groups),
        ]
        if not all(isinstance(count, int) and count > 0 for count in counts):
            raise InputError("the counts of matrices, panels and hidden units must be whole numbers above 0")

    @property
    def sizes(self) -> list[int]:
        return [size for group in self.groups for size in group["sizes"]]

    def mix(self, family: str, role: str) -> dict[str, float]:
        """The shares of the `algorithms`, or of the `attacked` or `honest` populations, in a family of scales."""
        return (self.whole if family == "whole" else self.continuous)[role]

    def scaled(self, effort: float) -> "Recipe":
        """The same recipe with more or less data."""
        groups = [group | {"attacks": max(int(group["attacks"] * effort), 1000)} for group in self.groups]
        reference, panels = max(int(self.reference_matrices * effort), 200), max(int(self.panels * effort), 1000)
        decisions = {name: max(int(getattr(self, name) * effort), 1) for name in ("decisions", "decision_reference")}
        return replace(self, groups=groups, reference_matrices=reference, panels=panels, **decisions)  # type: ignore[arg-type]


def read_recipe(path: Path) -> Recipe:
    try:
        return Recipe(**tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(f"{path}: not a usable recipe ({error}); start from a copy of models/recipe.toml") from None
