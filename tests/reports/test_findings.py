"""Findings speak on the form's own scale."""

import doctest
import re

import pandas as pd
import pytest
from helpers import PAPER_ROW, run, write
from sklearn.utils import get_tags

import pcaudit
from pcaudit.reports.words.findings import Finding


@pytest.mark.parametrize("attack", ["row", "matrix", "extreme"])
def test_every_value_is_on_the_form_and_no_marked_answer_is_too_modest(attack):
    results = pcaudit.score(pcaudit.generate(300, sizes=[5, 7], attacks=attack, seed=41)).findings
    assert len(results) > 80
    for finding in map(Finding, results):
        text = " ".join([*finding.cells(), *(cell for row in finding.rows[1:] for cell in row[1:])])
        assert not re.search(r"\d\.\d|\b\d\d", text) and finding.question.endswith("?") and finding.innocent
        for other, implied in finding.lifted.items():
            top, _, bottom = implied.partition("/")
            assert finding.answer(finding.p, other) > int(top) / int(bottom or 1)


def test_a_row_attack_shows_both_rows_and_the_factor(tmp_path):
    text = " ".join(run("score", write(tmp_path / "m.jsonl", [{"matrix": PAPER_ROW}])).stdout.split())
    assert "one factor, 1.2" in text and "a2 1 3.1224 1.7171" in text and "a3 1.2 3.7469 2.0605" in text
    assert "Ask:" in text and "Innocent explanations:" in text and "p = 0.01 means" in text


def test_the_matrix_attacks_edits_in_other_rows_are_marked():
    records = pcaudit.generate(900, populations="people", attacks="matrix", seed=42)
    found = [
        (set(map(frozenset, cells)), set(map(frozenset, r.label.cells)))
        for cells, r in zip(pcaudit.score(records).to_frame().cells, records)
        if cells
    ]
    both = sum(len(marked & edited) for marked, edited in found)
    assert both >= 0.65 * sum(len(marked) for marked, _ in found) and both >= 0.45 * sum(
        len(edited) for _, edited in found
    )


@pytest.mark.parametrize("name", pcaudit.__all__)
def test_help_has_an_example_that_runs(name):
    (test,) = doctest.DocTestFinder(recurse=False).find(getattr(pcaudit, name), globs={"pcaudit": pcaudit})
    outcome = doctest.DocTestRunner().run(test)
    assert outcome.attempted and not outcome.failed


def test_the_estimator_takes_a_series_and_declares_its_input():
    records = pcaudit.generate(120, sizes=[4, 5], attacks=["none", "row"])
    table = pd.DataFrame({"X": [r.matrix for r in records], "y": [bool(r.label.attack) for r in records]})[::-1]
    model = pcaudit.ManipulationClassifier(rounds=1, random_state=0).fit(table.X, table.y)
    assert model.predict(table.X).tolist() == model.predict(list(table.X)).tolist()
    tags = get_tags(model)
    assert tags.input_tags.three_d_array and not tags.input_tags.two_d_array and not tags.classifier_tags.multi_class
