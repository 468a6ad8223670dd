"""The decision file: what the answers do not say, such as fixed weights, prices and votes."""

import hashlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from numbers import Real
from pathlib import Path
from typing import Any, NoReturn

from pcaudit.audit.structure.given import FORMULAS, Given, figure
from pcaudit.core.errors import InputError, near_match, require_choice
from pcaudit.core.inputs import Held, bytes_of
from pcaudit.core.points import GRADES, ROUNDINGS, Scoring
from pcaudit.core.record import MAX_ALTERNATIVES, Record, name_key
from pcaudit.core.synthesis import SYNTHESES
from pcaudit.core.toml import read_toml

FORMAT_VERSION = 2  # it only adds keys to version 1, so a file need not state it
_KEYS = ("version", "format_version", "synthesis", "questions", "given", "experts", "criteria_only", "roster",
         *Scoring._fields)  # fmt: skip
_ONLY_FOR_POINTS = ("grades", "rescale", "decimals", "rounding")
_MOST_DECIMALS = 8
_WHOLE_PRICE = 100  # per cent, which no discount exceeds
_SMALLEST, _LARGEST = 1e-15, 1e15


@dataclass(frozen=True)
class DecisionFile:
    name: str | None = None  # None if there is no file
    sha256: str | None = None
    synthesis: str = "distributive"
    criteria_only: bool = False
    questions: dict[str, str] = field(default_factory=dict)  # a question as the files name it: the item it expands
    given: dict[str, Given] = field(default_factory=dict)
    experts: dict[str, float] = field(default_factory=dict)
    roster: tuple[str, ...] = ()  # who should have answered
    scoring: Scoring = field(default_factory=Scoring)

    def refuse(self, key: str, why: str) -> NoReturn:
        raise InputError(f"decision file {self.name}: {key}: {why}")

    def applied(self, records: Sequence[Record], also_given: Collection[str] = ()) -> Sequence[Record]:
        """The records with this file's parents and votes. Refuses a name that nothing in the run bears."""
        if self.name is None:
            return records
        parents = {name_key(question): item for question, item in self.questions.items()}
        votes = {name_key(expert): vote for expert, vote in self.experts.items()}
        records = [
            record._replace(
                parent=parents.get(name_key(record.question or ""), record.parent),
                weight=votes.get(name_key(record.expert or ""), record.weight),
                top_mark=self.scoring.top_mark,
            )
            for record in records
        ]
        self._check_names(records, also_given)
        return records

    def _check_names(self, records: Sequence[Record], also_given: Collection[str]) -> None:
        questions = _by_key(record.question or "" for record in records)
        experts = _by_key(record.expert for record in records if record.expert)
        judged = _by_key(name for names in dict.fromkeys(record.alternatives for record in records) for name in names)
        weighed = _by_key(name for given in self.given.values() for name in given.values)
        items = judged | weighed
        expanded = _by_key([*(r.parent or (r.question or "").rpartition(" / ")[2] for r in records), *also_given])
        expanded |= questions
        for expert in self.experts:
            self._require(f"experts.{expert}", expert, experts | _by_key(self.roster), "expert")
        if self.experts and not any(record.counts for record in records):
            self.refuse("experts", "nobody is left with a vote; give someone a weight above 0")
        for question, item in self.questions.items():
            self._require(f"questions.{question}", question, questions, "question")
            self._require(f"questions.{question}", item, items, "item")
        criteria = expanded | _by_key(self.given)
        for name, (values, *_) in self.given.items():
            known = [item for item in values if name_key(item) in criteria]
            if not known and name_key(name.rpartition(" / ")[2]) not in items | expanded:
                # Neither above nor below anything. Its values say whether its own name or theirs is the mistake.
                measured = any(name_key(item) in judged for item in values)
                if measured:
                    self._require(f"given.{name}", name, items, "item")
                self._require(f"given.{name}.values.{next(iter(values))}", next(iter(values)), criteria, "question")
            alternatives = not known and any(name_key(item) in judged for item in values)
            spare = {key: spelt for key, spelt in criteria.items() if key not in weighed and key != name_key(name)}
            for item in (item for item in values if name_key(item) not in criteria | judged):
                if alternatives:
                    self._require(f"given.{name}.values.{item}", item, judged, "alternative")
                elif close := get_close_matches(name_key(item), spare, n=1, cutoff=0.75):
                    if (table := spare[close[0]]) in self.given:
                        self.refuse(
                            f"given.{table}", f"given.{name}.values has {item!r}, not {table!r}; spell both alike"
                        )
                    self._require(f"given.{name}.values.{item}", item, spare, "question")

    def _require(self, key: str, name: str, known: dict[str, str], what: str) -> None:
        if name_key(name) not in known:
            cure = near_match(name, filter(None, known.values())) if any(known) else "the files name none"
            self.refuse(key, f"there is no {what} {name!r}; {cure}")


