"""`labkit lab` from an installed copy: LABKIT_TEST_PYTHON's, as in CI, or else one made from the git URL."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.browser.jupyter import Server
from tests.support import ROOT, unavailable

pytestmark = pytest.mark.browser


@pytest.fixture
def python(tmp_path, monkeypatch):
    if given := os.environ.get("LABKIT_TEST_PYTHON"):
        return given
    if not (ROOT / ".git").exists():
        unavailable("Not a git checkout")
    target = tmp_path / "site"
    install = ["pip", "install", "--quiet", "--no-deps", "--target", target, f"git+{ROOT.as_uri()}"]
    subprocess.run([sys.executable, "-m", *install], check=True)
    monkeypatch.setenv("PYTHONPATH", str(target))
    return sys.executable


def test_an_installed_copy_lays_out_its_notebooks_and_flashes(python, browser, tmp_path):
    server = Server(tmp_path / "course", python)
    try:
        with server.visit(browser) as lab:
            lab.page.goto(f"{server.url}/?token={server.token}")
            lab.page.get_by_role("heading", name="A first session").wait_for()
            lab.run_cells(
                "import labkit as lk",
                "await lk.Session(lk.simulate(), pause=0).calibrate('A', repetitions=1)",
            )
            assert "calibration finished, 'A'" in lab.finish()
            assert not Path(lab.ask("lk.__file__")).is_relative_to(ROOT)
            assert (tmp_path / "course/lexicon/LANGUAGE.md").is_file()
            assert lab.ask("lk.speller('pinyin').prepare('天')") == "天"
    finally:
        server.close()
