"""What a winner rests on, checked by auditing again; and the decision test's floors."""

import gzip
import json
from itertools import combinations

import numpy as np
import pytest
from helpers import DATASETS, SHARED, decided, judged, lines, needs_shared, run, write
from sklearn.metrics import roc_auc_score

import pcaudit
from pcaudit.core.stacks import chunks

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CONTRACT = ["--decision", DATASETS / "contract.toml"]


def committees(count, experts=5, criteria=3, **design):
    design = {"sizes": 4, "attacks": "none", "seed": 11} | design
    return list(chunks(pcaudit.generate(count, experts=experts, criteria=criteria, **design), experts * (criteria + 1)))


def flagged(decisions):
    return pcaudit.score([record for some in decisions for record in some]).to_frame("decisions").p_value <= 0.05


@pytest.mark.parametrize("aggregate", ["judgments", "priorities", "arithmetic"])
def test_the_smallest_decisive_set_is_the_smallest(aggregate):
    for records in committees(3, experts=4, populations="people"):
        decision = decided(records, aggregate=aggregate)
        sets = [some for size in (1, 2, 3) for some in combinations(decision["experts"], size)]
        rests = [r._replace(decision=str(some)) for some in sets for r in records if r.expert not in some]
        winners = pcaudit.score(rests, aggregate=aggregate).to_frame("decisions").winner
        turning = [some for some, winner in zip(sets, winners) if winner != decision["winner"]]
        assert decision["decisive"] == [some[0] for some in turning if len(some) == 1]
        smallest = tuple(decision["smallest_decisive"] or ())
        assert (smallest in turning and len(smallest) == len(turning[0])) if turning else not smallest


@pytest.mark.parametrize("synthesis", ["distributive", "ideal"])
def test_at_the_flipping_weight_the_rival_draws_level(synthesis):
    flips = 0
    for records in committees(4):
        decision = decided(records, decision={"synthesis": synthesis})
        for flip in (flip for flip in decision["sensitivity"] if flip["to"]):
            rescale = (1 - flip["flips_at"]) / (1 - flip["weight"])
            values = {name: weight * rescale for name, weight in decision["nodes"][0]["weights"].items()}
            given = {"Goal": {"values": values | {flip["criterion"]: flip["flips_at"]}}}
            weights = decided(records, decision={"synthesis": synthesis, "given": given})["weights"]
            assert weights[flip["to"]] == pytest.approx(weights[decision["winner"]]) == max(weights.values())
            flips += 1
    assert flips


def test_stability_is_seeded_and_tells_a_close_result_from_a_clear_one():
    def stability(lead):
        below = [judged("a", {"x": lead, "y": 1, "z": 1}), judged("b", {"x": 1, "y": 2, "z": 1})]
        return decided([judged("Goal", {"a": 2, "b": 1}), *below])["stability"]

    assert stability(2) == stability(2) and sum(stability(2).values()) == pytest.approx(1, abs=1e-3)
    assert 0.3 < stability(2)["x"] < 0.8 < stability(9)["x"]


def test_a_decision_does_not_depend_on_what_else_is_audited():
    first, *others = committees(5, attacks=["none", "row"])
    together = pcaudit.score([record for some in (first, *others) for record in some]).to_dict()["decisions"][0]
    alone = decided(first)
    for field in ("p_value", "stability", "exposure", "smallest_decisive", "suspect", "leanings"):
        assert together[field] == alone[field]


@pytest.mark.parametrize("algorithm", ["row", "matrix", "extreme", "inflate"])
def test_an_attack_on_the_whole_decision_makes_the_runner_up_win(tmp_path, algorithm):
    given = [DATASETS / "contract-honest.csv", *CONTRACT, "--algorithm", algorithm]
    run("attack", *given, "-o", path := tmp_path / "attacked.jsonl")
    before, after = (decided(source, decision=CONTRACT[1]) for source in (given[0], path))
    assert after["winner"] == before["runner_up"] and "It takes" in run("attack", *given).stdout
    assert 0 < sum(bool(record["attack"]) for record in lines(path.read_text())) < 21
    assert before["exposure"]["extreme"]["experts"] >= 1


def test_the_example_names_the_bribed_assessors():
    decision = decided(DATASETS / "contract-bribed.csv", decision=CONTRACT[1])
    suspect = decision["suspect"]
    assert (suspect["promoted"], suspect["over"], sorted(suspect["experts"])) == (
        "Alder",
        "Cedar",
        ["Assessor 2", "Assessor 5"],
    )
    assert decision["without_suspects"]["winner"] == "Cedar" and all(suspect["cells"].values())
    assert decided(DATASETS / "contract-bribed.csv", decision=CONTRACT[1], aggregate="robust")["winner"] == "Cedar"
    assert run("check", DATASETS / "contract-honest.csv", *CONTRACT).stdout.startswith("PASS")


@pytest.mark.parametrize(("experts", "size"), [(1, 5), (3, 3), (7, 4), (30, 5)])
def test_honest_decisions_are_rarely_flagged(experts, size):
    count = 100 if experts > 10 else 300
    assert flagged(committees(count, experts, sizes=size, populations=["saaty", "people", "careful"])).mean() <= 0.08


