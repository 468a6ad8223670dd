import csv
import json
from collections import defaultdict

import numpy as np
from helpers import DATASETS, SHARED, needs_shared, run, write
from hostile import HOSTILE

import pcaudit
from pcaudit.core.names import near_names

ARCHIVE = DATASETS / "archive.csv"


def found(source, **options):
    pairs = pcaudit.history(source, **options).to_dict()["pairs"]
    return [(pair["expert"], pair["direction"], pair["party"]) for pair in pairs if pair["verdict"] == "suspicious"]


def test_the_example_in_every_format():
    assert found(ARCHIVE) == [("Assessor 1", "favours", "Alder")]
    for form in ("table", "html"):
        text = " ".join(run("history", ARCHIVE, "--format", form).stdout.split())
        assert "Assessor 1 favours Alder" in text and "ask about ties" in text and "7 decisions" in text
    assert run("history", ARCHIVE, "--format", "csv").stdout.splitlines()[1].startswith("Assessor 1,Alder,favours,7,")
    pairs = json.loads(run("history", ARCHIVE, "--format", "json").stdout)["pairs"]
    assert all(
        (pair["meetings"] < 3) == (pair["q_value"] is None) == (pair["verdict"] == "not-assessed") for pair in pairs
    )
    assert all(len(pair["decisions"]) == pair["meetings"] for pair in pairs)
    assert "Assessor" not in run("history", ARCHIVE, "--anonymise", "--format", "html").stdout
    assert "pcaudit history" in " ".join(run("score", ARCHIVE).stdout.split())


def test_who_won_and_who_decided_agree_with_the_audit():
    records = pcaudit.generate(1, tenders=60, meetings=40, attacks="afresh")
    rules = {"given": {"Goal": {"values": {"c1": 70, "c2": 20, "c3": 10}}}}
    audited = {one["decision"]: one for one in pcaudit.score(records, decision=rules).to_dict()["decisions"]}
    first = pcaudit.history(records, decision=rules).to_dict()["pairs"][0]
    assert (first["expert"], first["party"]) == ("e1", "f1") and any(one["decisive"] for one in first["decisions"])
    for one in first["decisions"]:
        decision = audited[one["decision"]]
        assert one["won"] == (decision["winner"] == "f1")
        assert one["decisive"] == (one["won"] and "e1" in decision["decisive"])


def test_false_alarms_and_power_on_generated_archives():
    table = pcaudit.evaluate(pcaudit.generate(48, tenders=40, meetings=8, attacks=["none", "none", "nudge", "bury"]))
    value = table[table.by == "all"].set_index("measure").value
    assert value.false_alarms_5 <= 0.13 and value.power_5 >= 0.65 and value.bystander <= 0.17


def test_marking_widely_favours_no_strong_firm_however_long_the_archive():
    records = pcaudit.generate(1, tenders=600, attacks="none")
    assert not found([r._replace(matrix=r.matrix**2) if r.expert == "e3" else r for r in records])


def test_with_nothing_found_it_says_what_would_have_shown(tmp_path):
    text = run("history", write(tmp_path / "a.jsonl", pcaudit.generate(1, tenders=40, attacks="none"))).stdout
    assert "No lasting leaning" in text and "would have shown" in " ".join(text.split())
    assert "several decisions" in run("history", DATASETS / "contract-honest.csv", code=2).stderr


def test_subfolders_and_files_are_decisions_and_a_broken_one_is_reported(tmp_path):
    header, *rows = csv.reader(ARCHIVE.read_text().splitlines())
    files = defaultdict(lambda: [",".join(header[1:])])
    for decision, *row in rows:
        for name in (f"folders/{decision}/marks.csv", f"files/{decision}.csv"):
            files[name].append(",".join(row))
    for name, own in (files | {"folders/Broken/marks.csv": ["no answers"]}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("\n".join(own))
    assert found(tmp_path / "files") == found(ARCHIVE)
    text = run("history", tmp_path / "folders", code=2).stdout
    assert "Assessor 1 favours Alder" in text and "Not read" in text and "30 decisions" in text


def test_respellings_are_pointed_out_and_settled_by_tables(tmp_path):
    def respelt(line):
        return line.replace("Alder", "Alder Ltd").replace("Assessor 1,", "Asessor 1,") if line[7] in "12" else line

    (path := tmp_path / "a.csv").write_text("".join(map(respelt, ARCHIVE.read_text().splitlines(keepends=True))))
    told = pcaudit.history(path).to_dict()["summary"]["respellings"]
    assert told == {"experts": [["Asessor 1", "Assessor 1"]], "parties": [["Alder", "Alder Ltd"]]}
    (parties := tmp_path / "parties.csv").write_text(f"name,party\nAlder,{HOSTILE[1]}\nAlder Ltd,{HOSTILE[1]}\n")
    assert [pair[:2] for pair in found(path, parties=parties, experts={"Asessor 1": "Assessor 1"})] == [
        ("Assessor 1", "favours")
    ]
    assert "name and expert" in run("history", path, "--experts", parties, code=2).stderr
    assert near_names(["Site 11", "Site 12", "Rossi, Maria", "Maria Rossi", "Oak", "Oaks"]) == [
        ["Maria Rossi", "Rossi, Maria"]
    ]


@needs_shared
def test_olympic_judges_favour_their_own_country():
    folder = SHARED / "data" / "olympics"
    judges, parties = (
        dict(list(csv.reader((folder / name).read_text().splitlines()))[1:]) for name in ("judges.csv", "parties.csv")
    )
    records, rng = pcaudit.read(folder / "marks.csv"), np.random.default_rng(0)
    own = [judges[judge] == country for judge, _, country in found(records, parties=parties)]
    assert sum(own) >= 3 and np.mean(own) >= 0.75
    shuffled = (dict(zip(parties, rng.permutation(list(parties.values())))) for _ in range(20))
    assert sum(bool(found(records, parties=one)) for one in shuffled) <= 3
