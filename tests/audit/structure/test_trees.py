"""Finding the tree, and the weighted sum down it."""

import json
import tomllib

import pytest
from helpers import DATASETS, FILES, SHARED, decided, judged, needs_shared, run, write

import pcaudit

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
GOAL = judged("Goal", {"Merit": 3, "Price": 1})
MERIT, PRICE = judged("merit", {"Alder": 6, "Birch": 3, "Elm": 1}), judged("PRICE", {"Elm": 5, "Birch": 4, "Alder": 1})


def test_the_weighted_sum_whatever_the_letter_case_and_order():
    decision = decided([PRICE, GOAL, MERIT])
    assert decision["weights"] == pytest.approx({"Alder": 0.475, "Birch": 0.325, "Elm": 0.2})
    assert (decision["goal"], decision["winner"], decision["runner_up"]) == ("Goal", "Alder", "Birch")
    assert [(node["parent"], node["global_weight"]) for node in decision["nodes"]] == [
        (None, 1),
        ("Goal", pytest.approx(0.75)),
        ("Goal", pytest.approx(0.25)),
    ]


def test_ideal_synthesis():
    scores = {"Alder": 0.75 + 0.25 / 5, "Birch": 0.75 / 2 + 0.25 * 0.8, "Elm": 0.75 / 6 + 0.25}
    expected = {name: score / sum(scores.values()) for name, score in scores.items()}
    assert decided([GOAL, MERIT, PRICE], decision={"synthesis": "ideal"})["weights"] == pytest.approx(expected)


def test_a_decision_file_supplies_weights_prices_and_links():
    file = {
        "questions": {"Q3": "Merit"},
        "given": {
            "Goal": {"values": {"Merit": 70, "Price": 30}},
            "Price": {"values": {"Alder": 200, "Birch": 100, "Elm": 200}, "lower_is_better": True},
        },
    }
    weights = decided([MERIT | {"question": "Q3"}], decision=file)["weights"]
    assert weights == pytest.approx({"Alder": 0.495, "Birch": 0.36, "Elm": 0.145})


def test_votes_skipped_questions_and_the_arithmetic_mean():
    other = judged("Merit", {"Alder": 1, "Birch": 3, "Elm": 6}, "bo")
    decision = decided([GOAL, MERIT, PRICE, other], decision={"experts": {"bo": 3}}, aggregate="arithmetic")
    assert decision["nodes"][1]["weights"] == pytest.approx({"Alder": 0.225, "Birch": 0.3, "Elm": 0.475})
    assert decision["decisive"] == ["bo"] and "not every question was answered by bo" in decision["notes"][0]


def test_criteria_only_with_leaves_that_share_a_name():
    goal = judged("Goal", {"Build": 2, "Run": 1, "Looks": 1})
    below = [judged("Build", {"Land": 1, "Other": 3}), judged("Run", {"Staff": 4, "Other": 1})]
    expected = {"Looks": 0.25, "Land": 0.125, "Build / Other": 0.375, "Staff": 0.2, "Run / Other": 0.05}
    assert decided([goal, *below])["weights"] == pytest.approx(expected)


def test_a_deep_tree_and_one_beyond_the_limit():
    def chain(depth):
        links = [judged(f"n{at}", {f"n{at + 1}": 9, f"leaf {at}": 1}) for at in range(depth)]
        return decided(links, decision={"criteria_only": True})

    assert chain(40)["weights"]["leaf 3"] == pytest.approx(0.1 * 0.9**3)
    assert "limit of 1,000 questions" in chain(1001)["reason"]


