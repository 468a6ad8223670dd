"""The recipes of docs/ci.md, as they are written there."""

import re
import shlex
import shutil

import pytest
import yaml
from helpers import DATASETS, ROOT, run

MANUAL = (ROOT / "docs/ci.md").read_text(encoding="utf-8").partition("## Recipes")[2]
GITHUB, GITLAB, PRE_COMMIT = map(yaml.safe_load, re.findall(r"```yaml\n(.*?)```", MANUAL, re.DOTALL))
(HOOK,) = yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text())
COMMANDS = {
    "github": shlex.split(GITHUB[-1]["run"].partition(">>")[0]),
    "gitlab": shlex.split(GITLAB["pcaudit"]["script"][-1]),
    "pre-commit": shlex.split(HOOK["entry"]) + PRE_COMMIT["repos"][0]["hooks"][0]["args"],
}


@pytest.mark.parametrize("service", COMMANDS)
@pytest.mark.parametrize(("answers", "code"), [("contract-honest.csv", 0), ("contract-bribed.csv", 1)])
def test_a_recipe_passes_the_honest_tender_and_fails_the_bribed_one(tmp_path, monkeypatch, service, answers, code):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "judgments").mkdir()
    for name in (answers, "contract.toml"):
        shutil.copy(DATASETS / name, "judgments")
    assert "--decision" in run("check", "judgments", code=2).stdout
    run(*COMMANDS[service][1:], code=code)
