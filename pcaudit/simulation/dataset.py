"""Labelled data sets, in blocks that each have a random stream of their own."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.random import Generator

from pcaudit.attacks.own import Function, name_of
from pcaudit.attacks.search import PLANS, Attacker
from pcaudit.core.errors import InputError, require_choice
from pcaudit.core.parallel import stream
from pcaudit.core.record import MAX_ALTERNATIVES, Label, Record, default_names, label_of
from pcaudit.core.stacks import Array
from pcaudit.detectors.model import load
from pcaudit.simulation import adaptive, archives, committees
from pcaudit.simulation.attacked import Habits, attacked
from pcaudit.simulation.bribes import bribe
from pcaudit.simulation.cultures import CULTURES
from pcaudit.simulation.honest import POPULATIONS, honest, with_blanks
from pcaudit.simulation.panels import honest_panels

HONEST = "none"
_MOST_CRITERIA = 100
_MEETINGS = 5
Item = list[tuple[Array, Label]]  # one matrix, or those of a panel, or those of a decision question by question


@dataclass(frozen=True)
class Design:
    """`count` matrices, panels, decisions or archives, shared equally among the sizes, populations and attacks."""

    count: int = 1000
    sizes: tuple[int, ...] = (5, 7, 9)
    populations: tuple[str, ...] = ("saaty",)
    attacks: tuple[str | Function, ...] = (HONEST, "row", "matrix")
    seed: int = 0
    blanks: int = 0
    experts: int | None = None
    bribes: int | None = None
    method: str = "evm"
    index: str = "ci"
    threshold: float | None = None
    max_edits: int | None = None
    criteria: int | None = None
    variants: int | None = None  # that the attacker tries, to hand in the quietest
    model: str | None = None  # that they try them on
    tenders: int | None = None  # in each archive
    meetings: int | None = None  # of the assessor and the firm in an attacked archive

    def __post_init__(self) -> None:
        for population in self.populations:
            require_choice("population", population, [*POPULATIONS, *(CULTURES if self.experts else ())])
        for attack in (attack for attack in self.attacks if not callable(attack)):
            require_choice("attack", attack, (HONEST, *PLANS, *([archives.QUIET] if self.tenders else [])))
        if self.tenders is not None and not 1 <= (self.meetings or _MEETINGS) <= self.tenders:
            raise InputError(
                f"an archive needs at least as many tenders as meetings, which are {self.meetings or _MEETINGS}"
            )
        if self.tenders and (self.experts or self.criteria or self.variants or self.blanks):
            raise InputError(
                "an archive's tenders have a shape of their own; leave out experts, criteria, variants and blanks"
            )
        if self.meetings and not self.tenders:
            raise InputError("meetings are those in an archive; set the number of tenders")
        self.attacker("row", rng=None)
        if self.count < 1 or self.seed < 0 or not (self.sizes and self.populations and self.attacks):
            raise InputError("give a count above 0, a seed of 0 or more, and at least one size, population and attack")
        if not 3 <= min(self.sizes) <= max(self.sizes) <= MAX_ALTERNATIVES:
            raise InputError(f"sizes must lie between 3 and {MAX_ALTERNATIVES}")
        if not 0 <= self.blanks <= min(self.sizes) - 2:
            raise InputError(f"so that every matrix has a ranking, give from 0 to {min(self.sizes) - 2} blanks")
        if self.experts is not None and not (1 if self.criteria else 3) <= self.experts <= 1000:
            raise InputError("a panel has from 3 to 1000 experts, and a decision from 1")
        if self.criteria is not None and not (self.experts and 2 <= self.criteria <= _MOST_CRITERIA):
            raise InputError(f"a decision needs 2 to {_MOST_CRITERIA} criteria and a number of experts; set both")
        if self.variants is not None and not (1 <= self.variants <= 1000 and (self.criteria or not self.experts)):
            raise InputError("give 1 to 1000 variants, for matrices or decisions; for panels they are not simulated")
        if self.bribes is not None and not 0 < self.bribes <= (self.experts or 0):
            raise InputError("bribes need panels of at least that many experts; set the number of experts")

    def attacker(self, attack: str | Function, rng: Generator | None, bury: bool = False) -> Attacker:
        options = {name: getattr(self, name) for name in ("method", "index", "threshold", "max_edits")}
        return Attacker.of(attack, rng, bury=bury, **options)

    @property
    def block_size(self) -> int:
        if self.tenders:
            return 1
        return int(np.clip(400_000 // (max(self.sizes) ** 2 * (self.experts or 1) * (self.criteria or 1)), 1, 2000))

    @property
    def blocks(self) -> int:
        return -(-self.count // self.block_size)


def block(design: Design, number: int) -> list[Record]:
    rng, start = stream(design.seed, "data", number), number * design.block_size
    if design.tenders:
        return list(_archive(rng, design, number))
    kinds = list(product(design.sizes, design.populations, design.attacks))
    which = rng.permutation(np.arange(start, min(start + design.block_size, design.count)) % len(kinds))
    make = _groups if design.experts else _matrices
    items: dict[int, Item] = {}
    for kind in np.unique(which):
        places = np.flatnonzero(which == kind).tolist()
        items.update(zip(places, make(rng, design, len(places), *kinds[kind])))
    records = []
    for place, item in sorted(items.items()):
        name = f"{design.seed}-{start + place + 1}"
        for at, (matrix, label) in enumerate(item, 1):
            record = Record(name, None, None, default_names(len(matrix)), matrix, label=label)
            if design.criteria and design.experts:
                record = _in_decision(record, at, design.experts, design.criteria)
            elif design.experts:
                record = record._replace(id=f"{name}-{at}", expert=f"e{at}", question=f"panel {name}")
            records.append(record)
    return records


def _archive(rng: Generator, design: Design, number: int) -> Iterator[Record]:
    assert design.tenders
    kinds = list(product(design.populations, design.attacks))
    population, attack = kinds[number % len(kinds)]
    push = None if attack == HONEST else archives.QUIET if attack == archives.QUIET else design.attacker(attack, rng)
    name, meetings = f"{design.seed}-{number + 1}", design.meetings or _MEETINGS
    return archives.archive(rng, name, design.tenders, population, push, meetings)


def _in_decision(record: Record, number: int, experts: int, criteria: int) -> Record:
    question, expert = divmod(number - 1, experts)
    names = tuple(f"c{at}" for at in range(1, criteria + 1))
    return record._replace(
        id=f"{record.id}-{number}",
        decision=record.id,
        expert=f"e{expert + 1}",
        question=("Goal", *names)[question],
        alternatives=record.alternatives if question else names,
    )


def _item(attack: str | Function, after: Array, before: Array, promoted: int, over: int) -> Item:
    names = default_names(after.shape[-1])
    return [(new, label_of(name_of(attack), names, old, new, promoted, over)) for new, old in zip(after, before)]


def _matrices(
    rng: Generator, design: Design, count: int, n: int, population: str, attack: str | Function
) -> Iterator[Item]:
    if attack == HONEST:
        yield from ([(m, Label())] for m in with_blanks(rng, honest(rng, population, count, n)[0], design.blanks))
        return
    buried = rng.binomial(count, 0.5) if attack == "extreme" else 0
    for bury, some in ((True, buried), (False, count - buried)):
        if some:
            attacker = design.attacker(attack, rng, bury)
            made = attacked(rng, population, some, n, Habits(attacker), design.blanks)
            if design.variants:
                made = adaptive.quietest_matrices(rng, made, attacker, design.variants, load(design.model))
            for new, old, p, q in zip(made.stack, made.original, made.promoted, made.over):
                yield _item(attack, new[None], old[None], p, q)


def _groups(
    rng: Generator, design: Design, count: int, n: int, population: str, attack: str | Function
) -> Iterator[Item]:
    """Decisions, or without criteria panels."""
    assert design.experts

    def blanked(stack: Array) -> Array:
        size = stack.shape[-1]
        return with_blanks(rng, stack.reshape(-1, size, size), min(design.blanks, size - 2)).reshape(stack.shape)

    found = tried = 0
    while found < count:
        if design.criteria:
            batch = count if attack == HONEST else max(count // (2 * (design.variants or 1)), 16)
            tree = committees.flat_tree(design.criteria, n)
            drawn = committees.honest_committees(rng, population, tree, batch, design.experts, design.method)
        else:
            batch = count if attack == HONEST else max(count // 4, 4)
            drawn = honest_panels(rng, population, batch, design.experts, n, design.method)
        drawn = drawn._replace(committees=drawn.committees.with_stacks(blanked))
        if attack == HONEST:
            stacks = drawn.committees.stacks.values()
            yield from ([(matrix, Label()) for stack in stacks for matrix in stack[at]] for at in range(count))
            return
        attacker = design.attacker(attack, rng, bury=rng.random() < 0.5)
        if design.variants:
            made = adaptive.quietest_decisions(rng, drawn, attacker, design.bribes, design.variants, load(design.model))
        else:
            made = bribe(rng, drawn, attacker, bribes=design.bribes)
        for at, (p, q) in enumerate(zip(made.promoted, made.over)):
            questions = zip(made.committees.stacks.values(), made.original.stacks.values())
            yield [pair for new, old in questions for pair in _item(attack, new[at], old[at], p, q)]
        found, tried = found + len(made.over), tried + batch
        if tried > 500 * (found + 1):
            raise InputError(
                f"such committees can almost never be turned by the {attacker.name} attack; change the design"
            )
