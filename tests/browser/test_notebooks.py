import shutil

import numpy as np
import pytest

import labkit as lk

pytestmark = pytest.mark.browser


@pytest.mark.slow
def test_the_first_notebook_calibrates_and_spells_within_four_minutes(lab):
    lab.open("01-first-session.ipynb")
    lab.run_all()
    output = lab.finish()
    assert "Good enough to go online" in output
    assert "spelling finished, 'HELLO'" in output
    calibration, *_ = recording = lk.load(lab.ask("session.folder"))
    whole = [one.details for run in recording for one in run.selections]
    assert sum(one["seconds"] - one["frames"]["late_frames"] / 60 for one in whole) < 220
    intervals = np.concatenate(
        [np.diff([flash.onset for flash in one.flashes]) for one in calibration.selections]
    )
    assert np.median(intervals) == pytest.approx(0.15, abs=0.002)
    assert lab.ask("session.folder").startswith(str(lab.server.folder / "recordings"))
    lab.stimulus("paused").scroll_into_view_if_needed()
    assert lab.ask("[run.state, mine.source.follows_pointer]") == ["paused", True]
    scope = "__import__('labkit.widgets.scope').widgets.scope.Scope._drawing._status.value"
    assert "channels look fine" in lab.ask(scope)
    lab.page.evaluate("document.querySelector('.jp-WindowedPanel-outer').scrollTo(0, 300)")
    lab.page.get_by_text("Simulated participant, 256 Hz").wait_for(state="attached")


@pytest.mark.slow
def test_the_second_notebook_spells_real_eeg_over_lsl(lab, data, s10):
    (lab.server.folder / "notebooks/data").mkdir()
    shutil.copy(data / "p300/bnci2015-003/s10.mat", lab.server.folder / "notebooks/data")
    lab.open("02-real-eeg-replayed.ipynb")
    lab.run_all()
    lab.stimulus()
    lab.watch([(cell % 6 / 6, cell // 6 / 6, 1 / 6, 1 / 6) for cell in range(36)])
    assert "spelling finished, 'WATER'" in lab.finish()
    assert lab.page.locator(".lk-output .lk-text").text_content() == "WATER"
    offline = lk.evaluate(lk.train(s10["train"]), s10["test"])
    np.testing.assert_allclose(lab.ask("list(flashes['score'])"), offline.scores, atol=1e-9)
    recorded = iter([list(flash.cells) for one in s10[1].selections for flash in one.flashes])
    seen = [lit for _, lit in lab.page.evaluate("seen") if lit]
    assert len(seen) > 450
    assert all(cells in recorded for cells in seen), "the matrix showed something that was not recorded"


@pytest.mark.slow
def test_a_session_with_a_simulator_in_another_process(lab, serve):
    name = serve("simulate", "--response", 4, "--intent", "OK", "--seed", 1)
    lab.run_cells(
        f"import labkit as lk\nsession = lk.Session(lk.connect({name!r}), on=0.05, off=0.05, pause=0.3)",
        "await session.calibrate('BCI', repetitions=3)",
        "session.train()",
        "await session.spell(selections=2, repetitions=2)",
    )
    assert "spelling finished, 'OK'" in lab.finish()
