"""Every notebook, with its worked answers, in a real kernel on the virtual clock; and the manual's snippets."""

import ast
import inspect
import re
import shutil

import nbformat
import pytest
from nbclient import NotebookClient

import labkit as lk
from labkit import course
from tests.support import ROOT, complains, complete

NOTEBOOKS = sorted(path for path in (ROOT / "notebooks").glob("*.ipynb") if path.stem != "answers")
LESSONS = NOTEBOOKS[:-1]
ON_REAL_EEG = ("02", "03", "04", "07", "08", "10", "11", "12")
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
    if "```python" in page.read_text("utf-8")
]


def answers(name):
    found, section = [], None
    for cell in nbformat.read(ROOT / "notebooks/answers.ipynb", 4).cells:
        section = cell.source[3:] if cell.source.startswith("## ") else section
        found += [cell] * (section == name and cell.cell_type == "code")
    return found


# A slider's figure is drawn inside a widget, where an error would go unseen.
SLIDERS = """
import gc, ipywidgets
for panel in [one for one in gc.get_objects() if type(one) is ipywidgets.interactive]:
    for end in ("min", "max"):
        panel.f(**{one._kwarg: getattr(one, end, one.value) for one in panel.kwargs_widgets})
"""


def run_lesson(path):
    """Its outputs, and those of its worked answers."""
    notebook, worked = nbformat.read(path, 4), answers(path.stem)
    for cell in notebook.cells:
        cell.source = cell.source.replace("speed=2)", "speed=40)")
    own = len(notebook.cells)
    added = [cell.source for cell in worked]
    added += ["[check(number, wrong).level for number in (1, 2, 3) for wrong in (-7, 'x')]", SLIDERS] * bool(
        worked
    )
    notebook.cells += map(nbformat.v4.new_code_cell, added)
    client = NotebookClient(notebook, store_widget_state=False)
    # While it imitates an Output widget, nbclient can miss a cell's reply, and wait for ever.
    client.comm_open_handlers["jupyter.widget"] = lambda message: None
    # A slider clears its own widget, not the cell.
    client.clear_output = lambda *_: None
    complete(client.async_execute())
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert not [output.text for output in outputs if complains(output)]
    if worked:
        results = [cell.outputs[-1].data["text/plain"] for cell in notebook.cells[own:-1]]
        assert [result[:6] for result in results[:-1]] == ["Right."] * 3, results
        assert results[-1].count("poor") == 6
        assert str(outputs).count("Not answered yet") == 2 * 3
    return str(outputs)


@pytest.mark.parametrize(
    "path",
    [pytest.param(path, marks=[pytest.mark.slow] * (path.stem[:2] != "01")) for path in NOTEBOOKS],
    ids=lambda path: path.stem,
)
def test_a_notebook_and_its_answers_run_with_no_network(path, monkeypatch):
    monkeypatch.setenv("LABKIT_DISPLAY", "virtual")
    said = run_lesson(path)
    assert ("SIMULATED EEG" in said) == (path.stem[:2] in ON_REAL_EEG)
    if path.stem.startswith("02"):
        assert "'WATER', 5 of 5 selections right (simulated)" in said


@pytest.mark.slow
@pytest.mark.parametrize("number", ["03", "07", "08", "10"])
def test_a_lesson_and_its_answers_run_on_real_eeg(number, public_data, monkeypatch):
    monkeypatch.setenv("LABKIT_DISPLAY", "virtual")
    said = run_lesson(next(path for path in NOTEBOOKS if path.stem.startswith(number)))
    assert "SIMULATED EEG" not in said and "Terms: CC" in said


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_has_all_its_parts(path):
    text = "\n".join(cell.source for cell in nbformat.read(path, 4).cells)
    for part in ("## The idea", "$$", "**Predict.**", "**What to see.**", "## Exercises", "## Read on"):
        assert part in text
    assert "course.slider(" in text or 'gaze="pointer"' in text
    assert (path.parent / re.search(r"\((figures/.*?)\)", text)[1]).is_file()
    assert len(answers(path.stem)) == text.count(", ...)\n") == 3
    assert path.name in (ROOT / "docs/teaching.md").read_text("utf-8")


def test_a_check_says_what_is_missing_and_shows_an_answer_as_text():
    check = course.checker(1, {})
    assert check(1, 14.4) and not check(1, 9.6) and not check(1, ...)
    assert "Run the cells above" in repr(check(2, 40))
    assert "<i>" not in check(1, "<i>")._repr_html_()


def test_lost_packets_ruin_the_timing_unless_they_are_noticed(s10):
    model = lk.train(s10["train"])
    noticed, unnoticed = (
        lk.evaluate(model, course.lose_packets(s10["test"], 0.01, noticed=known)).auc
        for known in (True, False)
    )
    assert noticed == pytest.approx(lk.evaluate(model, s10["test"]).auc, abs=0.01) and unnoticed < 0.62


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.slow] * (page.name != "README.md")) for page in PAGES],
    ids=lambda page: page.name,
)
def test_the_manuals_snippets_run(page, data):
    shutil.copy(data / "formats/muse-lsl/p300_2017-02-04.csv", "p300.csv")
    names = {"lk": lk}
    for snippet in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        result = eval(compile(snippet, page.name, "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT), names)
        if inspect.iscoroutine(result):
            complete(result)
    assert len(names) > 2


def test_the_manuals_links_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("lexicon/*.md")):
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page, target)
