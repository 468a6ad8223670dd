"""The Python functions. Input that cannot be used raises ValueError, with the place and the cure."""

import operator
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pcaudit.attacks.own import Function
from pcaudit.attacks.records import attack_record
from pcaudit.attacks.search import Attacker
from pcaudit.audit.history.run import History, Part
from pcaudit.audit.history.run import history as follow
from pcaudit.audit.rehearsal import Request, attacked_records, rehearse
from pcaudit.audit.report import Report
from pcaudit.audit.run import audit
from pcaudit.audit.settings import Settings, archive_warning
from pcaudit.audit.structure.decision_file import read_decision_file
from pcaudit.core import indices
from pcaudit.core import priorities as weighing
from pcaudit.core.completion import complete
from pcaudit.core.errors import InputError, require_choice
from pcaudit.core.inputs import Input, Options
from pcaudit.core.parallel import Workers, no_collection, run, stream
from pcaudit.core.record import Record
from pcaudit.core.stacks import Array, by_size
from pcaudit.detectors.model import load
from pcaudit.readers.archives import files_in, read_archive, read_names
from pcaudit.readers.containers.arrays import is_reciprocal
from pcaudit.readers.objects import read_object
from pcaudit.simulation.dataset import Design, block


class ShownReport(Report):
    """An audit. `to_dict()` is the JSON report, `to_frame()` gives tables, and a notebook shows it as HTML."""

    def _repr_html_(self) -> str:
        from pcaudit.reports.html import framed, render

        return framed(render(self, None))


class ShownHistory(History):
    """`to_dict()` is the JSON, `to_frame()` has a row for each pair, and a notebook shows it as HTML."""

    def _repr_html_(self) -> str:
        from pcaudit.reports.history import as_html
        from pcaudit.reports.html import framed

        return framed(as_html(self))


def _read(source: Any, reading: dict[str, Any], decision: object = None) -> tuple[list[Record], list[Input]]:
    records, inputs = read_object(source, Options(**reading), decision)
    for item in inputs:
        for notice in item.notices:
            warnings.warn(f"{item.name}: {notice}", stacklevel=3)
    return records, inputs


def read(source: Any, **reading: Any) -> list[Record]:
    """Read the matrices in a source.

    Args:
        source: A path, a folder, an open file, or several; a matrix or a stack of them; a DataFrame; a
            {(a, b): value} dict; a dict of arrays by expert; or records.
        **reading: What some files need: negative ("first" or "second"), layout (a path), sheets and titles
            ("experts" or "questions"), mirror ("upper", "lower" or "blank"),
            encoding, ratios (True if answers that look like box numbers are not), and
            marks (True if tables of criteria by alternatives hold marks).

    Returns:
        A record for each matrix, with id, expert, question, alternatives, matrix and notes. An unusable one has
        `matrix` None and says why in `error`. A sheet of marks has `marks` in place of `matrix`.

    Example:
        >>> pcaudit.read({("cost", "noise"): 3})[0].alternatives
        ('cost', 'noise')
    """
    return _read(source, reading)[0]