@pytest.mark.parametrize(
    ("records", "reason"),
    [
        ([MERIT, PRICE], "nothing weighs the 2 questions"),
        ([judged("Goal", {"Merit": 3, "Price": 1, "Risk": 1}), MERIT, PRICE], "Risk has no question"),
        ([GOAL, MERIT, PRICE | {"question": "Q2 prices"}], "Price has no question"),
        ([GOAL, MERIT], "Price has no question"),
    ],
)
def test_no_winner_is_invented_and_the_lines_printed_supply_one(records, reason):
    decision = decided(records)
    assert decision["weights"] is decision["winner"] is decision["margin"] is None and reason in decision["reason"]
    assert decided(records, decision=tomllib.loads(decision["supply"]))["weights"]


def test_feedback_a_tie_and_a_lone_question():
    assert "cycle" in decided([GOAL, MERIT, PRICE, judged("Alder", {"Merit": 1, "Price": 2})])["reason"]
    assert "cycle" in decided([judged("A", {"B": 1, "x": 2}), judged("B", {"A": 1, "y": 2})])["reason"]
    tie = decided([judged("Goal", {"a": 1, "b": 1}), judged("a", {"x": 2, "y": 1}), judged("b", {"x": 1, "y": 2})])
    assert tie["winner"] is None and "tied" in tie["reason"] and tie["weights"]["x"] == pytest.approx(0.5)
    assert pcaudit.score([MERIT]).to_dict()["decisions"] == []


def test_several_trees_stay_apart_by_key_or_by_name():
    keyed = [record | {"decision": key} for key in "AB" for record in (GOAL, MERIT, PRICE)]
    named = [record | {"question": f"{key} / {record['question']}"} for key in "AB" for record in (GOAL, MERIT, PRICE)]
    assert pcaudit.score(keyed).to_frame("decisions").decision.tolist() == ["A", "B"]
    assert pcaudit.score(named[:-1]).to_frame("decisions").winner.notna().tolist() == [True, False]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('synthesys = "ideal"', ["synthesys", "'synthesis'"]),
        ('synthesis = "idael"', ["'ideal'"]),
        ("[experts]\nanna = 2", ["experts.anna", "'ana'"]),
        ("[experts]\nana = -1", ["experts.ana", "0 or more"]),
        ('[questions]\nmerrit = "Price"', ["questions.merrit", "'merit'"]),
        ('[questions]\nmerit = "Prise"', ["questions.merit", "'Price'"]),
        ("[given.Prise]\nvalues = { Alder = 1, Birch = 2, Elm = 3 }", ["given.Prise", "'Price'"]),
        ("[given.Price]\nvalues = { Adler = 1, Birch = 2, Elm = 3 }", ["given.Price.values.Adler", "'Alder'"]),
        ("[given.Price]\nvalues = { Alder = 1, Birch = 2 }", ["given.Price.values", "Elm"]),
        ("[given.Price]\nvalues = { Alder = 0 }\nlower_is_better = true", ["given.Price.values.Alder", "above 0"]),
        ("[given.Goal]\nvalues = { Merrit = 1, Price = 2 }", ["given.Goal.values.Merrit", "'merit'"]),
        ("[given.Price]\nvalue = { Alder = 1 }", ["given.Price", "'values'"]),
        ("[given.Price]\nvalues = { Goal = 1, merit = 1 }", ["given.Price", "cycle"]),
        ("[given.Gaol]\nvalues = { Merit = 1, Price = 2 }", ["given.Gaol", "'Goal'"]),
        ('[questions]\nGoal = "Merit"', ["questions.Goal", "cycle"]),
        ("version = 3", ["upgrade"]),
        ("[given", ["Expected"]),
    ],
)
def test_a_mistake_in_a_decision_file_names_the_key_and_the_nearest_name(tmp_path, text, words):
    (file := tmp_path / "decision.toml").write_text(text)
    result = run("score", write(tmp_path / "a.jsonl", [GOAL, MERIT, PRICE]), "--decision", file, code=2)
    assert all(word in result.stderr for word in [*words, "decision.toml"]), result.stderr
    assert not result.stdout


