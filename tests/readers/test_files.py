"""Experts and questions, where they show only across sheets and files."""

import pytest
from helpers import run
from openpyxl import Workbook

import pcaudit

GRID = ",A,B,C\nA,1,3,5\nB,1/3,1,2\nC,1/5,1/2,1\n"
EXPERTS, QUESTIONS = ["north", "south", "west"], ["price", "risk"]
BOTH = {(expert, question) for expert in EXPERTS for question in QUESTIONS}


def survey(experts):
    return "name,A_B,A_C,B_C\n" + "".join(f"{expert},3,5,2\n" for expert in experts)


def save(path, content):
    path.parent.mkdir(exist_ok=True)
    if isinstance(content, str):
        path.write_text(content)
    else:
        book = Workbook()
        for name, text in content.items():
            sheet = book.create_sheet(name)
            for line in text.splitlines():
                sheet.append(line.split(","))
        book.save(path)
    return path


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("files", "options", "expected"),
    [
        ({f"{q}.csv": survey(EXPERTS) for q in QUESTIONS}, {}, BOTH),
        ({"monday.csv": survey("ab"), "friday.csv": survey("cd")}, {}, {(name, None) for name in "abcd"}),
        ({f"{q}.xlsx": dict.fromkeys(EXPERTS, GRID) for q in QUESTIONS}, {"sheets": "experts"}, BOTH),
        ({f"{e}.xlsx": dict.fromkeys(QUESTIONS, "a,b,value\nA,B,3\nB,C,2") for e in EXPERTS}, {}, BOTH),
        ({f"{e}/{q}.csv": GRID for e, q in BOTH}, {}, BOTH),
        ({f"{q}/{e}.csv": GRID for e, q in BOTH}, {}, BOTH),
        ({f"{e}/answers.csv": GRID for e in EXPERTS}, {}, {(e, None) for e in EXPERTS}),
        ({f"{e}{q}.csv": f"{q}\n{GRID}" for e, q in BOTH}, {}, {(e + q, q) for e, q in BOTH}),
        ({f"{e}.csv": f"Form of {e}\n{GRID}" for e in EXPERTS}, {}, {(e, None) for e in EXPERTS}),
        (
            {"all.xlsx": {"north": GRID, "south": GRID, "west": "a,b,value\nA,B,3\nB,C,2"}},
            {},
            {(e, None) for e in EXPERTS},
        ),
        ({"all.csv": f"Weight\n{GRID}\nSize\n{GRID}"}, {"titles": "questions"}, {(None, "Weight"), (None, "Size")}),
    ],
)
def test_who_answered_what(tmp_path, files, options, expected):
    records = pcaudit.read([save(tmp_path / name, content) for name, content in files.items()], **options)
    assert {(record.expert, record.question) for record in records} == expected


def test_a_row_without_a_name_is_pointed_out():
    assert "row 4: no name" in run("convert", "-", stdin=survey(["north", "south", ""])).stderr


def test_an_expert_who_answered_in_words_is_invalid_and_not_skipped(tmp_path):
    words = ",A,B,C\nA,equal,strong,strong\nB,,equal,weak\nC,,,equal"
    path = save(tmp_path / "all.xlsx", {"north": GRID, "south": GRID, "west": words, "notes": "A,B,C\nsee,the,minutes"})
    result = run("convert", path, code=2)
    assert "sheet 'west'" in result.stderr and "not a number" in result.stderr
    assert "skipped sheet 'notes'" in result.stderr and len(result.stdout.splitlines()) == 3
