"""The tutorial and the worked study say what their scripts do."""

import re
import runpy

import pytest
from cmb_support import ROOT

import kasner.cmb

EXAMPLES = ROOT / "scripts" / "examples"
NUMBER = r"[-+]?\d+(?:\.(\d+))?"


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    found = re.findall(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    return [body for kind, body in found if kind == language]


@pytest.mark.filterwarnings("error::kasner.AccuracyWarning")
def test_the_tutorial_runs_without_warnings_and_prints_what_its_page_shows(
    tmp_path, monkeypatch, capsys
):
    script = EXAMPLES / "tutorial.py"
    code = script.read_text(encoding="utf-8").split('"""\n\n')[1]
    assert code == "\n".join(blocks("tutorial.md", "python"))

    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script))
    printed = {re.sub(NUMBER, "#", line): line for line in capsys.readouterr().out.splitlines()}
    for line in "".join(blocks("tutorial.md", "")).splitlines():
        actual = re.finditer(NUMBER, printed[re.sub(NUMBER, "#", line)])
        for shown, found in zip(re.finditer(NUMBER, line), actual, strict=True):
            last_digit = 10.0 ** -len(shown[1] or "")
            assert float(found[0]) == pytest.approx(float(shown[0]), abs=1.5 * last_digit), line
    drawn = {path.name for path in tmp_path.iterdir()}
    assert drawn == {path.name for path in (ROOT / "docs" / "figures").glob("tutorial-*")}


@pytest.mark.parametrize(("family", "row"), [(0, 0), (0, 1), (1, 0)])
def test_the_limits_of_the_study_are_where_the_map_excludes_a_model(family, row):
    study = runpy.run_path(str(EXAMPLES / "shear_limit.py"))
    family = study["FAMILIES"][family]
    shear = family.shears[row]
    page = "".join(blocks("shear-limit.md", ""))
    limit = re.search(rf"^{family.symbol} = {shear:g} needs more than (\S+)", page, re.MULTILINE)
    result = study["judge"](kasner.cmb.Likelihood(), family.settings(shear, float(limit[1])))
    assert result.evidence == pytest.approx(study["EXCLUDED"], abs=0.3)