def score(
    source: Any,
    *,
    level: float = 0.05,
    method: str = "evm",
    model: Any = None,
    ri_table: str = "saaty",
    aggregate: str = "judgments",
    decision: str | Path | Mapping[str, Any] | None = None,
    jobs: int = -1,
    **reading: Any,
) -> Report:
    """Audit every decision, panel and matrix. A finding is evidence, not proof.

    Args:
        source: Anything that `read` takes.
        level: The share of honest cases that may be flagged.
        method: Weights by the eigenvector, "evm", or by geometric means, "gmm".
        model: A file from `pcaudit train` or `pcaudit calibrate`, in place of the shipped model. Or a fitted
            `ManipulationClassifier`, which is calibrated on simulated honest matrices and tests the single ones.
        ri_table: The divisors of CR: "saaty", "saaty-2005", "donegan-dodd" or "alonso-lamata".
        aggregate: How experts are averaged: "judgments", "priorities", "arithmetic" or "robust".
        decision: A decision file, or a dict of its keys: fixed weights, prices, votes and the synthesis.
        jobs: Threads; -1 is every core.
        **reading: As for `read`.

    Returns:
        A report. `to_dict()` is the JSON report; `to_frame()` has a row for each matrix, and `to_frame("panels")`,
        `to_frame("decisions")` and `to_frame("screening")` one for each of those. A notebook shows it as HTML.

    Example:
        >>> answers = pcaudit.generate(1, experts=5, criteria=3, sizes=4, attacks="none")
        >>> len(pcaudit.score(answers).to_frame("decisions"))
        1
    """
    is_file = model is None or isinstance(model, str | os.PathLike)
    settings = Settings(
        load(model if is_file else None), level, method, ri_table, aggregate, read_decision_file(decision)
    )
    if caution := archive_warning(settings.model.archive.size, level):
        warnings.warn(caution, stacklevel=2)
    with no_collection():
        records, inputs = _read(source, reading, decision)
        if not is_file:
            from pcaudit.training.calibration import calibrated

            settings = replace(settings, model=calibrated(model, {len(r.alternatives) for r in records}, method))
        report = audit(records, inputs, settings, jobs=jobs)
    return ShownReport(report.results, report.inputs, report.settings, report.people)


def history(
    source: Any,
    *,
    parties: str | Path | Mapping[str, str] | None = None,
    experts: str | Path | Mapping[str, str] | None = None,
    level: float = 0.05,
    method: str = "evm",
    aggregate: str = "judgments",
    decision: str | Path | Mapping[str, Any] | None = None,
    **reading: Any,
) -> History:
    """Find the expert who keeps favouring, or opposing, one party over many decisions. That is evidence, not proof.

    Args:
        source: Anything that `read` takes. Decisions are told apart by their key, or by a subfolder or a file each.
        parties: For bids that belong to one firm or country: a table with the columns name and party, or a dict.
        experts: For spellings of one person: a table with the columns name and expert, or a dict.
        level: The share of findings that may be chance.
        method: As for `score`.
        aggregate: As for `score`; it only affects who won.
        decision: A decision file for every decision that has none in its subfolder.
        **reading: As for `read`.

    Returns:
        `to_dict()` is the JSON, and `to_frame()` has a row for each pair, the strongest first. What could not be read
        comes as a warning, and the rest is used.

    Example:
        >>> archive = pcaudit.generate(1, tenders=40, meetings=10, attacks="afresh")
        >>> pcaudit.history(archive).to_frame().loc[0, ["expert", "direction", "party"]].tolist()
        ['e1', 'favours', 'f1']
    """
    settings = Settings(load(), level, method, aggregate=aggregate, decision_file=read_decision_file(decision))
    paths, options = source if isinstance(source, list | tuple) else [source], Options(**reading)
    with no_collection():
        parts: Iterable[Part]
        if paths and all(isinstance(path, str | os.PathLike) for path in paths):
            parts = read_archive(files_in(paths, but=(parties, experts, decision, options.layout)), options)
        else:
            parts = [(*read_object(source, options), None)]
        found = follow(parts, settings, parties=read_names(parties, "party"), experts=read_names(experts, "expert"))
    for line in (*(f"{item.name}: {notice}" for item in found.inputs for notice in item.notices), *found.errors):
        warnings.warn(line, stacklevel=2)
    return ShownHistory(**vars(found))