def test_the_decision_file_is_an_input_and_is_never_replaced(tmp_path):
    (file := tmp_path / "d.txt").write_text("")
    assert (
        "also an input" in run("score", DATASETS / "tender-honest.csv", "--decision", file, "-o", file, code=2).stderr
    )


def test_a_decision_file_of_format_1_gives_its_result():
    decision = decided([MERIT | {"question": "Q3"}], decision=FILES.parent / "formats/decision-1.toml")
    assert decision["weights"] == pytest.approx({"Alder": 51 / 106, "Birch": 39 / 106, "Elm": 16 / 106})


def test_a_decision_file_of_version_2_gives_its_result():
    report = pcaudit.score([MERIT], decision=FILES.parent / "formats/decision-2.toml").to_dict()
    assert report["decisions"][0]["weights"] == pytest.approx({"Alder": 0.57, "Birch": 0.21, "Elm": 0.22})
    assert [doubt["text"][:17] for doubt in report["summary"]["doubts"]] == ["bo: on the roster"]


def test_an_anonymous_report_has_the_same_result_and_no_names(tmp_path):
    (file := tmp_path / "Assessor 3.toml").write_text(
        (DATASETS / "contract.toml").read_text() + '[experts]\n"Assessor 3" = 2'
    )
    given = ["score", DATASETS / "contract-bribed.csv", "--decision", file]
    plain, hidden = (json.loads(run(*given, *flag, "--format", "json").stdout) for flag in ([], ["--anonymise"]))
    for field in ("weights", "stability", "p_value"):
        assert hidden["decisions"][0][field] == pytest.approx(plain["decisions"][0][field])
    for name in ("json", "html", "table", "markdown", "junit", "csv"):
        assert "Assessor" not in run(*given, "--anonymise", "--format", name).stdout


@needs_shared
@pytest.mark.parametrize(
    ("path", "weights"),
    [("files/real/car.sdmod", [0.344, 0.200, 0.455]), ("data/projects.jsonl", [0.336, 0.150, 0.156, 0.085, 0.272])],
)
def test_it_agrees_with_other_tools(path, weights):
    assert list(decided(SHARED / path)["weights"].values()) == pytest.approx(weights, abs=6e-4)


def test_names_within_criteria_and_keys_are_hidden_too(tmp_path):
    people = ["Zelda Quux", "王小明"]
    records = [judged(name, {"x": 2, "y": at}, name, decision="王小明组") for at, name in enumerate(people, 1)]
    (file := tmp_path / "d.toml").write_text(
        '[given."Plan of Zelda Quux"]\nvalues = { "Zelda Quux" = 1, "王小明" = 2 }', "utf-8"
    )
    given = [write(tmp_path / "a.jsonl", records), "--decision", file, "--anonymise"]
    report = json.loads(run("score", *given, "--format", "json").stdout)
    assert report["decisions"][0]["winner"] == "x" and not any(name in str(report) for name in people)


def test_a_decision_file_that_gives_no_result_does_not_pass(tmp_path):
    (file := tmp_path / "d.toml").write_text((DATASETS / "contract.toml").read_text().partition("[given.Price]")[0])
    assert "Price has no" in " ".join(
        run("check", DATASETS / "contract-bribed.csv", "--decision", file, code=2).stdout.split()
    )


def test_one_answer_to_each_question_is_not_tested():
    decision = decided([GOAL, judged("Merit", {"x": 2, "y": 1}), judged("Price", {"x": 2, "y": 1})])
    assert (decision["winner"], decision["verdict"]) == ("x", "not-assessed") and "no trace" in decision["reason"]


def test_a_vote_of_nothing_in_a_weight_column():
    rows = "expert,weight,A vs B,A vs C,B vs C\nana,0,9,9,1\nde,1,1/2,1,2\nbo,1,1/2,1,2\ncy,1,1/2,1,2\n"
    assert json.loads(run("score", "-", "--format", "json", stdin=rows).stdout)["panels"][0]["winner"] == "B"
