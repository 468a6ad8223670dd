import io
import json
import zipfile

import numpy as np
import pytest
from helpers import DATASETS, MATRIX, ROOT, lines, run

import pcaudit
from pcaudit.detectors import model

FORMATS = ROOT / "tests" / "formats"


def test_a_version_1_model_and_data_set_keep_their_meaning():
    stored = lines((FORMATS / "records-1.jsonl").read_text())
    for record, line in zip(pcaudit.read(FORMATS / "records-1.jsonl"), stored, strict=True):
        np.testing.assert_allclose(record.matrix, np.array(line["matrix"], float))
        assert (record.id, record.expert, record.question) == (line["id"], line["expert"], line["question"])
        assert tuple(record.label)[:4] == (line["attack"], line["promoted"], line["over"], line["edits"])
        assert list(map(list, record.label.cells)) == line["cells"]
    report = pcaudit.score(FORMATS / "records-1.jsonl", model=FORMATS / "model-1.npz").to_dict()
    expected = json.loads((FORMATS / "model-1-scores.json").read_text())
    scores = [result["detectors"]["classifier"]["score"] for result in report["matrices"]]
    assert scores == pytest.approx(expected["scores"], abs=0.01)
    assert [result["p_value"] for result in report["matrices"] + report["panels"]] == expected["p_values"]


def test_saving_gives_back_the_shipped_bytes():
    model.save(model.load(), buffer := io.BytesIO())
    assert buffer.getvalue() == (model.SHIPPED / "default.npz").read_bytes()
    assert buffer.tell() < 5e6


def rewritten(name, change):
    with zipfile.ZipFile(FORMATS / "model-1.npz") as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return buffer.getvalue()


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return lambda _: buffer.getvalue()


@pytest.mark.parametrize(
    ("member", "change", "message"),
    [
        ("manifest.json", lambda old: old.replace(b'"format_version": 1', b'"format_version": 4'), "upgrade pcaudit"),
        ("manifest.json", lambda old: b"[]", "damaged"),
        ("reference.npy", npy(np.zeros(3)), "damaged"),
        ("archive.npy", npy(np.array([np.nan])), "damaged"),
        ("archive.npy", npy(np.array([{}])), "pickled"),
    ],
)
def test_a_newer_or_altered_model_is_refused(tmp_path, member, change, message):
    (path := tmp_path / "m.npz").write_bytes(rewritten(member, change))
    with pytest.raises(ValueError, match=rf"m\.npz: .*{message}"):
        pcaudit.score(MATRIX, model=path)


def test_a_cut_or_flipped_file_is_refused(tmp_path):
    data = (FORMATS / "model-1.npz").read_bytes()
    middle = len(data) // 2
    for damaged in (b"", data[:middle], data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]):
        (path := tmp_path / "m.npz").write_bytes(damaged)
        with pytest.raises(ValueError, match="damaged"):
            model.load(path)


def test_a_version_1_model_tests_slips_as_it_did_and_borrows_the_decision_test(tmp_path):
    old = FORMATS / "model-1.npz"
    model.save(model.load(old), buffer := io.BytesIO())
    assert buffer.getvalue() == old.read_bytes()
    run("calibrate", FORMATS / "records-1.jsonl", "--model", old, "-o", calibrated := tmp_path / "ours.npz")
    given = {"source": DATASETS / "contract-bribed.csv", "decision": DATASETS / "contract.toml"}
    with pytest.warns(UserWarning, match="too small"):
        report = pcaudit.score(**given, model=calibrated).to_dict()
    (decision,), (shipped,) = report["decisions"], pcaudit.score(**given).to_dict()["decisions"]
    assert report["settings"]["model_format"] == 1 and "comes from the shipped model" in decision["notes"][0]
    assert decision["p_value"] == shipped["p_value"]


@pytest.mark.parametrize("version", [2, 3])
def test_a_stored_model_keeps_its_scores(version):
    report = pcaudit.score(FORMATS / "decisions-1.jsonl", model=FORMATS / f"model-{version}.npz").to_dict()
    expected = json.loads((FORMATS / f"model-{version}-scores.json").read_text())
    assert any("more often than" in note for note in report["decisions"][0]["notes"]) == (version == 2)
    for part, p_values in expected.items():  # another processor's rounding may move one to the next level
        found = np.array([one["p_value"] for one in report[part] if one["p_value"]])
        assert found == pytest.approx(p_values, rel=0.4) and (found == p_values).mean() >= 0.9