def _by_key(names: Iterable[str]) -> dict[str, str]:
    return {name_key(name): name for name in names}


def read_decision_file(source: str | Path | Held | Mapping[str, Any] | None) -> DecisionFile:
    """From a TOML file, or a mapping of the same keys."""
    if source is None:
        return DecisionFile()
    name = "(a dict)" if isinstance(source, Mapping) else str(source)
    try:
        if isinstance(source, Mapping):
            return _parsed(source, name, None)
        data = bytes_of(source)
        return _parsed(read_toml(data), name, hashlib.sha256(data).hexdigest())
    except (OSError, ValueError, RecursionError) as error:
        why = getattr(error, "strerror", None) or error
        raise InputError(f"decision file {name}: {why} (see docs/decisions.md)") from None


def _parsed(data: Mapping[str, Any], name: str, sha256: str | None) -> DecisionFile:
    for key in data:
        require_choice("key", key, _KEYS)
    if (version := data.get("version", data.get("format_version", 1))) not in range(1, FORMAT_VERSION + 1):
        raise InputError(f"it is of version {version!r}, and this pcaudit reads {FORMAT_VERSION}; upgrade pcaudit")
    roster = data.get("roster", ())
    if not isinstance(roster, list | tuple) or not all(isinstance(name, str) and name.strip() for name in roster):
        raise InputError('roster must be a list of names, such as ["Assessor 1", "Assessor 2"]')
    require_choice("synthesis", synthesis := data.get("synthesis", SYNTHESES[0]), SYNTHESES)
    questions = _table(data.get("questions", {}), "questions")
    for question, item in questions.items():
        if not isinstance(item, str) or not item.strip():
            raise InputError(f"questions.{question} must be the name of an item, in quotes")
    votes = _table(data.get("experts", {}), "experts")
    return DecisionFile(
        name=name,
        sha256=sha256,
        synthesis=synthesis,
        criteria_only=_flag(data, "criteria_only", ""),
        questions=questions,
        given={key: _given(entry, f"given.{key}") for key, entry in _table(data.get("given", {}), "given").items()},
        experts={expert: _number(vote, f"experts.{expert}") for expert, vote in votes.items()},
        roster=tuple(roster),
        scoring=_scoring(data, synthesis),
    )


