import json
import math
import tomllib
from itertools import combinations

import numpy as np
import pytest
from cases import assert_case, each_case
from helpers import DATASETS, FILES, ROOT, SHARED, decided, needs_shared, run, write

import pcaudit
from pcaudit.core.stacks import from_upper

BIDS = ["A", "B", "C", "D"]
POINTS = {"Method": 35, "Team": 20, "Upkeep": 15, "Price": 30}
PRICES = {"A": 120, "B": 128, "C": 119, "D": 115}
WORKS = [DATASETS / "works-marks.csv", "--decision", DATASETS / "works-marks.toml"]


@each_case("tenders")
def test_each_case(case, monkeypatch):
    monkeypatch.chdir(FILES / "tenders")
    assert_case(case)


def rules(price=None, **keys):
    given = {"Goal": {"values": POINTS}, "Price": {"values": PRICES, "lower_is_better": True} | (price or {})}
    return {"synthesis": "points", "top_mark": 10, "given": given} | keys


def marked(table, question="Method"):
    return [
        {"expert": f"e{at}", "question": question, "alternatives": BIDS[: len(row)], "marks": list(row)}
        for at, row in enumerate(table)
    ]


def triangles(folder, *sheets):
    for at, (ab, ac, bc) in enumerate(sheet.split() for sheet in sheets):
        (folder / f"e{at}.csv").write_text(f",B,C\nA,{ab},{ac}\nB,,{bc}\n")
    return folder


@pytest.mark.parametrize(("grades", "expected"), [("mean", [1, 0.792, 0.160]), ("sum", [0.667, 1, 0.133])])
def test_the_rule_for_grades_changes_the_winner(tmp_path, grades, expected):
    records = pcaudit.read(triangles(tmp_path, "A2 A3 B2", "A2 A2 BC1", "B6 AC1 B6"))
    file = {"synthesis": "points", "grades": grades, "given": {"Goal": {"values": {"Q": 1}}}}
    totals = decided([record._replace(question="Q") for record in records], decision=file)["totals"]
    assert list(totals.values()) == pytest.approx(expected, abs=5e-4)


def test_venice_18_of_2017():
    price = {"values": {"A": 11.5, "B": 23.85}, "formula": "bilinear", "x": 0.9}
    given = {"Goal": {"values": {"Method": 57, "Price": 43}}, "Price": price}
    assert decided(marked([[0, 5]]), decision=rules(given=given))["totals"]["A"] == pytest.approx(25.1796, abs=1e-4)


def by_the_book(records, file):
    """The totals, by plain loops."""
    coefficients = {"Price": [min(PRICES.values()) / PRICES[bid] for bid in BIDS]}
    for question in ("Method", "Team", "Upkeep"):
        own = [record for record in records if record["question"] == question]
        if "marks" in own[0]:
            columns = [sorted(column) for column in zip(*(record["marks"] for record in own))]
            kept = [column[1:-1] if file.get("drop_extremes") and len(column) > 2 else column for column in columns]
            values = [sum(column) / len(column) / 10 for column in kept]
        else:
            sums = [[sum(v for v in row if v >= 1) - 1 for row in record["matrix"]] for record in own]
            sums = sums if file.get("grades") == "sum" else [[value / max(row) for value in row] for row in sums]
            values = [sum(column) for column in zip(*sums)]
        rescaled = file.get("rescale") or "matrix" in own[0]
        coefficients[question] = [value / max(values) for value in values] if rescaled else values
    cut = (lambda value: math.floor(100 * value + 1e-9) / 100) if "decimals" in file else float
    return {bid: sum(POINTS[q] * cut(own[at]) for q, own in coefficients.items()) for at, bid in enumerate(BIDS)}


def winner(totals):
    best = [bid for bid, total in totals.items() if total > max(totals.values()) - 1e-9]
    return best[0] if len(best) == 1 else None


