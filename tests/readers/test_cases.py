import json
import shutil
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from helpers import FILES, MATRIX, NAMES, ROOT, SHARED, lines, needs_shared, run

import pcaudit
from pcaudit.core.stacks import upper

CASES = json.loads((FILES / "cases.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=[case["file"] for case in CASES])
def test_each_sample_file(case):
    result = run("convert", FILES / case["file"], *case.get("options", []), code=2 * ("refused" in case))
    if "refused" in case:
        assert all(name in result.stderr for name in (case["file"], *case["message_names"]))
        return
    assert "read as" in result.stderr and "times as high as" in result.stderr
    for found, expected in zip(lines(result.stdout), case["matrices"], strict=True):
        assert (found["expert"], found["question"]) == (expected["expert"], expected["question"])
        assert expected["alternatives"] in (None, found["alternatives"])
        np.testing.assert_allclose(np.array(found["matrix"], float), np.array(expected["matrix"], float))


@pytest.mark.parametrize("name", ["positions", "which_and_how_much", "words"])
def test_layout_files(name):
    (record,) = pcaudit.read(FILES / f"layouts/{name}.csv", layout=ROOT / f"docs/layouts/{name}.toml")
    assert list(record.alternatives) == NAMES
    np.testing.assert_allclose(record.matrix, MATRIX)


def test_a_wrong_layout_names_the_near_column(tmp_path):
    (layout := tmp_path / "l.toml").write_text((ROOT / "docs/layouts/positions.toml").read_text().replace("Q6", "Q66"))
    assert "did you mean 'Q6'" in run("convert", FILES / "layouts/positions.csv", "--layout", layout, code=2).stderr


def test_python_objects():
    pairs = {(a, b): MATRIX[i, j] for i, a in enumerate(NAMES) for j, b in enumerate(NAMES) if i < j}
    frame = pd.DataFrame(MATRIX, NAMES, NAMES)
    for source in (MATRIX, MATRIX.tolist(), MATRIX[None], pd.DataFrame(MATRIX), frame, frame[NAMES[::-1]], pairs):
        (record,) = pcaudit.read(source)
        np.testing.assert_allclose(record.matrix, MATRIX)
    assert list(pcaudit.read(pairs)[0].alternatives) == list(pcaudit.read(frame)[0].alternatives) == NAMES


@pytest.mark.parametrize("source", [None, 3, [], {}, np.ones((2, 3)), np.zeros((0, 4, 4)), {"a": 1}, [[1, 2], [2, 1]]])
def test_unusable_objects_raise_value_error(source):
    with pytest.raises(ValueError, match=r"\w+ \w+"):
        pcaudit.score(source)


def test_a_folder_has_a_file_for_each_expert(tmp_path):
    for name in ("north", "south", "west"):
        shutil.copy(FILES / "grid_fractions.csv", tmp_path / f"{name}.csv")
    assert [record.expert for record in pcaudit.read(tmp_path)] == ["north", "south", "west"]


def test_one_bad_respondent_does_not_stop_the_others():
    text = "id,a_b,a_c,a_d,b_c,b_d,c_d\ngood,2,3,4,2,2,1\nbad,2,many,4,2,2,1\nbrief,2,,,,,\n"
    results = lines(run("score", "-", "--format", "jsonl", stdin=text, code=2).stdout)
    assert [result["verdict"] for result in results] == ["no-evidence", "invalid", "not-assessed"]
    assert "C3" in results[1]["reason"]


@needs_shared
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("name", "study"), [("tonsil.xlsx", "tonsil"), ("color-index.csv", "color-index")])
def test_real_files_hold_their_published_matrices(name, study):
    def key(record):
        return np.sort(np.nan_to_num(record.matrix), axis=None).round(6).tobytes()

    found = {key(record) for record in pcaudit.read(SHARED / "files/real" / name) if record.matrix is not None}
    assert {key(r) for r in pcaudit.read(SHARED / "data/surveys.jsonl") if r.id.startswith(study)} <= found


def test_open_files_and_generators():
    path = FILES / "grid_fractions.csv"
    (expected,) = pcaudit.read(path)
    with path.open("rb") as binary, path.open(encoding="utf-8") as textual:
        for source in (binary, textual, (name for name in [path]), iter([expected.matrix])):
            np.testing.assert_allclose(pcaudit.read(source)[0].matrix, expected.matrix)


def test_a_dict_of_arrays_and_a_multi_index():
    given = {"north": MATRIX, "south": MATRIX.T}
    frames = {name: pd.DataFrame(matrix, NAMES, NAMES) for name, matrix in given.items()}
    columns = pd.MultiIndex.from_tuples(combinations(NAMES, 2))
    wide = pd.DataFrame(upper(np.array(list(given.values()))), list(given), columns)
    for source in (given, pd.concat(frames), wide):
        records = pcaudit.read(source)
        assert [record.expert for record in records] == list(given)
        np.testing.assert_allclose([record.matrix for record in records], list(given.values()))
    for source in ({"north": {"price": MATRIX}}, pd.concat({("north", "price"): frames["north"]})):
        assert [(record.expert, record.question) for record in pcaudit.read(source)] == [("north", "price")]


def test_a_masked_cell_is_a_blank():
    masked = np.ma.masked_where((MATRIX == 9) | (MATRIX.T == 9), MATRIX)
    assert np.isnan(pcaudit.read(masked)[0].matrix).sum() == 2
    np.testing.assert_allclose(pcaudit.priorities(masked), pcaudit.priorities(masked.filled(np.nan)))
