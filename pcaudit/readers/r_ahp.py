"""The R package ahp's YAML files. Triples [A, B, x] are parsed; R code is listed as skipped and never run."""

from collections.abc import Iterator
from typing import Any

import yaml

from pcaudit.core.errors import InputError
from pcaudit.core.inputs import Input
from pcaudit.core.record import Record
from pcaudit.readers.draft import Draft
from pcaudit.readers.values import text

MAX_DEPTH, MAX_ALIASES, MAX_CHARACTERS = 60, 2000, 10_000_000
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # every scalar stays text, so `No` is a name
_KINDS = {"pairwise", "pairwiseFunction", "priority", "score", "scoreFunction", "function"}


def read(content: str, source: Input) -> list[Record]:
    source.found("R ahp")
    goal = _load(content)["Goal"]
    return list(_walk(text(goal.get("name", "Goal")), goal, source, set()))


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


def _walk(name: str, node: Any, source: Input, seen: set[tuple[str, int]]) -> Iterator[Record]:
    if not isinstance(node, dict) or (name, id(node)) in seen:  # an alias repeats a node, not an answer
        return
    seen.add((name, id(node)))
    if "preferenceFunction" in node:
        source.say(f"{name!r}: skipped preferenceFunction, which is R code")
    if "decision-makers" in node:
        source.say(f"{name!r}: the decision makers' weights are not used; all count equally")
    preferences = node.get("preferences") or {}
    alone = not isinstance(preferences, dict) or _KINDS & set(preferences)
    for expert, given in [(None, preferences)] if alone else preferences.items():
        where = f"{name!r}" + (f", {expert!r}" if expert else "")
        for kind, triples in given.items() if isinstance(given, dict) else [("pairwise", given)]:
            if kind == "pairwise" and isinstance(triples, list):
                yield _record(Draft(f"{source.name}, node {where}", expert, name), triples)
            else:
                source.say(f"{where}: skipped {kind}, which holds no pairwise judgments")
    children = node.get("children")
    for child, below in children.items() if isinstance(children, dict) else ():
        yield from _walk(child, below, source, seen)


def _record(draft: Draft, triples: list[Any]) -> Record:
    for position, triple in enumerate(triples, 1):
        if not (isinstance(triple, list) and len(triple) == 3 and all(isinstance(part, str) for part in triple)):
            draft.fail(f"entry {position} is not of the form [A, B, 3]; correct it")
            break
        draft.add(text(triple[0]), text(triple[1]), triple[2])
    return draft.record()
