"""The HTML report, in a real browser where there is one."""

import html
import json
import os
import re
import subprocess

from browser import CHROMIUM, FLAGS, needs_browser
from helpers import DATASETS, run, write
from hostile import HOSTILE, hostile_file

import pcaudit


def ask(tmp_path, page, script):
    """What a script returns when it runs after the page's own."""
    probe = f"<script>document.body.dataset.answer = JSON.stringify((() => {{{script}}})())</script></body>"
    (path := tmp_path / "page.html").write_text(page.replace("</body>", probe), encoding="utf-8")
    flags = ["--headless", *FLAGS, f"--user-data-dir={tmp_path / 'profile'}", "--window-size=500,900"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    dom = subprocess.run([CHROMIUM, *flags, "--dump-dom", path.as_uri()], capture_output=True, text=True, timeout=120)
    return json.loads(html.unescape(re.search('data-answer="(.*?)"', dom.stdout)[1]))


def test_the_page_is_self_contained_and_answers_the_four_questions():
    page = run("score", DATASETS / "tender-bribed.csv", "--format", "html").stdout
    assert not re.search(r'src=|href="[^#]|url\(|@import', page)
    first = page[: page.index('id="panels"')]
    assert all(text in first for text in ("What was audited", "What was found", "<strong>Yes", "Hold the decision"))
    assert "p-value" not in first and "implied" in page and "go unnoticed" in page


def test_hostile_names_are_escaped(tmp_path):
    page = run("score", hostile_file(tmp_path), "--format", "html", code=2).stdout
    assert "<img" not in page and page.count("<script") == 1 and "{{ 7*7 }}" in page


@needs_browser
def test_hostile_names_stay_text_and_a_narrow_screen_does_not_scroll(tmp_path):
    page = run("score", hostile_file(tmp_path), "--format", "html", code=2).stdout
    script = "return [document.title, rows[0].cells[0], document.documentElement.scrollWidth <= innerWidth]"
    assert ask(tmp_path, page, script) == ["Audit of expert judgments", HOSTILE[0], True]


@needs_browser
def test_five_thousand_rows_sort_and_filter(tmp_path):
    records = pcaudit.generate(5000, sizes=5, attacks="none")
    page = run("score", write(tmp_path / "many.jsonl", records), "--format", "html").stdout
    script = """
        const visible = () => [...body.rows].filter(row => row.offsetParent).map(row => row.cells[4].textContent);
        table.tHead.rows[0].cells[4].firstChild.click();
        const sorted = visible();
        verdict.value = "suspicious"; verdict.onchange(); more.click();
        const flagged = visible().length;
        verdict.value = ""; search.value = "0-4999 "; search.oninput();
        return [sorted.map(Number), flagged, visible().length];"""
    p_values = pcaudit.score(records).to_frame().p_value
    assert ask(tmp_path, page, script) == [sorted(p_values)[:200], (p_values <= 0.05).sum(), 1]
