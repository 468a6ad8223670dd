import io

import openpyxl
import pytest
from cases import assert_case, each_case
from helpers import FILES, lines, run

import pcaudit

HOMEMADE = FILES / "homemade"


@each_case("homemade")
def test_each_case(case, monkeypatch):
    monkeypatch.chdir(HOMEMADE)
    assert_case(case)


def read(path, **options):
    return [(r.expert, r.question, r.alternatives, r.sheet.round(6).tolist()) for r in pcaudit.read(path, **options)]


def with_layout(tmp_path, path, text):
    (layout := tmp_path / "layout.toml").write_text(f"version = 3\n[[blocks]]\n{text}")
    return [path, "--layout", layout]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name",
    [
        *(
            f"homemade/{name}.xlsx"
            for name in ("criterion_in_title", "numbered_sheets", "padded_template", "other_squares")
        ),
        "grid_columns_reordered.csv",
        "grid_rounded_with_totals.csv",
        "pymcdm_matrix.csv",
        "sheet_per_expert.xlsx",
        "tenders/triangles.xlsx",
    ],
)
def test_a_draft_reads_what_was_found(tmp_path, name):
    run("layout", FILES / name, "-o", layout := tmp_path / "layout.toml")
    assert "[[blocks]]" in layout.read_text() and read(FILES / name, layout=layout) == read(FILES / name)


def test_squares_without_labels_are_drafted_with_gaps(tmp_path):
    (path := tmp_path / "bare.csv").write_text("Mine\n,,3,5,7\n,,,3,5\n,,,,3\n")
    run("layout", path, "-o", layout := tmp_path / "layout.toml")
    assert (
        'items = "?"' in layout.read_text() and "each such gap" in run("score", path, "--layout", layout, code=2).stderr
    )


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ('sheet = "C1"\ncells = "C4:F6"', "block 1: C4:F6 is not square"),
        ('sheet = "C1"\ncells = "C40:F43"', "C40:F43 lies outside the sheet, which ends at F7"),
        ('sheet = "C1"\ncells = "B4:E7"', "cell B4 (a1 over a1) holds 'Oak'"),
        ('sheet = "Criterea"\ncells = "C4:F7"', "did you mean 'Criteria'"),
        ('cells = "C4:F7"', "names no sheet"),
        ('sheet = "C1"\ncells = "C4:F7"\nitems = "B4:B6"', "needs 4 items, and has 3"),
        ('sheet = "C1"\ncels = "C4:F7"', "did you mean 'cells'"),
    ],
)
def test_a_block_that_cannot_be_read_is_refused_by_its_cell(tmp_path, block, words):
    assert words in run("score", *with_layout(tmp_path, HOMEMADE / "numbered_sheets.xlsx", block), code=2).stderr


@pytest.mark.parametrize(("mirror", "value"), [("upper", 0.5), ("lower", 2), ("blank", None)])
def test_a_block_says_which_triangle_counts(tmp_path, mirror, value):
    given = with_layout(tmp_path, HOMEMADE / "two_mirror_slips.xlsx", f'cells = "C4:F7"\nmirror = "{mirror}"')
    (record,) = lines(run("convert", *given).stdout)
    assert record["matrix"][0][2] == value and "cell C6" in record["notes"][0]


def test_blocks_of_marks_and_a_stored_layout_of_version_3():
    sheets = FILES / "tenders" / "score_sheets.xlsx"
    told = read(sheets, layout=FILES.parent / "formats" / "layout-3.toml")
    assert told == read(sheets, marks=True) and len(told) == 15


@pytest.mark.parametrize(
    ("content", "words"), [("<?xml version='1.0'?><a/>", "XML"), ("CREATE TABLE t (a int);", "SQL")]
)
def test_other_programs_dumps_are_refused_with_the_way_out(content, words):
    said = run("convert", "-", stdin=content, code=2).stderr
    assert words in said and ".csv" in said


def test_a_formula_is_never_a_name(tmp_path):
    book = openpyxl.Workbook()
    for row in (["", "Oak", "=Z9", "Fir"], ["Oak", 1, 2, 3], ["=Z9", 0.5, 1, 2], ["Fir", "1/3", 0.5, 1]):
        book.active.append(row)
    book.save(path := tmp_path / "names.xlsx")
    assert "=Z9" not in run("convert", path, code=None).stdout


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (",B,C,D\nA,A2,C2,AD1\nB,,C3,D2\nC,,,C2\n", {}),
        ("Criterion,A,B\nMethod,7,8\nTeam,6,7\nTotal,13,15\n", {"marks": True}),
    ],
)
def test_an_empty_row_cuts_no_triangle_and_no_table_of_marks(text, options):
    rows = text.splitlines()
    assert read(io.StringIO("\n".join([*rows[:2], "", *rows[2:]])), **options) == read(io.StringIO(text), **options)