@pytest.mark.parametrize(
    "keys", [{}, {"drop_extremes": True}, {"rescale": True, "decimals": 2}, {"grades": "sum", "drop_extremes": True}]
)
def test_what_explains_a_result_follows_the_tenders_arithmetic(keys):
    rng, file, decisive = np.random.default_rng(1), rules(**keys), 0
    for _ in range(12):
        records = marked(rng.integers(0, 11, (5, 4)).tolist()) + marked(rng.integers(4, 9, (5, 4)).tolist(), "Team")
        grades = from_upper(rng.integers(1, 7, (5, 6)) ** rng.choice([-1.0, 1], (5, 6)), 4)
        records += [
            {"expert": f"e{at}", "question": "Upkeep", "alternatives": BIDS, "matrix": matrix.tolist()}
            for at, matrix in enumerate(grades)
        ]
        report = pcaudit.score(records, decision=file).to_dict()
        (decision,) = report["decisions"]

        def without(experts, records=records):
            return by_the_book([record for record in records if record["expert"] not in experts], file)

        assert decision["totals"] == pytest.approx(without([])) and sum(decision["weights"].values()) == pytest.approx(
            1
        )
        overturning = [
            some
            for size in range(1, 5)
            for some in combinations(decision["experts"], size)
            if winner(without(some)) != decision["winner"]
        ]
        assert decision["decisive"] == [some[0] for some in overturning if len(some) == 1]
        assert len(decision["smallest_decisive"] or ()) == min(map(len, overturning), default=0)
        for entry in (entry for entry in report["screening"] if entry["kind"] == "leaning"):
            assert entry["corrected"]["totals"] == pytest.approx(without(entry["experts"]))
        for flip in (flip for flip in decision["sensitivity"] if flip["to"]):
            rest = (1 - flip["flips_at"]) / (1 - flip["weight"])
            moved = {q: 100 * flip["flips_at"] if q == flip["criterion"] else v * rest for q, v in POINTS.items()}
            totals = decided(records, decision=file | {"given": file["given"] | {"Goal": {"values": moved}}})["totals"]
            assert totals[flip["to"]] == pytest.approx(totals[decision["winner"]])
        decisive += bool(decision["decisive"])
    assert decisive


@pytest.mark.parametrize(("marks", "edits"), [([8, 7], 1), ([7, 4], 2), ([9, 3], None)])
def test_exposure_counts_the_marks_that_one_expert_must_move(marks, edits):
    file = rules(given={"Goal": {"values": {"Method": 100}}})
    decision = decided(marked([marks] * (3 if marks == [8, 7] else 4)), decision=file)
    assert decision["exposure"] == {"points": edits and {"experts": 1, "edits": edits}}
    assert (decision["stability"]["A"] == 1) == (marks != [8, 7])


def test_marks_pass_untested_unless_the_policy_forbids_a_leaning():
    said = " ".join(run("check", *WORKS).stdout.split())
    assert "nothing was tested" in said and "rests on a leaning" in said and "those answers, Cedar wins with" in said
    assert "Assessor 4" in run("check", *WORKS, "--fail-if-decisive", "leaning", code=1).stdout
    for form in ("table", "markdown", "html"):
        assert "Out of" in run("score", *WORKS, "--format", form, "--anonymise").stdout


def test_screening_of_marks(tmp_path):
    rows = {"Method": [7, 8, 6, 5], "Team": [6, 9, 7, 4], "Upkeep": [8, 5, 7, 6]}

    def found(changes, totals=None):
        for at in range(3):
            sheet = {
                q: [mark + (at * place) % 3 - at // 2 for place, mark in enumerate(row)] for q, row in rows.items()
            }
            sheet |= changes.get(at, {})
            sheet["Total"] = (at == 0 and totals) or [sum(column) for column in zip(*sheet.values())]
            lines = [["Criterion", *BIDS], *([name, *row] for name, row in sheet.items())]
            (tmp_path / f"e{at}.csv").write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
        return {e["kind"]: e for e in pcaudit.score(tmp_path, marks=True, decision=rules()).to_dict()["screening"]}

    assert not found({})
    assert found({1: rows})["near-copy"]["experts"] == ["e0", "e1"]
    assert len(found({1: rows, 2: rows})["near-copy"]["experts"]) == 3
    assert "all 4 marks are 7" in found({2: {"Team": [7] * 4}})["uniform"]["text"]
    slip = found({0: {"Method": [7, 8, 6, 75]}})["off-scale"]
    assert slip["decides"] and "correction is 7.5" in slip["text"]
    assert "25 for B, where the marks give 22" in found({}, totals=[21, 25, 20, 15])["stated"]["text"]


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        ("A7 A2 B2", "cell B2 holds 'A7' where A meets B, and grades go from 1 to 6"),
        ("C3 A2 B2", "cell B2 holds 'C3' where A meets B; write one of the two"),
        ("A2 AC2 B2", "a tie has the grade 1"),
        ("A2 - B2", "cell C2 has no grade where A meets C"),
    ],
)
def test_a_bad_grade_is_named(tmp_path, sheet, words):
    assert words in run("score", triangles(tmp_path, sheet), code=2).stderr


