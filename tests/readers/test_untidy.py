"""Untidy sheets are read as meant, or else something is said."""

import json
from itertools import combinations

import pandas as pd
import pytest
from helpers import MATRIX, NAMES, lines, panel, run

import pcaudit
from pcaudit.core.inputs import Input, Options
from pcaudit.readers.containers.text import delimited_table

GRID = ",A,B,C\nA,1,3,5\nB,1/3,1,2\nC,1/5,1/2,1\n"
ABC = [[1, 3, 5], [1 / 3, 1, 2], [1 / 5, 1 / 2, 1]]


@pytest.mark.parametrize(
    ("text", "who"),
    [
        ("Your name,1. A vs B,2. A vs C,3. B vs C\nnorth,3,5,2", [("north", None)]),
        ("expert,a,b,value\nnorth,A,B,3\n,A,C,5\n,B,C,2", [("north", None)]),
        ("a,b,winner,value\nA,B,A,3\nC,A,second,5\nC,B,b,2", [(None, None)]),
        (
            f"Expert:,north\nCriterion:,price\n{GRID}\nExpert:,north\nCriterion:,risk\n{GRID}",
            [("north", "price"), ("north", "risk")],
        ),
        (f"north\n{GRID}\nsouth\n{GRID}\nAverage\n{GRID}", [("north", None), ("south", None)]),
        ("name, A vs B, A vs C, B vs C\nnorth, 3, 5, 2", [("north", None)]),
        ("name,A vs B,A vs C,B vs C\n,ratio,ratio,ratio\nnorth,3,5,2", [("north", None)]),
        (f"```csv\n{GRID}```\n", [(None, None)]),
        ("| | A | B | C |\n|---|:-:|--:|---|\n| **A** | 1 | 3 | 5 |\n| B | | 1 | 2 |\n| C | | | 1 |", [(None, None)]),
        (";A;B;C\nA;(1,1,1);(2,3,4);(4,5,6)\nB;;(1,1,1);(1,2,3)\nC;;;(1,1,1)", [(None, None)]),
        (",A,B,C,4,5\nA,1,3,5,0,0\nB,,1,2,0,0\nC,,,1,0,0\n4,0,0,0,1,0\n5,0,0,0,0,1", [(None, None)]),
        (",A,B,C,Item 4\nA,1,3,5,\nB,,1,2,\nC,,,1,\nItem 4,,,,1", [(None, None)]),
        (GRID + "\n" * 100_000 + "1", [(None, None)]),
        (GRID.replace("1/3", "45352"), [(None, None)]),
    ],
    ids=lambda value: str(value)[:40],
)
def test_read_as_meant(text, who):
    records = lines(run("convert", "-", stdin=text).stdout)
    assert [(record["expert"], record["question"]) for record in records] == who
    assert all((record["alternatives"], record["matrix"]) == (["A", "B", "C"], ABC) for record in records)


@pytest.mark.parametrize(
    ("text", "code", "message"),
    [
        (f"{GRID}\n,A,B,C\nOption A,-,3,5\nOption B,,-,2\nOption C,,,-", 0, "C7: skipped numbers"),
        (f"{GRID}\na,b,value\nA,B,3\nA,C,5\nB,C,2", 0, "skipped the numbers above"),
        (",Cost,Speed,Size,Weight\nCost,1,3,5,7\nSpeed,,1,2,4\nSize,,,1,2", 0, "'Weight' was taken for"),
        ("a,b,value\nA,B,1,5\nA,C,3\nB,C,2", 2, "more cells than the header"),
        ("id,A_B,A_C,B_C\nx,0,5,3,2", 2, "more cells than the header"),
        ("id,A_B,A_C,B_C\nx,3,5,2\nid,B_A,C_A,C_B\ny,2,4,2", 2, "second, different header"),
        ("id,A_B,A_C,B_C\nx,3,-99,2", 2, "code for a missing answer"),
        ("a,b,value\nCost,Time,3\nCost,Risk,5\nTime,Risk,2\nCost,Size,2\nTime,Size,2\nRsik,Size,3", 2, "did you mean"),
        (json.dumps({"schema_version": 1, "matrices": []}), 2, "a report by pcaudit"),
    ],
)
def test_never_silent(text, code, message):
    assert message in run("convert", "-", stdin=text, code=code).stderr


def test_what_a_folder_leaves_out_is_named(tmp_path):
    (tmp_path / "more").mkdir()
    (path := tmp_path / "north.csv").write_text(GRID)
    result = run("convert", tmp_path, path)
    assert len(lines(result.stdout)) == 1 and "the folder more" in result.stderr and "read already" in result.stderr


def test_a_misspelt_alternative_does_not_leave_a_panel_unnoticed():
    records = panel([MATRIX] * 4, None, NAMES)
    records[3]["alternatives"] = [*NAMES[:3], "acess"]
    assert "(access and acess): e4" in pcaudit.score(records).to_dict()["panels"][0]["notes"][0]


def test_several_data_frames():
    frame = pd.DataFrame(MATRIX, NAMES, NAMES)
    assert len(pcaudit.read([frame, frame])) == 2
    assert [record.expert for record in pcaudit.read({"north": frame, "south": frame})] == ["north", "south"]


@pytest.mark.parametrize("slip", ["cost against noise", "cost vss noise wrt Goal", "cost vs noise wrt Gaol", "Q2"])
def test_a_column_of_answers_that_is_not_read_stops_the_check(slip):
    header = [f"{a} vs {b} wrt Goal" for a, b in combinations(NAMES, 2)]
    run("check", "-", stdin=f"name,{','.join(header)},age\nnorth,2,3,4,2,2,1,7")
    header[1] = slip
    result = run("check", "-", stdin=f"name,{','.join(header)},age\nnorth,2,3,4,2,2,1,7", code=2)
    assert slip in result.stderr and "did you mean" in result.stderr


def test_yaml_merge_keys():
    text = "base: &b\n  preferences:\n    pairwise:\n      - [A, B, 3]\nGoal:\n  <<: *b\n  name: Pick\n"
    (record,) = lines(run("convert", "-", stdin=text).stdout)
    assert (record["question"], record["matrix"][0]) == ("Pick", [1, 3])


@pytest.mark.parametrize("separator", "|,\t;")
def test_numbers_within_cells_do_not_make_spaces_the_separator(separator):
    rows = "".join(f"Ann{separator}X beats Y by {at}\n" for at in range(9))
    assert delimited_table(rows, Input("text", Options())).texts(0) == ["Ann", "X beats Y by 0"]
