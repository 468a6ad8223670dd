"""From an archive's records to the pairs of an expert and a party."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pcaudit.audit.anonymous import HIDDEN, Codes
from pcaudit.audit.history import favour
from pcaudit.audit.history.cells import Judged, Names, cells_of, judged
from pcaudit.audit.settings import SUSPICIOUS, Settings
from pcaudit.audit.structure.decision_file import DecisionFile, read_decision_file
from pcaudit.audit.structure.given import given_by
from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Held, Input
from pcaudit.core.names import near_names
from pcaudit.core.record import Record, name_key
from pcaudit.core.stacks import Array, as_rows
from pcaudit.core.version import __version__

SCHEMA_VERSION = 1
FIELDS = ("expert", "party", "direction", "meetings", "leaning", "p_value", "q_value", "verdict")
_NEEDS = "tell decisions apart by a `decision` key or column, or by a subfolder or a file each"


Part = tuple[list[Record], list[Input], Path | Held | None]  # some decisions as they were read, and their own file


class Meeting(NamedTuple):
    decision: str
    leaning: float
    won: bool
    decisive: bool


class Pair(NamedTuple):
    expert: str
    party: str
    direction: str
    meetings: int
    leaning: float
    p_value: float | None
    q_value: float | None
    verdict: str
    number: int  # in the arrays


@dataclass(frozen=True, repr=False)
class History:
    """What `pcaudit.history` returns. `to_frame` and `to_dict` are public; the attributes are not."""

    found: favour.Favour
    decisions: list[Judged]
    experts: list[str]
    parties: list[str]
    respellings: dict[str, list[list[str]]]  # of "experts" and of "parties"
    errors: list[str]  # what could not be read
    left_out: dict[str, str]  # why, by decision
    inputs: Sequence[Input]
    settings: Settings

    @cached_property
    def pairs(self) -> list[Pair]:
        """The strongest first."""
        own = self.found.pairs
        order = np.lexsort((-np.abs(own.leaning).round(9), np.nan_to_num(own.p_value, nan=2)))
        order, pairs = order[own.meetings[order] > 0], []
        for number, (expert, party, meetings, leaning, *chances) in zip(order.tolist(), as_rows(own, order)):
            p_value, q_value = (chance if chance == chance else None for chance in chances)
            direction, verdict = "favours" if leaning >= 0 else "opposes", self.settings.verdict(q_value)
            names = self.experts[expert], self.parties[party]
            pairs.append(Pair(*names, direction, meetings, round(leaning, 3), p_value, q_value, verdict, number))
        return pairs

    @cached_property
    def findings(self) -> list[Pair]:
        return [pair for pair in self.pairs if pair.verdict == SUSPICIOUS]

    @cached_property
    def tested(self) -> list[Pair]:
        return [pair for pair in self.pairs if pair.p_value is not None]

    @cached_property
    def _starts(self) -> Array:
        return np.searchsorted(self.found.meetings.pair, np.arange(len(self.found.pairs.expert) + 1))

    def meetings(self, pair: Pair) -> list[Meeting]:
        rows = as_rows(self.found.meetings, slice(*self._starts[pair.number : pair.number + 2]))
        return [Meeting(self.decisions[at].key, round(leaning, 3), *outcome) for _, at, leaning, *outcome in rows]

    def colleagues(self, pair: Pair) -> dict[str, list[float]]:
        """By decision, the other experts' leanings toward the same party."""
        pairs, meetings, found = self.found.pairs, self.found.meetings, defaultdict(list)
        others = (pairs.party[meetings.pair] == pairs.party[pair.number]) & (meetings.pair != pair.number)
        for _, at, leaning, *_ in as_rows(meetings, others):
            found[self.decisions[at].key].append(leaning)
        return found

    @cached_property
    def summary(self) -> dict[str, Any]:
        usual = int(np.median([pair.meetings for pair in self.tested] or [0]))
        shown = favour.smallest_shown(usual, len(self.tested), self.settings.level) if usual else None
        return {
            "decisions": len(self.decisions),
            "experts": len(self.experts),
            "parties": len(self.parties),
            "pairs": len(self.pairs),
            "tested": len(self.tested),
            "suspicious": len(self.findings),
            "would_show": shown and {"meetings": usual, "leaning": round(shown, 3)},
            "without_weights": sum(not one.weighed for one in self.decisions),
            "left_out": self.left_out,
            "respellings": self.respellings,
            "errors": self.errors,
        }

    def to_dict(self) -> dict[str, Any]:
        """As `pcaudit history --format json` prints it."""
        settings = {
            "versions": {"pcaudit": __version__, "numpy": np.__version__},
            "inputs": [{"name": source.name, "sha256": source.sha256} for source in self.inputs],
            **{name: getattr(self.settings, name) for name in ("level", "method", "aggregate")},
        }
        pairs = [
            dict(zip(FIELDS, pair)) | {"decisions": [meeting._asdict() for meeting in self.meetings(pair)]}
            for pair in self.pairs
        ]
        return {"schema_version": SCHEMA_VERSION, "settings": settings, "summary": self.summary, "pairs": pairs}

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each pair, the strongest first."""
        import pandas as pd

        frame = pd.DataFrame(self.to_dict()["pairs"], columns=[*FIELDS, "decisions"])
        return frame.astype({"p_value": float, "q_value": float})

    def __repr__(self) -> str:
        return f"<pcaudit history: {len(self.findings)} of {len(self.tested)} tested pairs suspicious>"


def history(
    parts: Iterable[Part],
    settings: Settings,
    *,
    parties: Mapping[str, str] | None = None,
    experts: Mapping[str, str] | None = None,
    codes: Codes | None = None,
    progress: Callable[[Iterable[Any]], Iterable[Any]] = iter,
) -> History:
    """`parties` and `experts` give the name that each spelling stands for. With `codes`, the result is anonymous."""
    parts, left_out = list(parts), dict[str, str]()
    inputs = [source for _, own, _ in parts for source in own]
    errors = [source.error for source in inputs if source.error]
    errors += [record.error for own, _, _ in parts for record in own if record.error]
    records, files = _joined(parts, settings.decision_file, experts or {}, errors)
    named, shown = records, codes.expert if codes else str
    if codes:
        records = codes.records(records, {name: one for file in files.values() for name, one in file.given.items()})
        files = {key and codes.scrub(key): codes.decision_file(file) for key, file in files.items()}
        inputs, errors = codes.inputs(inputs), [f"some answers could not be read; {HIDDEN}"] * bool(errors)
    by_file = list(_by_file(records, files, left_out, progress))
    if len(decisions := [one for _, some in by_file for one in some]) < 2:
        why = next(iter([*errors, *(f"{key or 'the decision'}: {why}" for key, why in left_out.items())]), _NEEDS)
        raise InputError(f"a history takes several decisions, and {len(decisions)} could be used; {why}")
    who, whose = Names(), Names(parties)
    found = favour.test(cells_of(by_file, who, whose, settings), settings.level)
    bids = ((one.key, whose.names[whose.number(bid)]) for one in decisions for bid in one.case.alternatives)
    respelt = {
        "experts": [list(map(shown, some)) for some in _respelt((r.decision, r.expert) for r in named if r.expert)],
        "parties": _respelt(bids),
    }
    return History(found, decisions, who.names, whose.names, respelt, errors, left_out, inputs, settings)


def _joined(
    parts: list[Part], shared: DecisionFile, experts: Mapping[str, str], errors: list[str]
) -> tuple[list[Record], dict[str | None, DecisionFile]]:
    """All records, and the decision files by key. The one for all other keys is under None."""
    meant, common = {name_key(name): expert for name, expert in experts.items()}, []
    records: list[Record] = []
    files: dict[str | None, DecisionFile] = {None: shared}
    for own, inputs, path in parts:
        own = [r._replace(expert=meant.get(name_key(r.expert or ""), r.expert)) for r in own] if meant else own
        if not path and not given_by(inputs):
            common += own
            continue
        try:
            file = read_decision_file(path) if path else shared
            file = replace(file, given=given_by(inputs) | file.given)
            records += file.applied(own)
            files |= {record.decision: file for record in own if record.decision}
        except InputError as error:
            errors.append(str(error))
    return [*records, *(shared.applied(common) if common else ())], files


def _by_file(
    records: Sequence[Record],
    files: Mapping[str | None, DecisionFile],
    left_out: dict[str, str],
    progress: Callable[[Iterable[Any]], Iterable[Any]],
) -> Iterator[tuple[DecisionFile, list[Judged]]]:
    by_key = defaultdict(list)
    for record in records:
        if record.decision is not None or not record.error:
            by_key[record.decision if record.decision in files else None].append(record)
    for key, own in by_key.items():
        try:
            yield files[key], list(progress(judged(own, files[key], left_out.__setitem__)))
        except InputError as error:
            if key is None:
                raise
            left_out[key] = str(error)


def _respelt(appearances: Iterable[tuple[str | None, str]]) -> list[list[str]]:
    """Names that are alike, and never appear in one decision."""
    decisions = defaultdict(set)
    for key, name in set(appearances):
        decisions[name].add(key)
    spellings = {name_key(name): name for name in sorted(decisions, reverse=True)}
    alike = near_names(sorted(spellings.values()))
    return [
        some
        for some in alike
        if len(set().union(*map(decisions.__getitem__, some))) == sum(len(decisions[n]) for n in some)
    ]
