"""What went into a result is said, and nothing passes on a guess."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest
from cases import assert_case, each_case
from helpers import DATASETS, FILES, MATRIX, decided, judged, panel, run, write

import pcaudit
from pcaudit.core.names import respellings
from pcaudit.reports.formats import FORMATS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TRAPS, CONTRACT, HONEST = FILES / "traps", DATASETS / "contract.toml", DATASETS / "contract-honest.csv"


def flat(result):
    return " ".join((result.stdout + result.stderr).split())


def contract_with(tmp_path, old, new):
    text = CONTRACT.read_text()
    assert old in text
    (path := tmp_path / "d.toml").write_text(text.replace(old, new), encoding="utf-8")
    return path


@each_case("traps")
def test_each_trap(case, monkeypatch):
    monkeypatch.chdir(TRAPS)
    assert_case(case)


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_shares_the_measures_and_the_votes(name):
    text = flat(run("score", TRAPS / "honest-vote4.csv", "--decision", CONTRACT, "--format", name))
    if name == "json":
        assert '"winner_with_equal_votes": "Cedar"' in text and '"lower_is_better": true' in text
    else:
        assert all(words in text for words in ("Price 30.0%", "lower is better", "Assessor 7 40.0%", "equal votes"))


def test_a_vote_of_0_is_an_absent_expert():
    def audit(name):
        return json.loads(run("check", TRAPS / name, "--decision", CONTRACT, "--format", "json", code=None).stdout)

    silent, absent = audit("zero-vote.csv"), audit("row-deleted.csv")
    assert silent["decisions"][0]["votes"]["Assessor 5"] == 0 and absent["decisions"][0]["votes"] is None
    assert silent["check"]["p_value"] == absent["check"]["p_value"] and silent["screening"] == absent["screening"]
    unsaid = {"votes": None, "winner_with_equal_votes": None}
    for part in ("decisions", "panels"):
        assert [one | unsaid for one in silent[part]] == absent[part]
    assert "Assessor 5: on the roster" in flat(
        run("check", TRAPS / "zero-vote.csv", "--decision", TRAPS / "roster.toml", code=2)
    )


def test_a_blank_among_the_weights_of_records():
    def records(*weights):
        return [record | {"weight": weight} for record, weight in zip(panel([MATRIX] * 3), weights)]

    assert pcaudit.score(records(2, None, None)).to_dict()["panels"][0]["votes"]["e1"] == 0.5
    for weights, words in (((0.4, 0.4, None), "e3"), ((0, 0, 0), "nobody has a vote")):
        with pytest.raises(ValueError, match=words):
            pcaudit.score(records(*weights))


@pytest.mark.parametrize(
    ("old", "new", "words", "code"),
    [
        ("Price = 30", "Price = 45", "sum to 115", None),
        ("lower_is_better = true", "lower_is_better = false", "higher is better", 0),
        ("Birch = 1_280_000", "Birch = 1_280", "Written as 1,280,000, Cedar wins", 2),
        ("Elm = 1_150_000 }", "Elm = 1_150 }\nchecked = true", "Elm wins", 0),
        ("Price = 30", "Price = 30%", "write `values = {", 2),
        ("1_200_000", "1.200.000,50", "Alder = 1_200_000.50,", 2),
        ("1_200_000", "€ 1,200,000", "Alder = 1_200_000,", 2),
        ('"Delivery plan"', "Delivery plan", '"Delivery plan" = 20', 2),
        ("= true", "= Yes", "lower_is_better = true", 2),
        ("Support = 15, Price = 30", "Support = 0, Price = 45", "Support: the answers count for nothing", None),
        ('35, "Delivery plan" = 20, Support = 15', '0, "Delivery plan" = 0, Support = 0', "Elm wins", 0),
    ],
)
def test_a_slip_in_the_decision_file_is_doubted_or_shown(tmp_path, old, new, words, code):
    assert words in flat(run("check", HONEST, "--decision", contract_with(tmp_path, old, new), code=code))


def test_respellings_are_marks_and_suffixes_and_not_other_numbers():
    names = ["Ann Lee", "ann-lee", "Dr. Ann Lée (chair)", "e1", "e10", "e1b", "Annabel", "Site 1.2", "Site 12"]
    assert respellings(names) == [["Ann Lee", "Dr. Ann Lée (chair)", "ann-lee"], ["e1", "e1b"]]
    hidden = run("check", TRAPS / "respelt.csv", "--decision", TRAPS / "roster.toml", "--anonymise", code=2).stdout
    assert "roster" in hidden and "Assessor" not in hidden


def test_box_numbers_count_as_ratios_only_on_request():
    given = [DATASETS / "contract-survey.csv", "--decision", CONTRACT]
    assert "--ratios" in flat(run("check", *given, code=2))
    assert " wins with " in flat(run("score", *given, "--ratios"))
    winner_first = "".join(f"e{at},B,A,3\ne{at},C,A,5\ne{at},C,B,2\n" for at in range(7))
    assert "C wins" in flat(run("score", "-", stdin=f"expert,a,b,value\n{winner_first}"))


def test_a_waived_finding_is_still_a_finding_and_a_waiver_expires(tmp_path):
    given = ["check", DATASETS / "contract-bribed.csv", "--policy", policy := tmp_path / "policy.toml"]
    (tmp_path / "d.toml").write_bytes(CONTRACT.read_bytes())
    policy.write_text(start := 'decision = "d.toml"\n[waive]\n')
    failed = json.loads(run(*given, "--format", "json", code=1).stdout)["check"]
    marks = [failure["fingerprint"] for failure in failed["failures"]]
    policy.write_text(
        start + "".join(f'{mark} = {{ reason = "In the minutes", until = 2999-01-01 }}\n' for mark in marks)
    )
    assert flat(run(*given)).count("evidence of manipulation") and "no evidence beyond" not in flat(run(*given))
    assert json.loads(run(*given, "--format", "json").stdout)["check"]["p_value"] == failed["p_value"]
    for name in FORMATS:
        assert "In the minutes" in " ".join(run(*given, "--format", name).stdout.split())
    assert "skipped" not in ElementTree.fromstring(run(*given, "--format", "junit").stdout).attrib
    policy.write_text(policy.read_text().replace("2999", "2020"))
    assert "expired" in run(*given, code=1).stdout


def test_a_tie_has_no_winner_and_a_question_that_nobody_is_left_on_favours_nobody():
    records = [
        judged("q", weights, name)
        for name, weights in zip("abc", ({"x": 2, "y": 1}, {"x": 1, "y": 2}, {"x": 1, "y": 1}))
    ]
    (tied,) = pcaudit.score(records).to_dict()["panels"]
    assert (tied["winner"], tied["runner_up"], tied["decisive"]) == (None, None, [])
    tree = [judged("Goal", {"a": 2, "b": 1}), judged("a", {"x": 3, "y": 1}, "bo"), judged("b", {"x": 1, "y": 2})]
    assert decided(tree)["winner"] == "x" and decided(tree)["decisive"] == ["bo"]


def name_of(entry):
    if isinstance(entry, dict):
        return str([name_of(entry.get(key)) for key in ("decision", "question", "criterion", "kind", "experts")])
    return str(sorted(entry) if isinstance(entry, list) else entry)


def figures(value, path=""):
    """Every value by its path, in which an entry of a list goes by its names and not by its place."""
    if isinstance(value, list):
        value = {name_of(entry): entry for entry in value}
    if not isinstance(value, dict):
        return {path: value}
    kept = {key: inner for key, inner in value.items() if key not in ("notes", "text", "reason")}
    return {name: figure for key, inner in kept.items() for name, figure in figures(inner, f"{path}/{key}").items()}


@pytest.mark.parametrize("aggregate", ["judgments", "robust"])
def test_reordering_experts_questions_or_items_changes_no_figure(tmp_path, aggregate):
    design = {"experts": 5, "criteria": 3, "sizes": [3, 4], "populations": ["people", "saaty"]}
    records, rng, shuffled = (
        pcaudit.generate(72, attacks=["none", "row", "matrix"], **design),
        np.random.default_rng(0),
        [],
    )
    for record in (records[at] for at in rng.permutation(len(records))):
        order = rng.permutation(len(record.matrix))
        names = tuple(record.alternatives[at] for at in order)
        shuffled.append(record._replace(alternatives=names, matrix=record.matrix[np.ix_(order, order)]))
    first, second = (
        pcaudit.score(write(tmp_path / "d.jsonl", some), aggregate=aggregate).to_dict() for some in (records, shuffled)
    )
    for part in ("decisions", "panels", "screening"):
        # `uniform` is about positions on the form, so it alone depends on the order of the items.
        one, other = ([entry for entry in report[part] if entry.get("kind") != "uniform"] for report in (first, second))
        assert one and figures(one) == pytest.approx(figures(other), abs=1e-4)
