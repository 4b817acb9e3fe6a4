import json
import re

from labkit.cli import main
from tests.producer import Producer


def test_laying_out_the_notebooks_keeps_edits(tmp_path):
    assert main(["lab", "course", "--no-open"]) == 0
    first, second, *_ = sorted((tmp_path / "course/notebooks").glob("*.ipynb"))
    first.write_text("mine")
    second.unlink()
    assert main(["lab", "course", "--no-open"]) == 0
    assert (first.read_text(), second.exists()) == ("mine", True)
    for target in re.findall(
        r"\]\(((?:figures|\.\./docs)/[^)#]+)",
        "".join(path.read_text("utf-8") for path in first.parent.glob("*.ipynb")),
    ):
        assert (first.parent / target).is_file()
    pages = list(tmp_path.glob("course/*/*.md"))
    assert tmp_path / "course/docs/troubleshooting.md" in pages
    for page in pages:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


def test_an_upgrade_renews_untouched_notebooks_and_names_the_edited_ones(tmp_path, monkeypatch, capsys):
    shipped = tmp_path / "shipped"
    shipped.mkdir()
    monkeypatch.setattr("labkit.cli.notebooks.originals", lambda: {"notebooks": shipped})

    def start(version):
        for name in ("a", "b"):
            (shipped / f"{name}.ipynb").write_text(name + version)
        assert main(["lab", "course", "--no-open"]) == 0
        return capsys.readouterr().out

    start("1")
    (tmp_path / "course/notebooks/b.ipynb").write_text("mine")
    assert "changed" not in start("1")
    assert "You have changed b.ipynb" in start("2")
    assert [path.read_text() for path in sorted(tmp_path.glob("course/notebooks/*.ipynb"))] == ["a2", "mine"]


def test_codes(capsys):
    assert main(["codes", "--speller", "latin", "Hi 5", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {
        "selections": [["H"], ["I"], ["_"], ["123", "5"]],
        "total": 5,
    }
    assert main(["codes", "--speller", "klingon", "A"]) == 2


def test_doctor(capsys):
    with Producer() as producer:
        assert main(["doctor", "--json"]) == 0
    findings = json.loads(capsys.readouterr().out)
    assert any(producer.name in stream for stream in findings["streams"])
    assert all(findings["front_ends"].values())
    assert findings["liblsl"].startswith("1.")