def _scoring(data: Mapping[str, Any], synthesis: str) -> Scoring:
    if synthesis != "points" and (key := next((key for key in _ONLY_FOR_POINTS if key in data), None)):
        raise InputError(f'{key} counts only in a tender that is scored in points; add synthesis = "points"')
    if synthesis == "points" and data.get("criteria_only"):
        raise InputError('synthesis = "points" gives points to alternatives, and criteria_only has none; remove one')
    require_choice("value of grades:", grades := data.get("grades", GRADES[0]), GRADES)
    require_choice("rounding", rounding := data.get("rounding", ROUNDINGS[0]), ROUNDINGS)
    decimals = data.get("decimals")
    if decimals is not None and (type(decimals) is not int or not 0 <= decimals <= _MOST_DECIMALS):
        raise InputError(f"decimals must be a whole number from 0 to {_MOST_DECIMALS}, not {decimals!r:.40}")
    if decimals is None and "rounding" in data:
        raise InputError("rounding needs the number of decimals to keep; add one, such as decimals = 2")
    return Scoring(
        top_mark=_number(data["top_mark"], "top_mark", may_be_zero=False) if "top_mark" in data else None,
        drop_extremes=_flag(data, "drop_extremes", ""),
        grades=grades,
        rescale=_flag(data, "rescale", ""),
        decimals=decimals,
        rounding=rounding,
    )


def _given(entry: Any, key: str) -> Given:
    for inner in _table(entry, key):
        require_choice(f"key in {key}:", inner, Given._fields)
    values = _table(entry.get("values", {}), f"{key}.values")
    if not 0 < len(values) <= MAX_ALTERNATIVES:
        raise InputError(f"{key}.values needs 1 to {MAX_ALTERNATIVES} items, such as {{ Merit = 70, Price = 30 }}")
    lower = _flag(entry, "lower_is_better", f"{key}.") if "lower_is_better" in entry else None
    are_prices = "base" in entry if "formula" in entry else lower
    numbers = {item: _number(v, f"{key}.values.{item}", may_be_zero=not are_prices) for item, v in values.items()}
    terms = {n: _number(entry[n], f"{key}.{n}", may_be_zero=False) for n in ("base", "x", "exponent") if n in entry}
    given = Given(numbers, lower, checked=_flag(entry, "checked", f"{key}."), formula=entry.get("formula"), **terms)
    for item in (item for item, price in numbers.items() if given.base and price > given.base):
        cure = "correct it, or remove a bid that was excluded"
        raise InputError(
            f"{key}.values.{item} is {figure(numbers[item])}, above the base of {figure(terms['base'])}; {cure}"
        )
    if given.formula is not None:
        _check_formula(given, key)
    elif not any(numbers.values()):
        raise InputError(f"{key}.values are all 0; give at least one a number above 0")
    return given


def _check_formula(given: Given, key: str) -> None:
    require_choice(f"formula in {key}:", str(given.formula), FORMULAS)
    if (term := FORMULAS[str(given.formula)]) and getattr(given, term) is None:
        raise InputError(f"{key}: the {given.formula} formula needs {term}; add the value that the tender sets")
    if given.formula == "bilinear" and (given.x or 0) > 1:
        raise InputError(f"{key}.x is {given.x:g}, and a coefficient is at most 1; write one such as 0.85")
    if given.base is None and max(given.values.values()) > _WHOLE_PRICE:
        raise InputError(f"{key}.values are too large for discounts; if they are prices, add the tender's base")
    if len(set(given.values.values())) == 1:
        alike = "equal" if given.discounts.any() else "0"
        cure = "correct the values, or remove the formula and give every bid the same value, for full points"
        raise InputError(f"{key}: all discounts are {alike}, so the formula has nothing to divide by; {cure}")


def _table(value: Any, key: str) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{key} must be a table of names and values")
    if len(_by_key(map(str, value))) < len(value):
        raise InputError(f"{key} has one name twice, spelt in two ways; remove one")
    return {str(name): inner for name, inner in value.items()}


def _flag(table: Mapping[str, Any], key: str, path: str) -> bool:
    if not isinstance(value := table.get(key, False), bool):
        raise InputError(f"{path}{key} must be true or false")
    return value


def _number(value: Any, key: str, may_be_zero: bool = True) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not (_SMALLEST <= value <= _LARGEST or (may_be_zero and value == 0)):
        raise InputError(f"{key} must be a number {'of 0 or more' if may_be_zero else 'above 0'}, not {value!r:.40}")
    return float(value)
