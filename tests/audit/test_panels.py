import numpy as np
import pytest
from helpers import DATASETS, MATRIX, NAMES, SHARED, needs_shared, panel, run

import pcaudit
from pcaudit.core.record import listed
from pcaudit.core.stacks import from_upper
from pcaudit.simulation.honest import honest


def panels(source, **options):
    return pcaudit.score(source, **options).to_dict()["panels"]


def share_flagged(records):
    return np.mean([found["verdict"] == "suspicious" for found in panels(records)])


def stack_of(count, n=5, seed=0, population="saaty"):
    return honest(np.random.default_rng(seed), population, count, n)[0]


def test_a_panel_needs_three_experts_on_one_question():
    stack = stack_of(5)
    assert panels(stack) == []
    assert panels(panel(stack[:2]) + panel(stack[2:4], "quality")) == []
    (found,) = panels(panel(stack[:3]) + panel(stack[3:], "quality"))
    assert (found["question"], found["experts"]) == ("price", ["e1", "e2", "e3"])


def test_alternatives_are_matched_by_name():
    records = panel(stack_of(6, 4), names=NAMES)
    turned = [
        r | {"alternatives": [n.upper() for n in NAMES[::-1]], "matrix": r["matrix"][::-1, ::-1]} for r in records
    ]
    (plain,), (mixed,) = panels(records), panels(records[:1] + turned[1:])
    assert mixed["weights"] == pytest.approx(plain["weights"]) and mixed["p_value"] == plain["p_value"]


def test_both_geometric_means_and_the_decisive_experts():
    stack = stack_of(5, seed=4)
    (found,), (by_priorities,) = panels(panel(stack)), panels(panel(stack), aggregate="priorities")
    weights, mean = pcaudit.priorities(stack.prod(axis=0) ** 0.2), pcaudit.priorities(stack).prod(axis=0) ** 0.2
    assert list(found["weights"].values()) == pytest.approx(weights)
    assert list(by_priorities["weights"].values()) == pytest.approx(mean / mean.sum())
    assert found["margin"] == pytest.approx(np.diff(np.sort(weights))[-1])
    rest = [pcaudit.priorities(np.delete(stack, at, axis=0).prod(axis=0) ** 0.25).argmax() for at in range(5)]
    assert found["decisive"] == [f"e{at + 1}" for at in range(5) if rest[at] != weights.argmax()] != []


def test_the_planted_attack_is_found_and_undone():
    found = {one["question"]: one for one in panels(DATASETS / "tender-bribed.csv")}["Technical merit"]
    truth = (DATASETS / "README.md").read_text()
    suspect = found["suspect"]
    assert f"{suspect['promoted']} over {suspect['over']}" in truth and listed(suspect["experts"]) in truth
    assert found["winner"] == suspect["promoted"]
    assert found["without_suspects"]["winner"] == found["estimate"]["winner"] == suspect["over"]
    assert found["exposure"]["extreme"]["experts"] == 1
    assert panels(DATASETS / "tender-bribed.csv", aggregate="robust")[0]["winner"] == suspect["over"]


@pytest.mark.parametrize(("experts", "count"), [(3, 600), (12, 400), (200, 40)])
def test_honest_panels_with_camps_and_ties(experts, count):
    populations = ["people", "saaty", "free", "careful"]
    records = pcaudit.generate(count, sizes=[4, 6], populations=populations, attacks="none", experts=experts, seed=81)
    assert share_flagged(records) <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / count)


@pytest.mark.parametrize(("attack", "floor"), [("matrix", 0.4), ("row", 0.33), ("extreme", 0.4)])
def test_power_on_bribed_panels(attack, floor):
    records = pcaudit.generate(200, sizes=5, populations=["people", "saaty"], attacks=attack, experts=12, seed=82)
    assert share_flagged(records) >= floor


@needs_shared
def test_panels_of_real_people():
    text = run("evaluate", SHARED / "data/surveys.jsonl", "--draw-panels", 12, "--format", "csv").stdout
    found = {
        (row[2], row[3]): float(row[4]) for row in (line.split(",") for line in text.split("\n")) if row[0] == "panel"
    }
    assert found["all", "false_alarms_5"] <= 0.08
    for group, floor in (("matrix", 0.5), ("row", 0.5), ("3+", 0.85)):
        assert found[group, "power_5"] >= floor


def test_copies_are_listed_and_count_once():
    stack = stack_of(12, 7, population="people")
    (found,) = panels(panel([*stack, stack[2]]))
    assert found["duplicates"] == [["e3", "e13"]]
    assert found["duplicate_evidence"][0]["answers"] == 21 and not found["duplicate_evidence"][0]["chance_explains"]
    (same,) = panels(panel([MATRIX] * 5))
    assert same["verdict"] == "not-assessed" and same["consensus"] == pytest.approx(1)


def test_agreement_on_more_questions_is_harder_to_explain():
    def evidence(questions):
        stacks = [stack_of(30, 3, seed, "people") for seed in range(questions)]
        found = panels([r for at, stack in enumerate(stacks) for r in panel([*stack, stack[0]], f"q{at}")])[0]
        return next(copies for copies in found["duplicate_evidence"] if "e31" in copies["experts"])

    assert evidence(1)["chance_explains"] and not evidence(5)["chance_explains"]
    assert evidence(5)["answers"] == 15


def test_coincidences_are_put_down_to_chance():
    records = pcaudit.generate(60, sizes=4, populations=["people", "capped"], attacks="none", experts=40, seed=83)
    records = [record._replace(expert=record.id) for record in records]
    found = [[c["chance_explains"] for c in one["duplicate_evidence"]] for one in panels(records)]
    assert sum(map(bool, found)) > 15 and np.mean([not all(one) for one in found]) <= 0.1
    flat = from_upper(np.ones((2, 10)), 5)
    assert panels(panel([*stack_of(20), *flat]))[0]["duplicate_evidence"][0]["chance_explains"]
