"""Who may have been pushed over whom, and what the group test's networks see of each expert and of the committee.

A model file's format version fixes the features and the strata. The bare numbers in the features only bound or squash
an input for a network.
"""

from collections import defaultdict
from functools import cached_property
from itertools import pairwise
from typing import ClassVar

import numpy as np

from pcaudit.core.committees import Committees
from pcaudit.core.groups import copy_of
from pcaudit.core.stacks import Array, median, upper
from pcaudit.core.synthesis import aims, overall, ranking
from pcaudit.detectors.group.pooling import Panels
from pcaudit.detectors.group.traces import Traces
from pcaudit.detectors.matrix.classifier import KNOWN_ATTACKS, Classifier
from pcaudit.detectors.matrix.features import Named
from pcaudit.detectors.reference import Strata, bands

RIVALS = 3  # the alternatives behind the winner that it may have been pushed over
_IDLE = 1e-9  # the leverage of a question that cannot move the result
_LEAST_WEIGHT = 1e-12  # a bid may score 0
_SHARE_BRIBED = 0.25  # assumed wherever experts' evidence is pooled without a network
_STRATA: dict[str, tuple[float, ...]] = {  # the edges of each
    "lead": (0.3, 0.8, 1.8),  # the winner's, in logs and times the number of experts: about the experts that it equals
    "experts": (3, 6, 10, 20),
    "size": (4, 6),
    "consistent": (0.75,),  # the share of matrices; an edited one is consistent, so it hides among such
    "questions": (2, 4),
    "strongest answer": (6.5,),  # with few boxes to tick, honest answers often look edited
}
# The features of a matrix that the second stage also sees, over an expert's questions.
_RANGED = ("margin", "lean_z", "ahead", "log_ci", "p_at_top")
_AVERAGED = ("strength", "others_strength", "others_log_ci", "ties", "at_top", "others_at_top", "q_at_bottom",
             "others_margin", "just_ahead", "size")  # fmt: skip


