"""The R package ahp's YAML files. Triples [A, B, x] are parsed; R code is listed as skipped and never run."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

import yaml

from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input, Kind
from pcaudit.core.record import MAX_ALTERNATIVES, Record, counted, listed, name_key, vote_problem
from pcaudit.readers.draft import Draft
from pcaudit.readers.values import text, vote

MAX_DEPTH, MAX_ALIASES, MAX_CHARACTERS = 60, 2000, 10_000_000
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # every scalar stays text, so `No` is a name
_KINDS = {"pairwise", "pairwiseFunction", "priority", "score", "scoreFunction", "function"}


class _Node(NamedTuple):
    name: str
    parent: "_Node | None"
    content: dict[str, Any]
    children: list[str]
    votes: dict[str, float]


def read(content: str, source: Input) -> list[Record]:
    source.found("R ahp")
    goal = _mapping(_load(content)["Goal"])
    nodes = list(_walk(text(goal.get("name", "Goal")), None, goal, set()))
    shared = Counter(node.name for node in nodes if node.content.get("preferences") or node.children)

    def question(node: _Node) -> str:
        return f"{question(node.parent)} / {node.name}" if shared[node.name] > 1 and node.parent else node.name

    return [record for node in nodes for record in _records(node, question(node), source)]


def _load(content: str) -> Any:
    if len(content) > MAX_CHARACTERS:
        raise InputError(f"it is longer than the limit for YAML, {MAX_CHARACTERS:,} characters; split it")
    depth = aliases = 0
    try:
        for event in yaml.parse(content, _LOADER):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            aliases += isinstance(event, yaml.AliasEvent)
            if depth > MAX_DEPTH or aliases > MAX_ALIASES:
                raise InputError(f"it passes the limit of {MAX_DEPTH} levels or {MAX_ALIASES} aliases; simplify it")
        return yaml.load(content, _LOADER)
    except yaml.YAMLError as error:
        raise InputError(f"it is not valid YAML ({text(error)}); correct that line") from None


def _mapping(value: Any) -> dict[str, Any]:
    """A mapping with its merge keys resolved, or the entries of a list of mappings."""
    if isinstance(value, list):
        return {key: entry for item in value if isinstance(item, dict) for key, entry in item.items()}
    if not isinstance(value, dict):
        return {}
    merged, seen = dict(value), {id(value)}
    while (base := merged.pop("<<", None)) is not None and id(base) not in seen:
        seen.add(id(base))
        merged = (_mapping(base[::-1]) if isinstance(base, list) else base if isinstance(base, dict) else {}) | merged
    return merged


def _children(content: dict[str, Any]) -> dict[str, Any]:
    children = content.get("children")
    if not isinstance(children, list):
        return _mapping(children)
    named = [{child: {}} if isinstance(child, str) else _mapping(child) for child in children]
    return _mapping([{text(child["name"]): child} if "name" in child else child for child in named])


def _walk(name: str, parent: _Node | None, content: Any, seen: set[tuple[str, int]]) -> Iterator[_Node]:
    if not isinstance(content, dict) or (name, id(content)) in seen:  # an alias repeats a node, not an answer
        return
    seen.add((name, id(content)))
    merged = _mapping(content)
    makers = _mapping(merged.get("decision-makers"))
    votes = {who: weight for who, cell in makers.items() if (weight := vote(cell)) is not None}
    children = _children(merged)
    node = _Node(name, parent, merged, list(map(text, children)), votes or (parent.votes if parent else {}))
    yield node
    for child, below in children.items():
        yield from _walk(text(child), node, below, seen)


def _records(node: _Node, question: str, source: Input) -> Iterator[Record]:
    if "preferenceFunction" in node.content:
        source.say(f"{question!r}: skipped preferenceFunction, which is R code", Kind.ASIDE)
    if len(node.children) == 1:
        source.given[question] = {node.children[0]: 1}
    preferences = node.content.get("preferences") or {}
    alone = not isinstance(preferences, dict) or _KINDS & set(_mapping(preferences))
    by_expert = [(None, preferences)] if alone else list(_mapping(preferences).items())
    direct: list[tuple[Record, dict[str, Any]]] = []
    for expert, given in by_expert:
        where, weight = f"{question!r}" + (f", {expert!r}" if expert else ""), node.votes.get(expert or "")
        for kind, entries in _mapping(given).items() if isinstance(given, dict) else [("pairwise", given)]:
            values = {text(name): vote(cell) for name, cell in _mapping(entries).items()}
            if kind == "pairwise" and isinstance(entries, list):
                draft = Draft(f"{source.name}, node {where}", expert, question)
                yield _record(draft, entries, node.children)._replace(weight=weight)
            elif kind in ("priority", "score") and None not in values.values() and any(values.values()):
                direct.append((Record(expert=expert, weight=weight, source=f"node {question!r}"), values))
            else:
                source.say(f"{where}: skipped {kind}, which holds no pairwise judgments", Kind.ASIDE)
    if direct and len(direct) == len(by_expert):
        source.given[question] = _mean_priorities(direct)
        if len({voter.weight for voter, _ in direct}) > 1:
            votes = listed([f"{voter.who} {voter.weight:g}" for voter, _ in direct])
            source.say(f"{question!r}: its priorities are averaged with unequal votes: {votes}")
        source.say(f"{question!r}: its priorities are given directly, so they count but cannot be tested")
    elif direct:
        source.say(f"{question!r}: skipped the priorities that {len(direct)} gave directly", Kind.DOUBT)


def _mean_priorities(direct: list[tuple[Record, dict[str, float]]]) -> dict[str, float]:
    if problem := vote_problem([voter for voter, _ in direct]):
        raise InputError(problem)
    mean: dict[str, float] = {}
    for voter, values in direct:
        share = (1 if voter.weight is None else voter.weight) / sum(values.values())
        mean |= {name: mean.get(name, 0) + share * value for name, value in values.items()}
    return mean


def _record(draft: Draft, triples: list[Any], children: list[str]) -> Record:
    for position, triple in enumerate(triples, 1):
        if not (isinstance(triple, list) and len(triple) == 3 and all(isinstance(part, str) for part in triple)):
            draft.fail(f"entry {position} is not of the form [A, B, 3]; correct it")
            break
        draft.add(text(triple[0]), text(triple[1]), triple[2])
    if (record := draft.record()).error:
        return record
    for child in children if record.name_set <= set(map(name_key, children)) else ():
        draft.place(child)
    omitted = [
        pair for pair in combinations(range(len(draft.names)), 2) if not {pair, pair[::-1]} & draft.values.keys()
    ]
    if omitted and len(draft.names) <= MAX_ALTERNATIVES:
        draft.values |= dict.fromkeys(omitted, 1.0)
        draft.notes.append(f"{counted(len(omitted), 'omitted pair')} counted as 1, as R ahp does, and not as evidence")
    return draft.record()._replace(assumed=tuple(omitted))