def attack(
    source: Any,
    promote: str | None = None,
    over: str | None = None,
    *,
    algorithm: str | Function = "matrix",
    alpha: float | None = None,
    method: str = "evm",
    index: str = "ci",
    threshold: float | None = None,
    max_edits: int | None = None,
    scale: str = "auto",
    bury: bool = False,
    whole: bool = False,
    decision: str | Path | Mapping[str, Any] | None = None,
    seed: int = 0,
    **reading: Any,
) -> list[Record]:
    """Manipulate each matrix, or a whole decision, so that one alternative overtakes another.

    Args:
        source: Anything that `read` takes.
        promote: The alternative to lift; by default the runner-up.
        over: The one that it must overtake; by default the winner.
        algorithm: "matrix", "row", "extreme", "projection" or "inflate"; or by hand, "nudge", "bury", "direct",
            "swap" or "afresh". Or your own function (matrix, promoted, over, rng) -> matrix, with the two as positions.
        alpha: One run with this factor, in place of a search.
        method: Weights by "evm" or "gmm".
        index: The inconsistency index that must stay low: "ci", "gci" or "isld".
        threshold: Its limit; by default the index's usual one.
        max_edits: The most pairs that may change in one matrix.
        scale: Where new values must lie: "auto", "free", "bounded", "saaty", "odd", "capped:N" or "decimals:N".
        bury: With "extreme", also give the victim the bottom of the scale.
        whole: Change only as many matrices as it takes to change the decision's winner.
        decision: A decision file, as for `score`. It implies `whole`.
        seed: Of the `rng` that your own function gets.
        **reading: As for `read`.

    Returns:
        Every record, with the truth in `label`. A single matrix that was not changed says why in its last note.

    Example:
        >>> pcaudit.attack([[1, 2, 4], [1 / 2, 1, 2], [1 / 4, 1 / 2, 1]], "a2", "a1")[0].label.promoted
        'a2'
    """
    options = {"method": method, "index": index, "threshold": threshold, "max_edits": max_edits, "bury": bury}
    attacker = Attacker.of(algorithm, stream(seed, "attack"), **options)
    if whole or decision is not None:
        report = audit(
            *_read(source, reading, decision),
            Settings(load(), method=method, decision_file=read_decision_file(decision)),
        )
        rehearsals = rehearse(report, attacker, Request(promote=promote, over=over, alpha=alpha, scale=scale))
        for made in (made for made in rehearsals if not made.success):
            warnings.warn(f"no solution makes {made.promoted} win", stacklevel=2)
        return list(attacked_records(report, rehearsals))
    return [attack_record(record, attacker, promote, over, alpha, scale).record for record in _read(source, reading)[0]]


def generate(
    count: int = 1000,
    *,
    sizes: int | Sequence[int] = Design.sizes,
    populations: str | Sequence[str] = Design.populations,
    attacks: str | Function | Sequence[str | Function] = Design.attacks,
    seed: int = 0,
    jobs: int = 1,
    **options: Any,
) -> list[Record]:
    """Simulate labelled honest and attacked matrices, panels or decisions.

    Args:
        count: How many, shared equally among the combinations of the next three.
        sizes: Numbers of alternatives.
        populations: Kinds of honest expert, such as "saaty", "free", "people" or "careful".
        attacks: "none", and any of `attack`'s algorithms, your own function included.
        seed: The same seed gives the same records, whatever `jobs` is.
        jobs: Processes; -1 is every core.
        **options: experts (for panels), criteria (with experts, for decisions), tenders and meetings (for archives),
            bribes, blanks, variants and model (an attacker who tries so many against it), and method, index,
            threshold and max_edits as for `attack`.

    Returns:
        Records, with the truth in `label`.

    Example:
        >>> [record.label.attack for record in pcaudit.generate(2, sizes=5, attacks="row")]
        ['row', 'row']
    """
    n, people, kinds = (
        tuple(np.atleast_1d(np.array(values, object)).tolist()) for values in (sizes, populations, attacks)
    )
    design = Design(count, tuple(map(operator.index, n)), people, kinds, seed, **options)
    return [record for part in run(block, ((design, at) for at in range(design.blocks)), jobs) for record in part]