@pytest.mark.parametrize(("attack", "floor"), [("row", 0.6), ("matrix", 0.55), ("extreme", 0.75)])
def test_bribed_decisions_are_caught(attack, floor):
    assert flagged(committees(120, experts=7, criteria=4, sizes=[3, 5], attacks=attack)).mean() >= floor


@pytest.mark.parametrize(("attack", "floor"), [("extreme", 0.85), ("inflate", 0.35), ("nudge", 0.45), ("afresh", 0.4)])
def test_a_bought_opinion_is_named_by_the_test_or_as_a_leaning(attack, floor):
    records = pcaudit.generate(120, experts=7, criteria=4, sizes=[3, 5], attacks=attack, seed=5)
    report = pcaudit.score(records).to_dict()
    named = [(one["decision"], one["suspect"]["experts"]) for one in report["decisions"] if one["suspect"]]
    named += [(one["decision"], one["experts"]) for one in report["screening"] if one["kind"] == "leaning"]
    bribed = {(record.decision, record.expert) for record in records if record.label.attack}
    assert len({key for key, experts in named if any((key, name) in bribed for name in experts)}) >= floor * 120


def test_a_panel_and_the_same_answers_as_a_decision_get_one_p_value():
    for size in (3, 5):
        records = pcaudit.generate(40, experts=5, sizes=size, populations="people", attacks=["none", "row"])
        records = [record._replace(decision=record.question, question="Q") for record in records]
        report = pcaudit.score(records, decision={"given": {"Goal": {"values": {"Q": 1}}}}).to_dict()
        panels, decisions = ([one["p_value"] for one in report[part]] for part in ("panels", "decisions"))
        assert panels == decisions and len(set(panels)) > 10


def test_evidence_says_what_was_measured_and_reports_claim_no_more():
    records = pcaudit.generate(12, experts=12, criteria=4, sizes=5, attacks="row", bribes=5)
    report = pcaudit.score(records)
    for one in (one for part in ("matrices", "panels", "decisions") for one in report.to_dict()[part]):
        evidence = one["evidence"]
        assert evidence["reference_size"] >= 300 and evidence["stratum"]
        assert evidence["extrapolated"] == (one["p_value"] < evidence["measured_to"])
    assert "rarer than 1 in" in report._repr_html_()


@needs_shared
@pytest.mark.parametrize("size", [3, 12])
def test_real_committees_are_rarely_flagged(size):
    answers, rng = pcaudit.read(SHARED / "data" / "bakery.jsonl"), np.random.default_rng(size)
    seated = [{f"e{at}" for at in rng.choice(86, size, replace=False)} for _ in range(150)]
    records = [r._replace(decision=str(at)) for at, some in enumerate(seated) for r in answers if r.expert in some]
    assert (pcaudit.score(records).to_frame("decisions").p_value <= 0.05).mean() <= 0.06


def test_an_attacker_who_tries_variants_is_quieter():
    plain, adaptive = (flagged(committees(40, attacks="row", variants=variants)).mean() for variants in (None, 20))
    assert adaptive < plain - 0.15


def test_evaluate_gives_the_test_beside_its_baselines(tmp_path):
    design = ["--count", 60, "--experts", 5, "--criteria", 3, "--sizes", 3, "--attacks", "none,extreme"]
    run("generate", *design, "-o", path := tmp_path / "decisions.jsonl")
    figures = json.loads(run("evaluate", path, "--format", "json").stdout)["figures"]
    power = {f["detector"]: f for f in figures if (f["by"], f["measure"]) == ("all", "power_5")}
    assert {"decision_gate", "decision_distant_expert", "decision_worst_p_value"} <= set(power)
    assert power["decision"]["low"] > power["decision_margin"]["high"]
    assert "most distant expert" in run("evaluate", path).stdout


def test_thirty_experts_on_fifteen_questions_fit_two_screens(tmp_path):
    (records,) = committees(1, experts=30, criteria=14, sizes=5, populations="people", attacks="row")
    path = write(tmp_path / "large.jsonl", records)
    folded, whole = (run("score", path, *flag).stdout.splitlines() for flag in ([], ["--all"]))
    assert len(folded) <= 100 and len(whole) > 450 and max(map(len, whole)) <= 80
    assert folded[0].startswith("Decision") and " wins with " in "".join(folded[:3])


def test_frames_and_the_notebook():
    report = pcaudit.score(DATASETS / "contract-bribed.csv", decision=CONTRACT[1])
    assert report.to_frame("decisions").winner.tolist() == ["Alder"] and len(report.to_frame("panels")) == 3
    assert "p_value" in pcaudit.score(np.ones((4, 4))).to_frame("decisions").columns
    assert report._repr_html_().startswith("<iframe") and "Alder wins" in report._repr_html_()
    with pytest.raises(ValueError, match="'decisions'"):
        report.to_frame("decision")


@needs_shared
def test_leanings_find_real_judges_compatriots():
    with gzip.open(path := SHARED / "data/skating.jsonl.gz", "rt") as file:
        own = {(r["decision"], r["expert"]): r["compatriots"] for r in map(json.loads, file)}
    pairs = [
        (name in own[decision["decision"], expert], z)
        for decision in pcaudit.score(path).to_dict()["decisions"]
        for expert, leanings in decision["leanings"].items()
        for name, z in leanings.items()
    ]
    assert roc_auc_score(*zip(*pairs)) >= 0.78