class Hypotheses:
    """For each decision, some pairs "p was pushed over q". Arrays are (decisions, pairs, experts, judged nodes)."""

    traces: ClassVar[type[Traces]] = Traces
    edges: ClassVar[dict[str, tuple[float, ...]]] = _STRATA
    attacks: ClassVar[tuple[str, ...]] = KNOWN_ATTACKS
    sizes: ClassVar[tuple[int, int, int]] = (55, 57, 30)  # the features of a matrix, an expert and a committee
    tries_any_pair: ClassVar[bool] = True

    @classmethod
    def shapes(cls) -> list[tuple[int, int]]:
        """The inputs and outputs of each network."""
        return list(zip(cls.sizes, (len(cls.attacks), len(cls.attacks), 1)))

    @classmethod
    def strata(cls) -> Strata:
        return tuple(bands(name, edges) for name, edges in cls.edges.items())

    def __init__(self, committees: Committees, classifier: Classifier, weights: Array) -> None:
        """`weights` is the result to be explained, which may come from other answers than the ones tested."""
        self.committees, self.nodes = committees, list(committees.stacks)
        self.direct = np.array([committees.tree.compares_alternatives(node) for node in self.nodes])
        self.criteria_only = committees.tree.criteria_only or not self.direct.any()  # or all else is measured
        self.direct |= self.criteria_only
        self._by_size = self._traced(classifier)
        self.promoted, self.over = self._pairs(weights)
        logs = np.log(weights.clip(min=_LEAST_WEIGHT))
        ahead, behind = (np.take_along_axis(logs, side, axis=1) for side in (self.promoted, self.over))
        self.lead = ahead - behind
        self.aims = [aims(committees.tree, committees.local, p, q) for p, q in zip(self.promoted.T, self.over.T)]
        leverage = np.array([[found[node].leverage for node in self.nodes] for found in self.aims])
        self.leverage = leverage.transpose(2, 0, 1)[:, :, None] / np.exp(ahead[:, :, None, None])
        votes = np.stack([committees.votes[node] for node in self.nodes], axis=2)[:, None]
        self.voice = votes / votes.sum(axis=2, keepdims=True)
        self.present = (votes > 0) & (self.leverage > _IDLE)

    def _traced(self, classifier: Classifier) -> list[tuple[list[int], Traces]]:
        """The questions of one size are taken together, as panels."""
        committees, columns, traced = self.committees, defaultdict(list), []
        for column, node in enumerate(self.nodes):
            columns[committees.stacks[node].shape[-1]].append(column)
        for some in columns.values():
            stack, votes = (
                np.concatenate([own[self.nodes[at]] for at in some]) for own in (committees.stacks, committees.votes)
            )
            traced.append((some, self.traces(Panels(stack, committees.method, classifier), votes > 0)))
        return traced

    def _pairs(self, weights: Array) -> tuple[Array, Array]:
        """The winner over each of its rivals. On a single question, also the likeliest push for any other."""
        order, tree = _contenders(self.committees, weights), self.committees.tree
        promoted, over = order[:, :1].repeat(order.shape[1] - 1, axis=1), order[:, 1:]
        traces, n = self._by_size[0][1], tree.alternatives
        alone = len(self.nodes) == 1 and tree.nodes[self.nodes[0]] == tuple(~item for item in range(n))
        if not (self.tries_any_pair and alone and n in traces.panels.classifier.sizes):
            return promoted, over
        pooled = (
            np.log(1 - _SHARE_BRIBED + _SHARE_BRIBED * traces.ratios[:2].mean(axis=0)) * traces.present[..., None, None]
        )
        pooled = np.where(
            np.eye(n, dtype=bool) | (np.arange(n) == order[:, :1])[..., None], -np.inf, pooled.sum(axis=1)
        )
        p, q = np.divmod(pooled.reshape(len(order), -1).argmax(axis=1), n)
        return np.c_[promoted, p], np.c_[over, q]

    @cached_property
    def _named_matrices(self) -> tuple[tuple[str, ...], Array]:
        table = np.empty((self.sizes[0], *self.present.shape), np.float32)
        for columns, traces in self._by_size:
            for pair, found in enumerate(self.aims):
                p, q = np.concatenate([found[self.nodes[at]][:2] for at in columns], axis=1)
                features = traces.features(p, q)
                values = np.array(list(features.values()), np.float32).reshape(
                    len(features), len(columns), len(self.lead), -1
                )
                table[:-1, :, pair][..., columns] = values.transpose(0, 2, 3, 1)
        table[-1] = self.direct
        return (*features, "direct"), table

    @property
    def of_matrices(self) -> Array:
        """(features, decisions, pairs, experts, nodes)."""
        return self._named_matrices[1]

    def feature(self, name: str) -> Array:
        names, table = self._named_matrices
        return table[names.index(name)]

    def of_experts(self, odds: Array) -> Array:
        """(features, decisions, pairs, experts), from each attack's log odds for each matrix."""
        return _table(self.named_experts(odds), self.present.shape[:3])

    def named_experts(self, odds: Array) -> Named:
        direct, indirect = self.present & self.direct, self.present & ~self.direct
        weight = self.leverage * direct
        weight = (weight / (weight.sum(axis=3, keepdims=True) + 1e-12)).astype(np.float32)

        def mean(values: Array) -> Array:
            return (values * weight).sum(axis=3)

        def greatest(values: Array, among: Array = direct) -> Array:
            return np.where(among.any(axis=3), np.where(among, values, -np.inf).max(axis=3), 0)

        ahead, experts = self.feature("ahead"), self.committees.experts
        for name, ratio, logs in zip(self.attacks, np.exp(odds), odds.clip(-4, None)):
            for share in (0.2, 0.6):
                yield f"{name}_pooled_{share}", np.arcsinh((np.log(1 - share + share * ratio) * direct).sum(axis=3))
            # Bought on every question: each matrix was attacked, or had p ahead already.
            yield f"{name}_throughout", np.arcsinh((np.log(0.03 + ratio / 2 + ahead / 2) * direct).sum(axis=3))
            yield f"{name}_mean", mean(logs)
            yield f"{name}_greatest", greatest(logs)
            yield f"{name}_on_criteria", greatest(logs, indirect)
        for name in _RANGED:
            yield f"mean_{name}", mean(self.feature(name))
            yield f"least_{name}", -greatest(-self.feature(name))
            yield f"greatest_{name}", greatest(self.feature(name))
        yield from ((f"mean_{name}", mean(self.feature(name))) for name in _AVERAGED)
        yield from (
            (f"criteria_{name}", greatest(self.feature(name), indirect)) for name in ("log_ci", "strength", "at_top")
        )
        yield "influence", np.arcsinh(self.influence * experts * 3)
        yield "influence_to_lead", np.arcsinh(self.influence / (np.abs(self.lead[:, :, None]) + 0.01 / experts) / 3)
        yield "questions", np.log1p(direct.sum(axis=3))
        yield "repeats", (repeats := self.repeats()[:, None])
        yield "panel_repeats", repeats.mean(axis=2, keepdims=True)
        yield "has_criteria", indirect.any(axis=3)
        yield from ((name, np.asarray(values)[..., None]) for name, values in self._context())

    def repeats(self) -> Array:
        """(decisions, experts): the share of answers that are the same as on the question before, as in a hurry."""
        stacks = [upper(self.committees.stacks[node]) for node, direct in zip(self.nodes, self.direct) if direct]
        same = [(one == other).mean(axis=2) for one, other in pairwise(stacks) if one.shape == other.shape]
        return np.asarray(np.mean(same, axis=0)) if same else np.zeros((len(self.lead), self.committees.experts))

    @cached_property
    def influence(self) -> Array:
        """(decisions, pairs, experts): about how much of p's log lead is owed to each expert's departure."""
        return (self.feature("lean") * self.leverage * self.voice).sum(axis=3)

    def _context(self) -> Named:
        yield "lead", np.log(np.abs(self.lead) * self.committees.experts + 0.1)
        yield "further_rival", np.arange(self.lead.shape[1]) > 0
        yield "p_wins", self.promoted == self.promoted[:, :1]
        yield "experts", np.array(np.log(self.committees.experts))
        yield "consistent", self.consistent[:, None]

    @cached_property
    def consistent(self) -> Array:
        """The share of each decision's matrices that have a CI below 0.1."""
        answered = self.voice[:, 0] > 0
        return (self.feature("consistent")[:, 0] * answered).sum(axis=(1, 2)) / answered.sum(axis=(1, 2))

    @cached_property
    def distinct(self) -> Array:
        """(decisions, experts): false for one who gave another's answers throughout, which is no further evidence."""
        answers = np.concatenate([upper(stack) for stack in self.committees.stacks.values()], axis=2)
        return np.asarray(copy_of(answers) == np.arange(self.committees.experts))

    def of_committees(self, odds: Array) -> Array:
        """(features, decisions, pairs), from each attack's log odds for each expert."""
        return _table(self.named_committees(odds), self.lead.shape)

    def named_committees(self, odds: Array) -> Named:
        counted = self.present.any(axis=3) & self.distinct[:, None]
        ratios = np.exp(odds) * counted
        total = ratios.mean(axis=0)
        for name, ratio in (*zip(self.attacks, ratios), ("any", total)):
            best = np.sort(np.concatenate([ratio, np.zeros((*ratio.shape[:2], 2))], axis=2), axis=2)[..., :-4:-1]
            yield from ((f"{name}_{place}", np.log(best[..., place] + 0.05)) for place in range(3))
            for share in (0.08, 0.3):
                yield f"{name}_pooled_{share}", np.arcsinh((np.log(1 - share + share * ratio) * counted).sum(axis=2))
        chance = posterior(total)
        yield "share_bribed", chance.mean(axis=2)
        yield "median_odds", np.log(median(total, axis=2) + 0.02)
        yield (
            "lead_without",
            np.arcsinh((self.lead - (chance * self.influence).sum(axis=2)) * self.committees.experts * 2),
        )
        yield "questions", np.array(np.log1p(self.direct.sum()))
        yield "size", self.feature("size").mean(axis=(2, 3))
        yield from self._context()

    def circumstances(self) -> dict[str, Array | float]:
        sizes = [self.committees.stacks[node].shape[-1] for node, direct in zip(self.nodes, self.direct) if direct]
        return {
            "lead": self.lead[:, 0] * self.committees.experts,
            "experts": self.committees.experts,
            "size": float(np.mean(sizes)),
            "consistent": self.consistent,
            "questions": len(sizes),
            "strongest answer": np.exp(self.feature("top").max(axis=(1, 2, 3))),
        }

    @property
    def stratum(self) -> Array:
        """Of each decision."""
        values = self.circumstances()
        places = [np.searchsorted(edges, values[name], "right") for name, edges in self.edges.items()]
        return np.asarray(np.ravel_multi_index(places, [len(edges) + 1 for edges in self.edges.values()]))


def _contenders(committees: Committees, weights: Array) -> Array:
    """The winner, the runner-up, and the best others in the eyes of the median expert, whom a minority cannot move."""
    local = list(committees.local)
    for node, own in committees.own_weights.items():
        local[node] = median(np.where(committees.votes[node][..., None] > 0, own, local[node][:, None]), axis=1)
    standing, leaders = overall(committees.tree, local), ranking(weights)[:, :2]
    np.put_along_axis(standing, leaders, -1, axis=1)
    return np.hstack([leaders, ranking(standing)[:, :-2]])[:, : 1 + RIVALS]


def _table(named: Named, shape: tuple[int, ...]) -> Array:
    return np.array([np.broadcast_to(values, shape) for _, values in named], np.float32)


def posterior(ratio: Array, share: float = _SHARE_BRIBED) -> Array:
    """The chance of having taken part, were this share bribed."""
    return share * ratio / (1 - share + share * ratio)
