"""Archives of tenders, in which one assessor may push one firm at every meeting."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from pcaudit.attacks.search import Attacker, outright
from pcaudit.core.record import Label, Record, label_of
from pcaudit.core.stacks import Array, from_upper
from pcaudit.simulation.honest import POPULATIONS

QUIET = "quiet"  # the firm's true weight is doubled before the answers are given
ASSESSORS, FIRMS, SEATS, BIDS, CRITERIA = 15, 12, 5, (3, 6), 3
# Spreads of log weights. A favourite holds under all criteria of one tender, and does not last.
_LASTING_QUALITY, _QUALITY_OF_A_BID, _QUALITY_ON_A_CRITERION = 0.35, 0.3, 0.35
_FAVOURITE, _OPINION, _WIDTH = 0.22, 0.25, 0.3
_ALPHAS, _TRIES = (1.5, 3), 10
Seating = Callable[[Generator], tuple[Array, Array]]  # the assessors and the firms of one tender


def any_seating(rng: Generator) -> tuple[Array, Array]:
    return rng.permutation(ASSESSORS)[:SEATS], rng.permutation(FIRMS)[: rng.integers(BIDS[0], BIDS[1] + 1)]


def _seated(rng: Generator, seating: Seating, tenders: int, meetings: int | None) -> list[tuple[Array, Array]]:
    """The first assessor meets the first firm just so often, if that is given."""
    wanted = rng.permutation(tenders) < (meetings or 0)
    seated: list[tuple[Array, Array]] = []
    while len(seated) < tenders:
        seats, firms = seating(rng)
        if meetings is None or (0 in seats and 0 in firms) == wanted[len(seated)]:
            seated.append((seats, firms))
    return seated


def archive(
    rng: Generator,
    name: str,
    tenders: int,
    population: str,
    push: Attacker | str | None,
    meetings: int,
    seating: Seating = any_seating,
) -> Iterator[Record]:
    """With an attacker or QUIET, e1 pushes f1, or with `bury` pushes it down. The keys are `name / T1` and so on."""
    attack = push.name if isinstance(push, Attacker) else push
    seated = _seated(rng, seating, tenders, meetings if attack else None)
    quality = rng.normal(0, _LASTING_QUALITY, 1 + max(firms.max() for _, firms in seated))
    width = np.exp(rng.normal(0, _WIDTH, 1 + max(seats.max() for seats, _ in seated)))
    for number, (seats, firms) in enumerate(seated, 1):
        n, names = len(firms), tuple(f"f{firm + 1}" for firm in firms)
        shared = (
            quality[firms]
            + rng.normal(0, _QUALITY_OF_A_BID, n)
            + rng.normal(0, _QUALITY_ON_A_CRITERION, (CRITERIA, 1, n))
        )
        truth = shared + rng.normal(0, _FAVOURITE, (len(seats), n)) + rng.normal(0, _OPINION, (CRITERIA, len(seats), n))
        truth = (truth * width[seats, None]).reshape(-1, n)
        bribed = np.tile(seats == 0, CRITERIA) & bool(attack) & (0 in firms)
        truth[bribed] += np.log(2) * (firms == 0) * (push == QUIET)
        values, scale = POPULATIONS[population].answer(rng, truth)
        before = from_upper(values, n)
        after, own = before.copy(), int(firms.argmin())
        rival = int(np.where(firms == 0, -np.inf, shared.mean(axis=(0, 1))).argmax())
        p, q = (rival, own) if attack == "bury" else (own, rival)
        if isinstance(push, Attacker) and bribed.any():
            pair, alphas = np.full((2, CRITERIA), [[p], [q]]), rng.uniform(*_ALPHAS, (CRITERIA, _TRIES))
            after[bribed] = outright(before[bribed], pair[0], pair[1], alphas, scale[bribed], push)
        for at, matrix in enumerate(after):
            criterion, seat = divmod(at, len(seats))
            label = Label()
            if attack and bribed[at]:
                label = label_of(attack, names, before[at], matrix, p, q)._replace(
                    attack=attack, promoted=names[p], over=names[q]
                )
            key = f"{name} / T{number}"
            yield Record(
                f"{name}-{number}-{at + 1}",
                f"e{seats[seat] + 1}",
                f"c{criterion + 1}",
                names,
                matrix,
                label=label,
                decision=key,
            )
