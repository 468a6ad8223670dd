"""The recipe of a model: what is simulated, and how much of it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pcaudit.core.errors import InputError, require_choice
from pcaudit.core.toml import read_toml
from pcaudit.detectors.matrix.classifier import FAMILIES, KNOWN_ATTACKS
from pcaudit.detectors.matrix.features import GROUPS
from pcaudit.simulation.cultures import CULTURES
from pcaudit.simulation.honest import POPULATIONS

_USUAL = ("people", "careful", *CULTURES)
_LEAST = {"reference_matrices": 200, "edited_matrices": 1000, "committees": 1, "committee_reference": 1}
_RETIRED = ("panel", "decision")  # how the keys for the tests of model formats 1 and 2 begin


@dataclass(frozen=True)
class Recipe:
    """The keys of models/recipe.toml."""

    seed: int
    hidden: list[int]
    reference_matrices: int
    varied_attackers: float
    with_blanks: float
    by_gmm: float
    groups: list[dict[str, Any]]
    continuous: dict[str, dict[str, float]]
    whole: dict[str, dict[str, float]]
    reference: dict[str, float]
    without: tuple[str, ...] = ()  # groups of features that the networks do not see
    # A recipe for an older format of model lacks the rest.
    edited_matrices: int = 80_000
    committees: int = 50_000
    committee_reference: int = 20_000
    committee_populations: dict[str, float] = field(default_factory=lambda: dict.fromkeys(_USUAL, 1))
    committee_algorithms: dict[str, float] = field(default_factory=lambda: dict.fromkeys(KNOWN_ATTACKS, 1))
    hardest: list[dict[str, float]] = field(default_factory=lambda: [{name: 1} for name in _USUAL])

    def __post_init__(self) -> None:
        of_matrices = [
            self.reference,
            *(self.mix(family, role) for family in FAMILIES for role in ("attacked", "honest")),
        ]
        for mix in (*of_matrices, self.committee_populations, *(self.hardest or [{}])):
            if not mix or not all(share > 0 for share in mix.values()):
                raise InputError("every mix needs at least one population, and shares above 0")
            for population in mix:
                require_choice("population", population, [*POPULATIONS, *(() if mix in of_matrices else CULTURES)])
        for group in self.without:
            require_choice("group of features", group, GROUPS)
        if any(
            set(mix) != set(KNOWN_ATTACKS)
            for mix in (self.committee_algorithms, *(self.mix(f, "algorithms") for f in FAMILIES))
        ):
            raise InputError(
                f"`algorithms` and `committee_algorithms` must give a share to each of {', '.join(KNOWN_ATTACKS)}"
            )
        if not self.sizes or self.sizes != list(range(4, 4 + len(self.sizes))):
            raise InputError("the groups' sizes must run from 4 upwards without a gap")
        counts = [*(getattr(self, name) for name in _LEAST), *self.hidden, *(group["attacks"] for group in self.groups)]
        if not all(isinstance(count, int) and count > 0 for count in counts):
            raise InputError("the counts of matrices, committees and hidden units must be whole numbers above 0")

    @property
    def sizes(self) -> list[int]:
        return [size for group in self.groups for size in group["sizes"]]

    def mix(self, family: str, role: str) -> dict[str, float]:
        """The shares of the `algorithms`, or of the `attacked` or `honest` populations, in a family of scales."""
        return (self.whole if family == "whole" else self.continuous)[role]

    def scaled(self, effort: float) -> "Recipe":
        """The same recipe with more or less data."""
        groups = [group | {"attacks": max(int(group["attacks"] * effort), 1000)} for group in self.groups]
        counts: dict[str, Any] = {name: max(int(getattr(self, name) * effort), least) for name, least in _LEAST.items()}
        return replace(self, groups=groups, **counts)


def read_recipe(path: Path) -> Recipe:
    try:
        return Recipe(
            **{key: value for key, value in read_toml(path.read_bytes()).items() if not key.startswith(_RETIRED)}
        )
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(f"{path}: not a usable recipe ({error}); start from a copy of models/recipe.toml") from None
