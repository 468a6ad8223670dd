import numpy as np
import pytest
from helpers import MATRIX, PAPER, PAPER_ROW

import pcaudit
from pcaudit.core.stacks import from_upper
from pcaudit.detectors.matrix.row_ratio import literal_row_ratio
from pcaudit.detectors.reference import LEVELS, p_values, thresholds


def results(source, **options):
    return pcaudit.score(source, **options).to_dict()["matrices"]


def test_the_papers_row_example_is_caught_as_printed():
    before, after = results(np.array([PAPER, PAPER_ROW]))
    assert before["verdict"] == "no-evidence" and after["verdict"] == "suspicious"
    for finding in (after["suspect"], after["detectors"]["row_ratio"]):
        assert (finding["promoted"], finding["over"]) == ("a3", "a2")
    assert after["detectors"]["row_ratio"]["p_value"] < 1e-4
    assert after["suspect"]["cells"] == [["a3", "a1"], ["a3", "a2"], ["a3", "a4"]]


def test_the_literal_test_flags_even_the_honest_example():
    assert literal_row_ratio(pcaudit.read(PAPER)[0].matrix[None]).all()


@pytest.mark.parametrize("blanks", [0, 1])
def test_reordering_the_alternatives_changes_no_score(blanks):
    rng, shuffled = np.random.default_rng(0), []
    records = pcaudit.generate(900, sizes=[4, 5, 8], populations=["free", "decimals", "saaty", "people"], blanks=blanks)
    for record in records:
        order = rng.permutation(len(record.matrix))
        names = tuple(record.alternatives[at] for at in order)
        shuffled.append(record._replace(alternatives=names, matrix=record.matrix[np.ix_(order, order)]))
    first, second = pcaudit.score(records).to_frame(), pcaudit.score(shuffled).to_frame()
    assert first.p_value.tolist() == second.p_value.tolist()
    np.testing.assert_allclose(first.classifier_score, second.classifier_score, atol=2e-3)
    np.testing.assert_allclose(first.row_ratio_p_value, second.row_ratio_p_value, rtol=1e-3)


def test_scoring_never_reads_the_labels():
    records = pcaudit.generate(60)
    assert results(records) == results([record._replace(label=None) for record in records])


def test_the_typed_precision_of_a_fraction_does_not_matter():
    stack = np.array([record.matrix for record in pcaudit.generate(300, sizes=5)])
    exact, *rounded = (pcaudit.score(stack.round(places)).to_frame().p_value.tolist() for places in (15, 6, 3, 2))
    assert rounded == [exact] * 3


def test_a_filled_cell_is_never_suspect():
    records = pcaudit.generate(300, sizes=7, attacks=["row", "matrix", "extreme"], blanks=3)
    found = [(record, r["suspect"]) for record, r in zip(records, results(records)) if r["suspect"]]
    assert len(found) > 60
    for record, suspect in found:
        cells = [record.matrix[tuple(map(record.alternatives.index, cell))] for cell in suspect["cells"]]
        assert cells and not np.isnan(cells).any()


def test_suspect_cells_are_mostly_the_edited_ones():
    honest = pcaudit.generate(150, sizes=7, attacks="none")
    attacked = pcaudit.attack(honest, "a1")
    hits = [
        before.matrix[cell] != after.matrix[cell]
        for before, after, result in zip(honest, attacked, results(attacked))
        if result["suspect"] and after.label.attack
        for cell in (tuple(map(before.alternatives.index, names)) for names in result["suspect"]["cells"])
    ]
    assert len(hits) > 50 and np.mean(hits) > 0.7


def test_what_cannot_be_assessed_says_why():
    small, gapped = results([MATRIX[:3, :3], from_upper(np.array([2, np.nan, 3, 4, np.nan, 5]), 4)])
    for result, reason in ((small, "4 or more"), (gapped, "too many blanks")):
        assert (result["verdict"], result["p_value"]) == ("not-assessed", None)
        assert reason in result["reason"] and sum(result["weights"]) == pytest.approx(1)


def test_above_the_models_sizes_the_row_ratio_test_still_runs():
    records = pcaudit.generate(60, sizes=20, populations="free", attacks=["none", "row"])
    for record, result in zip(records, results(records)):
        assert result["detectors"]["classifier"] is None and result["cr"] > 0
        if record.label.edits not in (1, 2):
            assert (result["verdict"] == "suspicious") == bool(record.label.attack)


def test_p_values_hold_their_level_even_with_tied_scores():
    rng = np.random.default_rng(0)
    reference, fresh = (rng.exponential(size=50_000).round(1) for _ in range(2))
    found = p_values(thresholds(reference, np.ones(50_000), 0)[None], np.zeros(50_000, int), fresh)
    for level in LEVELS[(LEVELS >= 0.005) & (LEVELS < 0.5)]:
        assert 0.7 * level < (found <= level).mean() < 1.15 * level
