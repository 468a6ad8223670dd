import io
import json
import zipfile

import numpy as np
import pytest
from helpers import MATRIX, ROOT, lines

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
        ("manifest.json", lambda old: old.replace(b'"format_version": 1', b'"format_version": 3'), "upgrade pcaudit"),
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