@pytest.mark.parametrize("row", ["", "Assessor 2,Team,Elm,\n"])
def test_a_missing_mark_is_never_0(tmp_path, row):
    lines = WORKS[0].read_text().splitlines(keepends=True)
    (path := tmp_path / "m.csv").write_text("".join(row if "2,Team,Elm" in line else line for line in lines))
    result = run("score", path, *WORKS[1:], "--format", "json", code=2)
    assert "'Assessor 2', 'Team'" in result.stderr and "has no mark; add it" in result.stderr
    assert json.loads(result.stdout)["decisions"][0]["winner"] is None


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (rules({"formula": "linear", "base": 125}), "values.B is 128, above the base of 125"),
        (rules({"formula": "linear", "base": 150, "values": dict.fromkeys(BIDS, 150)}), "all discounts are 0"),
        (rules({"formula": "bilinear", "x": 0.8, "values": dict.fromkeys(BIDS, 5)}), "all discounts are equal"),
        (rules({"formula": "bilinear", "base": 150}), "needs x"),
        (rules({"formula": "linear"}), "add the tender's base"),
        (rules(drop_extremes=True), "drop_extremes: Method was marked by 2 experts"),
        ({key: value for key, value in rules().items() if key != "top_mark"}, "top_mark: the answers are marks"),
        (rules(synthesis="ideal", decimals=2), 'add synthesis = "points"'),
    ],
)
def test_rules_that_cannot_be_followed_are_refused(file, words):
    records = [record for question in list(POINTS)[:3] for record in marked([[7, 8, 6, 5], [6, 8, 7, 5]], question)]
    with pytest.raises(ValueError, match=words):
        pcaudit.score(records, decision=file)


def test_without_rules_marks_have_no_winner_and_the_lines_to_add():
    decision = decided(WORKS[0])
    assert decision["winner"] is None and tomllib.loads(decision["supply"])["top_mark"] == 10


def test_a_sheet_of_means_is_nobodys_marks(tmp_path):
    rows = ["e1,Q,7,8", "e2,Q,6,8", "e3,Q,9,4", "Mean,Q,7.33,6.67"]
    (path := tmp_path / "m.csv").write_text("\n".join(["Assessor,Criterion,A,B", *rows]))
    with pytest.warns(UserWarning, match="computed from the others"):
        assert [record.expert for record in pcaudit.read(path, marks=True)] == ["e1", "e2", "e3"]


def test_records_of_version_2_keep_their_meaning(tmp_path):
    stored = ROOT / "tests" / "formats" / "records-2.jsonl"
    assert write(tmp_path / "again.jsonl", pcaudit.read(stored)).read_text().replace(
        " ", ""
    ) == stored.read_text().replace(" ", "")
    totals = decided(stored, decision=stored.with_name("decision-2-points.toml"))["totals"]
    assert totals == pytest.approx({"Alder": 70.562, "Birch": 67.0158, "Cedar": 80.5, "Elm": 56.1594}, abs=1e-4)


@needs_shared
def test_judges_who_agree_by_training_are_no_copies():
    report = pcaudit.score(SHARED / "data" / "olympics" / "marks.csv").to_dict()
    assert len(report["decisions"]) == 16
    assert len({entry["decision"] for entry in report["screening"] if entry["kind"] == "near-copy"}) <= 1