def evaluate(
    source: Any = None,
    *,
    detectors: Mapping[str, Any] | None = None,
    honest: bool = False,
    model: str | Path | None = None,
    method: str = "evm",
    draw_panels: int | None = None,
    draws: int = 300,
    seed: int = 0,
    jobs: int = 1,
    **reading: Any,
) -> Any:
    """Measure false alarms and power: of pcaudit, of the baselines, and of your own detectors.

    Args:
        source: Labelled records, as from `generate`, in any form that `read` takes. By default 9,000 are simulated.
        detectors: By name, a fitted estimator, or a function from a (batch, n, n) stack to scores, higher for more
            suspect. Each half of the data gets its thresholds from the honest matrices of the other half.
        honest: Take records without a label as honest.
        model: A file from `pcaudit train` or `pcaudit calibrate`.
        method: Weights by "evm" or "gmm".
        draw_panels: Also draw and bribe panels of this size, from the respondents to each question.
        draws: Such panels for each question and attack.
        seed: Of whatever is simulated or drawn.
        jobs: Processes; -1 is every core.
        **reading: As for `read`.

    Returns:
        A DataFrame as `pcaudit evaluate --format csv` writes it: detector, by, group, measure, value, the low and high
        ends of its 95% interval, and cases.

    Example:
        >>> table = pcaudit.evaluate(pcaudit.generate(200, sizes=5), detectors={"top": lambda stack: stack.max((1, 2))})
        >>> "top" in set(table.detector)
        True
    """
    import pandas as pd

    from pcaudit.evaluation import run as evaluation

    found = evaluation.evaluate(
        evaluation.simulated(seed) if source is None else _read(source, reading)[0],
        Settings(load(model), method=method),
        Workers(jobs),
        honest=honest,
        detectors=detectors,
        draw_panels=draw_panels,
        draws=draws,
        seed=seed,
    )
    return pd.DataFrame(found.figures)


def priorities(source: Any, method: str = "evm", **reading: Any) -> Any:
    """Compute the weights of each matrix. Blanks are filled so that inconsistency is least.

    Args:
        source: Anything that `read` takes.
        method: The eigenvector, "evm", or geometric means, "gmm".
        **reading: As for `read`.

    Returns:
        Weights that sum to 1: a vector for one matrix, and a row each for several.

    Example:
        >>> pcaudit.priorities([[1, 3], [1 / 3, 1]]).round(2).tolist()
        [0.75, 0.25]
    """
    require_choice("method", method, weighing.METHODS)
    return _for_each(source, reading, method, lambda stack: weighing.priorities(stack, method))


def inconsistency(
    source: Any, index: str = "ci", *, method: str = "evm", ri_table: str = "saaty", **reading: Any
) -> Any:
    """Measure how far the answers in each matrix contradict each other.

    Args:
        source: Anything that `read` takes.
        index: "ci", "cr", "gci", "isld" or "koczkodaj".
        method: The weights that blanks and "isld" rest on: "evm" or "gmm".
        ri_table: The divisors of CR, as for `score`.
        **reading: As for `read`.

    Returns:
        A number for one matrix, and a vector for several.

    Example:
        >>> round(float(pcaudit.inconsistency([[1, 2, 1], [1 / 2, 1, 2], [1, 1 / 2, 1]], "cr")), 2)
        0.19
    """
    require_choice("index", index, ("cr", "koczkodaj", *indices.THRESHOLDS))
    require_choice("method", method, weighing.METHODS)

    def measure(stack: Array) -> Array:
        if index == "koczkodaj":
            return indices.koczkodaj(stack)
        values = indices.weights_and_index(stack, method, "ci" if index == "cr" else index)[1]
        return indices.cr(values, stack.shape[-1], ri_table) if index == "cr" else values

    return _for_each(source, reading, method, measure)


def _for_each(source: Any, reading: dict[str, Any], method: str, function: Callable[[Array], Array]) -> Any:
    if isinstance(source, np.ndarray) and is_reciprocal(source):
        return function(source) if source.ndim == 3 else function(source[None])[0]
    records = _read(source, reading)[0]
    values: dict[int, Any] = {}
    for record in records:
        if record.ranked is None:
            raise InputError(record.why_no_matrix)
    for places, stack in by_size(record.matrix for record in records):
        values.update(zip(places, function(complete(stack, method))))
    ordered = [values[place] for place in range(len(records))]
    if len(ordered) == 1 and getattr(source, "ndim", 2) == 2:
        return ordered[0]
    return np.array(ordered) if len({np.shape(value) for value in ordered}) == 1 else ordered
