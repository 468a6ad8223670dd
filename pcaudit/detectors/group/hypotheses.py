"""The features that the decision test's three networks see: of each matrix, of each expert, and of the committee.

They are named, and a model file's format version fixes them and the strata.
"""

from collections import defaultdict
from functools import cached_property
from itertools import pairwise

import numpy as np

from pcaudit.core.committees import Committees
from pcaudit.core.stacks import Array, log_sum_exp, median, upper
from pcaudit.core.synthesis import aims, overall, ranking
from pcaudit.detectors.group.pooling import Panels
from pcaudit.detectors.group.rounding import BANDS
from pcaudit.detectors.group.traces import Traces
from pcaudit.detectors.matrix.classifier import Classifier
from pcaudit.detectors.matrix.features import Named

GROUP_ATTACKS = ("row", "matrix", "extreme", "inflate")
RIVALS = 3  # the alternatives behind the winner that it may have been pushed over
_STRATA = {  # the edges of each
    "lead": (0.15, 0.4, 0.9, 1.8),  # the winner's, in logs and times the number of experts
    "experts": (3, 6, 20),
    "size": (4, 7),
    "consistent": (0.7,),
    "criteria only": (1,),
    "questions": (4, 7),
}
SHAPE = tuple(len(edges) + 1 for edges in _STRATA.values())
MERGE = tuple(map(list(_STRATA).index, ("size", "consistent", "questions", "experts", "criteria only", "lead")))
# The features of a matrix that the second stage also sees, reduced over an expert's questions.
_REDUCED = ("margin", "lean", "lean_z", "relative_lean", "p_up", "q_down", "ahead", "cell", "log_ci", "p_at_top")
_AVERAGED = ("rest_apart", "departure", "others_departure", "strength", "others_strength", "others_log_ci", "ties",
             "largest", "top", "others_margin", "others_scatter", "just_ahead", "size", "whole", "copy")  # fmt: skip


