"""The whole path, in a real Chromium against the real server."""

import io
import json
import shlex
import tomllib
import zipfile

import pytest
from browser import CHROMIUM, FLAGS, needs_browser
from helpers import DATASETS, FILES, run
from hostile import HOSTILE, hostile_file
from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader

pytestmark = needs_browser
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def page(browser, server):
    context, problems = browser.new_context(viewport={"width": 380, "height": 800}), []
    page = context.new_page()
    page.on("pageerror", problems.append)
    page.on("console", lambda message: problems.append(message.text) if message.type == "error" else None)
    page.on("request", lambda request: request.url.startswith((server, "blob:")) or problems.append(request.url))
    page.goto(server)
    yield page
    assert not problems and page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    context.close()


def press(page, name):
    """By keyboard, once the page is at rest."""
    expect(page.locator("#working")).to_be_hidden()
    expect(button := page.get_by_role("button", name=name)).to_be_enabled()
    button.press("Enter")


def type_in(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Tab")
    expect(page.locator("#working")).to_be_hidden()


def report(page):
    press(page, "Run the audit")
    expect(page.locator("#result")).to_be_visible()
    return page.frame_locator("#report").locator("body")


def downloaded(page, name):
    with page.expect_download() as download:
        press(page, name)
    return download.value.path()


def repeats(page, folder, monkeypatch):
    """The page's JSON, if the printed command gives the same."""
    zipfile.ZipFile(downloaded(page, "All that the command needs")).extractall(folder)
    monkeypatch.chdir(folder)
    run(*shlex.split(page.locator("#command").inner_text())[1:], code=None)
    text = downloaded(page, "JSON").read_text()
    assert text == (folder / "audit.json").read_text()
    return json.loads(text)


def test_the_example_its_what_ifs_and_its_downloads(page, tmp_path, monkeypatch):
    press(page, "Try the simulated example")
    expect(page.locator("#summary")).to_contain_text("7 experts")
    expect(shown := report(page)).to_contain_text("Alder was pushed over Cedar")
    expect(shown.locator("#shown")).to_contain_text("Showing 21")  # its own script runs under the policy
    before = repeats(page, tmp_path, monkeypatch)
    run("score", "contract-bribed.csv", "--decision", "decision.toml", "-o", "report.html")
    assert downloaded(page, "Report").read_bytes() == (tmp_path / "report.html").read_bytes()

    for expert in before["decisions"][0]["suspect"]["experts"]:
        page.get_by_role("checkbox", name=expert).press("Space")
    expect(page.locator("#supposed")).to_contain_text("What if, not the result: Cedar would win, instead of Alder")
    press(page, "Reset")
    page.get_by_role("combobox", name="Criterion").select_option(label="Price, now 30.0%")
    page.get_by_role("slider").press("End")
    expect(page.locator("#supposed")).to_contain_text("Elm would win")
    assert repeats(page, tmp_path, monkeypatch) == before

    page.get_by_label("Replace the experts' names").check()
    assert "Assessor" not in downloaded(page, "Report").read_text() + json.dumps(repeats(page, tmp_path, monkeypatch))


def test_a_coded_survey_needs_only_the_controls(page, tmp_path, monkeypatch):
    page.set_input_files("#files", FILES / "wild/qualtrics_timestamp_as_header.csv")
    press(page, "Describe its codes")
    expect(page.get_by_role("button", name="Run the audit")).to_be_disabled()
    page.get_by_label("Values above 1 favour").select_option("first")
    type_in(page, "Item 2", "Larch")
    expect(page.locator("#summary")).to_contain_text("K, Larch, M and N")
    expect(report(page)).to_contain_text("Larch wins with 43.0%")
    assert repeats(page, tmp_path, monkeypatch)["panels"][0]["winner"] == "Larch"


def test_box_numbers_get_the_controls_for_their_codes_and_namesakes_are_both_kept(page, tmp_path):
    page.set_input_files("#files", DATASETS / "contract-survey.csv")
    expect(page.get_by_role("button", name="Run the audit")).to_be_disabled()
    press(page, "Describe its codes")
    page.get_by_label("Values above 1 favour").select_option("first")
    expect(page.locator("#summary")).to_contain_text("rates Alder 3 times as high as Birch")
    (tmp_path / "contract-survey.csv").write_text("other content")
    page.set_input_files("#files", tmp_path / "contract-survey.csv")
    expect(page.locator("#file-list > li > div > strong")).to_have_text(
        ["contract-survey.csv", "contract-survey (2).csv"]
    )


def test_missing_weights_and_a_price_are_asked_for(page, tmp_path, monkeypatch):
    page.set_input_files("#files", FILES / "wild/bribed-one-inverted.csv")
    expect(page.locator("#summary")).to_contain_text("No overall result yet")
    type_in(page, "Another item of Goal", "Price")
    press(page, "Add it")
    for label, weight in (("Technical merit", "60"), ("Delivery plan", "10"), ("Price", "30")):
        type_in(page, label, weight)
    for price, bid in enumerate(["Alder", "Birch", "Cedar", "Elm", "Hazel", "Rowan"], 100):
        type_in(page, bid, str(price))
    expect(page.get_by_role("button", name="Run the audit")).to_be_disabled()
    page.get_by_label("Which is better for Price").select_option("true")
    expect(page.locator("#summary")).not_to_contain_text("No overall result yet")
    expect(report(page)).to_contain_text("wins with")
    nodes = repeats(page, tmp_path, monkeypatch)["decisions"][0]["nodes"]
    assert nodes[0]["weights"]["Price"] == pytest.approx(0.3) and nodes[3]["weights"]["Alder"] > 1 / 6
    page.get_by_label("the wrong way round").check()
    cells = page.locator("#supposed tbody tr").first.locator("td")
    expect(cells).to_have_count(2)
    assert len(set(page.locator("#supposed td").all_inner_texts())) > 6


def test_a_bad_file_gets_the_command_lines_message_and_the_others_stay(page, tmp_path, monkeypatch):
    monkeypatch.chdir(FILES)
    message = run("score", "bad_empty.csv", code=2).stderr.splitlines()[0]
    page.set_input_files("#files", [FILES / "bad_empty.csv", hostile_file(tmp_path)])
    expect(page.locator("#file-list")).to_contain_text(message)
    expect(page.locator("#summary")).to_contain_text(HOSTILE[0])
    expect(report(page)).to_contain_text(HOSTILE[0])
    assert page.locator("img").count() == 0 and page.title() == "pcaudit"


def test_two_tabs_keep_their_own_audits_from_a_folder_and_a_paste(page, server, tmp_path, monkeypatch):
    (folder := tmp_path / "answers").mkdir()
    for name in ("ana", "bo", "cy"):
        (folder / f"{name}.csv").write_text(f",Oak,Fir,Ash\nOak,1,{len(name)},5\nFir,,1,2\nAsh,,,1\n")
    page.set_input_files("#folder", folder)
    other = page.context.new_page()
    other.goto(server)
    other.get_by_text("Or paste cells").click()
    other.get_by_label("Cells, with their").fill((DATASETS / "tender-honest.csv").read_text().replace(",", "\t"))
    press(other, "Add these cells")
    expect(report(other)).to_contain_text("Cedar wins")
    expect(report(page)).to_contain_text("Oak wins")
    assert repeats(other, tmp_path / "pasted", monkeypatch)["summary"]["matrices"] == 18
    assert repeats(page, tmp_path / "again", monkeypatch)["panels"][0]["experts"] == ["ana", "bo", "cy"]


def drag(page, first, last):
    expect(page.locator("#working")).to_be_hidden()
    page.locator(f"#cell-{first}").hover()
    page.mouse.down()
    page.locator(f"#cell-{last}").hover()
    page.mouse.up()


def test_a_sheet_without_labels_gets_a_result_by_pointing(page, tmp_path, monkeypatch):
    page.set_input_files("#files", FILES / "homemade/bare_triangles.xlsx")
    expect(page.locator("#grid")).to_be_visible()
    page.get_by_role("combobox", name="Sheet", exact=True).select_option(index=0)
    expect(page.locator("#working")).to_be_hidden()
    while (remove := page.get_by_role("button", name="Remove this block")).count():
        remove.first.click()
    blocks = tomllib.loads((FILES / "homemade/bare_triangles.toml").read_text())["blocks"]
    for block in blocks:
        drag(page, *block["cells"].split(":"))
        own = page.get_by_role("group", name=f"Block {block['cells']}")
        for label, text in (("Items", ", ".join(block["items"])), ("Question, or", block["question"])):
            own.get_by_label(label).fill(text)
            page.keyboard.press("Tab")
        own.get_by_role("button", name="Apply to all like sheets").click()
        expect(page.locator(f"#cell-{block['cells'].split(':')[0]}")).to_contain_text(
            f"Reviewer 1: {block['question']}"
        )
    expect(report(page)).to_contain_text("Fir wins with 30.8%")
    assert len(repeats(page, tmp_path, monkeypatch)["matrices"]) == 25


def test_pointing_by_keyboard_far_down_a_long_sheet(page, tmp_path):
    grid = ["Rent,,,", ",Oak,Elm,Fir", "Oak,,3,5", "Elm,,,4", "Fir,,,"]
    (path := tmp_path / "long.csv").write_text("\n".join(["a,b,c,d"] * 9_990 + [",,,"] + grid))
    page.set_input_files("#files", path)
    expect(page.locator("#summary")).to_contain_text("rates Oak 3 times")
    page.locator("#pointing").evaluate("element => element.open = true")
    page.get_by_label("Go to a cell").fill("A9995")
    page.keyboard.press("Tab")
    expect(page.locator("#cell-A9992")).to_have_text("Rent")
    press(page, "Remove this block")
    page.locator("#grid").focus()
    for key in ["ArrowDown"] + ["Shift+ArrowDown", "Shift+ArrowRight"] * 3 + ["Enter"]:
        page.keyboard.press(key)
    expect(page.get_by_label("Cells of the answers")).to_have_value("B9994:D9996")
    press(page, "Swap expert and question")
    expect(page.locator("#summary")).to_contain_text("1 expert: Rent")
    assert page.locator("#grid td").count() < 1000


def test_numbered_sheets_ask_for_their_criteria_and_a_loose_drag_is_trimmed(page, tmp_path):
    page.set_input_files("#files", FILES / "homemade/numbered_sheets.xlsx")
    for number, criterion in enumerate(("Rent", "Light", "Noise", "Space"), 1):
        page.get_by_label(f'The question "C{number}" is about').select_option(criterion)
    expect(report(page)).to_contain_text("Ash wins with 31.2%")
    press(page, "Remove numbered_sheets.xlsx")
    (path := tmp_path / "gap.csv").write_text("Rent,,,,\nOak,,,3,5\nElm,,,,4\nFir,,,,\n")
    page.set_input_files("#files", path)
    for ends in (("A2", "E4"), ("D2", "E3")):
        drag(page, *ends)
        expect(page.get_by_label("Cells of the answers")).to_have_value("C2:E4")
        expect(page.locator("#summary")).to_contain_text("rates Oak 3 times as high as Elm on Rent")


def test_a_tender_in_points_needs_only_the_controls(page, tmp_path, monkeypatch):
    page.set_input_files("#files", DATASETS / "works-marks.csv")
    for name, points in (("Method", "50"), ("Team", "30"), ("Upkeep", "20"), ("The top mark", "10")):
        type_in(page, name, points)
    expect(report(page)).to_contain_text("The points")
    page.get_by_role("checkbox", name="Assessor 4").press("Space")
    expect(page.locator("#supposed")).to_contain_text("Cedar would win")
    expect(page.locator("#supposed")).to_contain_text(" points")
    assert repeats(page, tmp_path, monkeypatch)["decisions"][0]["totals"]


def test_the_history_of_an_archive(page):
    page.set_input_files("#files", DATASETS / "archive.csv")
    press(page, "Follow the experts")
    expect(page.frame_locator("#history-report").locator("body")).to_contain_text("Assessor 1 favours Alder")
    assert (
        downloaded(page, "history.csv").read_text()
        == run("history", DATASETS / "archive.csv", "--format", "csv").stdout
    )


def test_a_report_for_the_file_prints_whole_and_its_command_repeats_it(page, browser, tmp_path, monkeypatch):
    press(page, "Try the simulated example")
    for label, text in (("Title of the report", "Depot roof"), ("Reference", "7/2027"), ("Date", "2027-03-31")):
        type_in(page, label, text)
    command = report(page).locator("dd code").first.inner_text()
    repeats(page, tmp_path, monkeypatch)
    run(*shlex.split(command)[1:])
    assert downloaded(page, "Report").read_bytes() == (tmp_path / "report.html").read_bytes()

    printed = browser.new_page()
    printed.goto((tmp_path / "report.html").as_uri())
    text = " ".join(" ".join(one.extract_text() for one in PdfReader(io.BytesIO(printed.pdf())).pages).split())
    assert all(words in text for words in ("Depot roof", "7/2027", "2027-03-31", "Signature", "my answers: Assessor 7"))
    assert text.count("The weight given by") == 3  # also on the questions that the screen folds away
    printed.close()


def test_reloading_warns_before_the_work_is_lost(page):
    press(page, "Try the simulated example")
    expect(page.locator("#summary")).to_contain_text("7 experts")
    page.once("dialog", lambda dialog: dialog.dismiss())
    with page.expect_event("dialog") as warning:
        page.evaluate("setTimeout(() => location.reload())")
    assert warning.value.type == "beforeunload"
    expect(page.locator("#summary")).to_contain_text("7 experts")
