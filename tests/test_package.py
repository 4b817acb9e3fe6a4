import ast
import json
import subprocess
import sys

import pytest

import labkit as lk
from labkit.cli import main
from tests.support import ROOT

LAYERS = [{"paradigms", "text", "decoding", "recording", "sources"}, {"session", "analysis"}, {"widgets"}]
JUPYTER = {"IPython", "ipywidgets", "ipycanvas", "anywidget", "ipykernel", "traitlets"}


@pytest.mark.parametrize("level", range(2))
def test_imports_point_one_way(level):
    above = {
        f"labkit.{name}"
        for layer in [*LAYERS[level + 1 :], {"lab", "cli", "runner", "experiment", "datasets", "studies"}]
        for name in layer
    }
    for path in (path for package in LAYERS[level] for path in (ROOT / "labkit" / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = (
                [alias.name for alias in node.names]
                if isinstance(node, ast.Import)
                else [node.module]
                if isinstance(node, ast.ImportFrom)
                else []
            )
            for name in names:
                assert name.split(".")[0] not in JUPYTER, path
                assert ".".join(name.split(".")[:2]) not in above, path


def test_every_public_name_is_documented_and_none_is_imported_early():
    manual = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    for name in set(lk.__all__) - {"__version__"}:
        assert getattr(lk, name).__doc__
        assert f"lk.{name}" in manual
    assert (
        subprocess.check_output(
            [sys.executable, "-c", "import labkit, sys; print('numpy' in sys.modules)"]
        ).strip()
        == b"False"
    )


def test_notebooks_hold_no_outputs():
    notebooks = list((ROOT / "notebooks").glob("*.ipynb"))
    assert notebooks
    for path in notebooks:
        assert not any(cell.get("outputs") for cell in json.loads(path.read_bytes())["cells"]), path


def test_laying_out_the_notebooks_keeps_edits(tmp_path):
    assert main(["lab", "course", "--no-open"]) == 0
    first, second, *_ = sorted((tmp_path / "course/notebooks").iterdir())
    first.write_text("mine")
    second.unlink()
    assert main(["lab", "course", "--no-open"]) == 0
    assert (first.read_text(), second.exists()) == ("mine", True)


def test_codes(capsys):
    assert main(["codes", "--speller", "latin", "Hi 5", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {
        "selections": [["H"], ["I"], ["_"], ["123", "5"]],
        "total": 5,
    }
    assert main(["codes", "--speller", "klingon", "A"]) == 2