class Hypotheses:
    """For each decision, the winner over each of its nearest rivals. Arrays are (decisions, rivals, experts, nodes)."""

    def __init__(self, committees: Committees, classifier: Classifier, weights: Array | None = None) -> None:
        """`weights` is the result to be explained, where it came from other answers than the ones tested."""
        self.committees, self.classifier, self.nodes = committees, classifier, list(committees.stacks)
        weights = committees.weights if weights is None else weights
        order = _contenders(committees, weights)
        self.winner, self.rivals = order[:, 0], order[:, 1:]
        ranked = np.log(np.take_along_axis(weights, order, axis=1).clip(min=1e-12))  # a bid may score 0
        self.lead = ranked[:, :1] - ranked[:, 1:]
        self.aims = [aims(committees.tree, committees.local, self.winner, rival) for rival in self.rivals.T]
        leverage = np.array([[found[node].leverage for node in self.nodes] for found in self.aims])
        self.leverage = leverage.transpose(2, 0, 1)[:, :, None] / np.exp(ranked[:, :1, None, None])
        votes = np.stack([committees.votes[node] for node in self.nodes], axis=2)[:, None]
        self.voice = votes / votes.sum(axis=2, keepdims=True)
        self.present = (votes > 0) & (self.leverage > 1e-9)
        self.direct = np.array([committees.tree.compares_alternatives(node) for node in self.nodes])
        self.criteria_only = committees.tree.criteria_only or not self.direct.any()  # or all else is measured
        self.direct |= self.criteria_only

    @cached_property
    def of_matrices(self) -> Array:
        """(features, decisions, rivals, experts, nodes), in the order of `matrix_features`."""
        return self._named_matrices[1]

    @cached_property
    def _named_matrices(self) -> tuple[tuple[str, ...], Array]:
        committees, table = self.committees, None
        names: tuple[str, ...] = ()
        by_size = defaultdict(list)
        for column, node in enumerate(self.nodes):
            by_size[committees.stacks[node].shape[-1]].append(column)
        for columns in by_size.values():  # the questions of one size are taken together, as panels
            nodes = [self.nodes[column] for column in columns]
            panels = Panels(
                np.concatenate([committees.stacks[node] for node in nodes]), committees.method, self.classifier
            )
            traces = Traces(panels, np.concatenate([committees.votes[node] > 0 for node in nodes]))
            for rival, found in enumerate(self.aims):
                p = np.concatenate([found[node].promoted for node in nodes])
                q = np.concatenate([found[node].over for node in nodes])
                features = traces.features(p, q)
                names = (*features, "direct")
                table = np.empty((len(names), *self.present.shape), np.float32) if table is None else table
                values = np.array(list(features.values()), np.float32).reshape(
                    len(features), len(nodes), committees.count, -1
                )
                table[:-1, :, rival][..., columns] = values.transpose(0, 2, 3, 1)
        assert table is not None
        table[-1] = self.direct
        return names, table

    def feature(self, name: str) -> Array:
        names, table = self._named_matrices
        return table[names.index(name)]

    def of_experts(self, odds: Array) -> Array:
        """(features, decisions, rivals, experts), from each attack's log odds for each matrix."""
        return _table(self.named_experts(odds), self.present.shape[:3])

    def named_experts(self, odds: Array) -> Named:
        direct, indirect = self.present & self.direct, self.present & ~self.direct
        weight = self.leverage * direct
        weight = (weight / (weight.sum(axis=3, keepdims=True) + 1e-12)).astype(np.float32)
        count, ratios, answered = direct.sum(axis=3), np.exp(odds), direct.any(axis=3)

        def mean(values: Array) -> Array:
            return (values * weight).sum(axis=3)

        def greatest(values: Array, among: Array = direct) -> Array:
            return np.where(among.any(axis=3), np.where(among, values, -np.inf).max(axis=3), 0)

        ahead = self.feature("ahead")
        for name, ratio, logs in zip(GROUP_ATTACKS, ratios, odds):
            for share in (0.2, 0.6):
                yield f"{name}_pooled_{share}", np.arcsinh((np.log(1 - share + share * ratio) * direct).sum(axis=3))
            # Bought on every question: each matrix was attacked, or had the winner ahead already.
            yield f"{name}_throughout", np.arcsinh((np.log(0.03 + ratio / 2 + ahead / 2) * direct).sum(axis=3))
            yield f"{name}_mean", mean(logs.clip(-4, None))
            yield f"{name}_greatest", greatest(logs.clip(-4, None))
            yield f"{name}_least", -greatest(-logs.clip(-4, None))
            yield f"{name}_on_criteria", greatest(logs.clip(-4, None), indirect)
        by_factor = np.array([self.feature(f"rounding_{band}") for band in range(BANDS)]) * direct
        yield "one_factor_throughout", np.arcsinh(log_sum_exp(by_factor.sum(axis=4), 0) / 2)
        yield "one_factor_in_part", np.arcsinh(log_sum_exp(np.log(0.5 + 0.5 * np.exp(by_factor)).sum(axis=4), 0))
        heaviest = weight.argmax(axis=3)[..., None]
        yield "heaviest_odds", np.take_along_axis(np.log(ratios.sum(axis=0) + 0.05), heaviest, axis=3)[..., 0]
        for name in _REDUCED:
            values = self.feature(name)
            yield f"mean_{name}", (centre := mean(values))
            yield f"least_{name}", -greatest(-values)
            yield f"greatest_{name}", greatest(values)
            yield f"scatter_{name}", np.sqrt(mean((values - centre[..., None]) ** 2))
        yield from ((f"mean_{name}", mean(self.feature(name))) for name in _AVERAGED)
        yield from (
            (f"criteria_{name}", greatest(self.feature(name), indirect)) for name in ("lean", "log_ci", "strength")
        )

        lean, experts = self.feature("lean"), self.committees.experts
        own, squares = mean(lean), mean(lean**2)
        between = ((own**2).sum(axis=2, keepdims=True) - own**2) / max(experts - 1, 1)
        in_all = (squares.sum(axis=2, keepdims=True) - squares) / max(experts - 1, 1)
        yield "lean_against_panel", np.arcsinh(own / np.sqrt(between + 0.02))
        yield "panel_favouritism", (between + 0.01) / (in_all + 0.02)
        yield "panel_lean", np.log(between + 0.02)
        yield "influence", np.arcsinh(self.influence * experts * 3)
        yield "influence_to_lead", np.arcsinh(self.influence / (self.lead[:, :, None] + 0.01 / experts) / 3)
        yield "criteria_influence", np.arcsinh((lean * self.leverage * indirect).sum(axis=3) * 5)
        yield "questions", np.log1p(count)
        yield "evenness", np.log((weight**2).sum(axis=3) + 0.02) * answered
        yield "repeats", (repeats := self._repeats()[:, None])
        yield "panel_repeats", repeats.mean(axis=2, keepdims=True)
        yield "has_criteria", indirect.any(axis=3)
        yield from ((name, np.asarray(values)[..., None]) for name, values in self._context())

    def _repeats(self) -> Array:
        """(decisions, experts): the share of answers that are the same as on the question before, as in a hurry."""
        committees = self.committees
        stacks = [upper(committees.stacks[node]) for node, direct in zip(self.nodes, self.direct) if direct]
        same = [(one == other).mean(axis=2) for one, other in pairwise(stacks) if one.shape == other.shape]
        return np.asarray(np.mean(same, axis=0)) if same else np.zeros((committees.count, committees.experts))

    @cached_property
    def influence(self) -> Array:
        """(decisions, rivals, experts): about how much of the winner's log lead is owed to each expert's departure."""
        return (self.feature("lean") * self.leverage * self.voice).sum(axis=3)

    def _context(self) -> Named:
        experts = self.committees.experts
        yield "lead", np.log(self.lead * experts + 0.1)
        yield "rival", np.arange(self.lead.shape[1]) > 0
        yield "experts", np.array(np.log(experts))
        yield "few_experts", np.array(experts < 3)
        yield "criteria_only", np.array(self.criteria_only)
        yield "consistent", self.consistent[:, None]

    @cached_property
    def consistent(self) -> Array:
        """The share of each decision's matrices that have a CI below 0.1."""
        answered = self.voice[:, 0] > 0
        return (self.feature("consistent")[:, 0] * answered).sum(axis=(1, 2)) / answered.sum(axis=(1, 2))

    def of_committees(self, odds: Array) -> Array:
        """(features, decisions, rivals), from each attack's log odds for each expert."""
        return _table(self.named_committees(odds), self.lead.shape)

    def named_committees(self, odds: Array) -> Named:
        experts = self.committees.experts
        ratios = np.exp(odds) * self.present.any(axis=3)
        total = ratios.mean(axis=0)
        for name, ratio in (*zip(GROUP_ATTACKS, ratios), ("any", total)):
            best = np.sort(np.concatenate([ratio, np.zeros((*ratio.shape[:2], 2))], axis=2), axis=2)[..., :-4:-1]
            yield from ((f"{name}_{place}", np.log(best[..., place] + 0.05)) for place in range(3))
            for share in (0.08, 0.3):
                yield f"{name}_pooled_{share}", np.arcsinh(np.log(1 - share + share * ratio).sum(axis=2))
        chance = posterior(total)
        yield "expected_bribed", np.log(chance.sum(axis=2) + 0.05)
        yield "share_bribed", chance.mean(axis=2)
        yield "median_odds", np.log(median(total, axis=2) + 0.02)
        yield "lead_without", np.arcsinh((self.lead - (chance * self.influence).sum(axis=2)) * experts * 2)
        yield "influence_scatter", np.log(self.influence.std(axis=2) * experts + 0.05)
        yield "questions", np.array(np.log1p(self.direct.sum()))
        yield "size", self.feature("size").mean(axis=(2, 3))
        yield from self._context()

    @property
    def strata(self) -> Array:
        committees = self.committees
        sizes = [committees.stacks[node].shape[-1] for node in self.nodes]
        values = {
            "lead": self.lead[:, 0] * committees.experts,
            "experts": committees.experts,
            "size": np.mean([n for n, direct in zip(sizes, self.direct) if direct]),
            "consistent": self.consistent,
            "criteria only": self.criteria_only,
            "questions": self.direct.sum(),
        }
        places = [np.searchsorted(edges, values[name], "right") for name, edges in _STRATA.items()]
        return np.asarray(np.ravel_multi_index(places, SHAPE))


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


def posterior(ratio: Array, share: float = 0.25) -> Array:
    """The chance of having taken part, were this share bribed."""
    return share * ratio / (1 - share + share * ratio)
