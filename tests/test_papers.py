"""The presets, classifiers and measures of the three P300 papers."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

import labkit as lk
from benchmarks.refitting import stepwise_by_refitting
from labkit.analysis.evaluation import Evaluation
from labkit.analysis.metrics import practical_bit_rate
from labkit.decoding import fitting
from labkit.decoding.evidence import Scored
from labkit.decoding.stepwise import stepwise
from labkit.paradigms.catalogue import PARADIGMS
from labkit.recording.data import Flash, Selection
from tests.support import complete


class RowsAndDiagonals(lk.Paradigm):
    def groups(self, grid, rng):
        rows, columns = np.indices(grid.shape)
        return [*grid, *(grid[(rows + columns) % grid.shape[1] == k] for k in range(grid.shape[1]))]


@pytest.mark.parametrize("paradigm", [*(name for name in PARADIGMS if name != "flicker"), RowsAndDiagonals()])
def test_each_paradigm_spells_and_its_recording_gives_the_same_decisions(paradigm):
    matrix = lk.Matrix(["ABCDE", "FGHIJ", "KLMNO", "PQR_←"])
    with lk.Session(
        lk.simulate("strong", intent="HI ADA", seed=1), speller=matrix, paradigm=paradigm, seed=1
    ) as session:
        session.calibrate("BRAINGO", repetitions=8).wait()
        assert session.train().verdict.level == "good"
        run = session.spell().wait()
    assert run.text == "HI ADA"
    assert np.mean([max(one.details["repetitions"]) for one in run.selections]) < 8
    again = lk.redecide(session.recording)
    assert list(again["again"]) == list(again["chosen"])
    assert list(again["flashes"]) == [one.details["used"] for one in run.selections]


def test_nominal_durations():
    assert lk.preset("edges").seconds() == lk.preset("edges-control").seconds() == pytest.approx(19.28)
    trials = [
        lk.preset(f"minett-2010-{number}").seconds() / 18 for number in ("I", "II", "III", "IV", "V", "VI")
    ]
    assert np.round(trials, 1).tolist() == [4.2, 4.2, 1.4, 2.0, 1.4, 2.0]


def test_minett_2010_runs_six_blocks_in_random_order():
    channels = ["Cz", "Pz", "P3", "P4", "P7", "P8", "M1", "M2"]
    with lk.Session(lk.simulate(3, channels=channels, seed=1), seed=1) as session:
        table = complete(session.experiment("minett-2010"))
    order = list(table.index.unique("preset"))
    assert (
        sorted(order) == [f"minett-2010-{number}" for number in ("I", "II", "III", "IV", "V", "VI")] != order
    )
    assert [run.mode for run in session.runs] == ["practice"] * 6 + (["calibration"] * 2 + ["test"] * 3) * 6
    assert table.xs(18, level="repetitions")["monte_carlo"].min() > 0.8
    features = session.model.features
    assert (features.channels, features.reference) == (("Pz", "P3", "P4", "P7", "P8"), ("M1", "M2"))
    assert (features.window, features.baseline, len(session.model.trained_on)) == ((0.05, 0.4), (-0.1, 0), 2)


def test_the_edges_experiment_with_a_changed_parameter():
    with lk.Session(
        lk.simulate("strong", sfreq=128, seed=1), preset="edges", seed=1, repetitions=6
    ) as session:
        table = complete(session.experiment())
    assert [run.text for run in session.runs[-4:]] == ["SUM", "LAMP", "BUNCH", "7492"]
    assert session.model.classifier == "blda"
    # 120 ms is seven frames at 60 Hz.
    assert table["seconds"].iloc[-1] == pytest.approx(72 * 7 / 60 + 2 + 3)


@pytest.mark.parametrize(
    ("choices", "seconds", "total", "rates"),
    [
        (
            56,
            20,
            16,
            {4: 1.98, 8: 5.75, 10: 8.05, 11: 9.31, 12: 10.65, 13: 12.08, 14: 13.62, 15: 15.33, 16: 17.42},
        ),
        (7072, 107, 8, {0: 0, 1: 0.59, 2: 1.34, 3: 2.15, 4: 3.02, 5: 3.95, 6: 4.92, 7: 5.97, 8: 7.17}),
        (7072, 60, 8, {1: 1.06, 2: 2.39, 3: 3.84, 4: 5.39, 5: 7.04, 6: 8.78, 7: 10.65, 8: 12.79}),
        (
            56,
            10,
            16,
            {2: 1.23, 4: 3.96, 5: 5.62, 6: 7.44, 7: 9.40, 8: 11.50, 10: 16.11, 11: 18.63, 12: 21.30},
        ),
        (56, 10, 16, {13: 24.16, 14: 27.25, 15: 30.65, 16: 34.84}),
        (7072, 77, 8, {0: 0, 1: 0.82, 2: 1.86, 3: 2.99, 4: 4.20, 5: 5.48, 6: 6.84, 7: 8.30, 8: 9.96}),
        (7072, 30, 8, {1: 2.11, 2: 4.77, 3: 7.68, 4: 10.79, 5: 14.08, 6: 17.56, 7: 21.29, 8: 25.58}),
    ],
)
def test_every_bit_rate_in_tables_1_and_2_of_minett_2012(choices, seconds, total, rates):
    assert {right: lk.bit_rate(choices, right / total, seconds) for right in rates} == pytest.approx(
        rates, abs=0.01
    )


def test_the_practical_rate_charges_two_selections_for_an_error():
    assert [practical_bit_rate(32, accuracy, 60) for accuracy in (1, 0.9, 0.4)] == pytest.approx([5, 4, 0])


def decided(target, winners, paradigm="RowColumn"):
    flashes = tuple(Flash(count, 0.1, (cell,), count + 1) for count, cell in enumerate(winners))
    selection = Selection(("x",) * 36, 6, flashes, target, details={"paradigm": {"name": paradigm}})
    return Scored(selection, np.ones(len(winners)), np.ones(len(winners)))


@pytest.mark.parametrize(("paradigm", "adjacent"), [("RowColumn", 2), ("Edges", 1)])
def test_error_offsets(paradigm, adjacent):
    evaluation = Evaluation(tuple(decided(14, [cell], paradigm) for cell in (14, 15, 8, 26, 35)), False)
    offsets = evaluation.error_offsets()
    assert [offsets.loc[place] for place in ((0, 0), (0, 1), (-1, 0), (2, 0), (3, 3))] == [1] * 5
    assert evaluation.adjacent_errors() == {"errors": 4, "adjacent": adjacent, "share": adjacent / 4}


def test_monte_carlo_agrees_with_the_binomial():
    accuracy = Evaluation((decided(5, [5, 5, 5, 9]),), False).monte_carlo(3)
    assert (accuracy[1], accuracy[3]) == pytest.approx((0.75, 0.75**3 + 3 * 0.75**2 * 0.25), abs=0.04)


def test_stepwise_agrees_with_refitting():
    removals = 0
    for seed in range(6):
        rng = np.random.default_rng(seed)
        y = (rng.random(150) < 0.3).astype(float)
        X = (rng.normal(size=(150, 40)) + np.outer(y, rng.normal(0, 0.4, 40))).cumsum(axis=1)
        expected, removed = stepwise_by_refitting(X, y)
        np.testing.assert_allclose(stepwise(X, y, 0.10, 0.15, 60), expected, atol=1e-9)
        removals += removed
    assert removals, "no case took a backward step"


def test_two_phase_calibration_fits_ten_and_keeps_the_quickest(calibration, monkeypatch):
    fits, fit = [], fitting._fit
    monkeypatch.setattr(
        fitting, "_fit", lambda estimator, some: fits.append((fit(estimator, some), len(some))) or fits[-1][0]
    )
    model = lk.train(calibration, "swlda", phases=2)
    assert [size for _, size in fits] == [3] * 5 + [2] * 5

    def merit(estimator):
        accuracy = lk.evaluate(replace(model, estimator=estimator, trained_on=()), calibration).accuracy
        return max(accuracy), -accuracy.index(max(accuracy))

    assert merit(model.estimator) == max(merit(estimator) for estimator, _ in fits)


def test_blda_takes_its_limits_from_the_training_data_and_ignores_common_signal():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(200, 5, 20)), np.arange(200) % 2
    blda = lk.classifier("blda", sfreq=32).fit(X, y)
    referenced = X - X.mean(axis=1, keepdims=True)
    assert (referenced > blda.limits_[1]).mean() == pytest.approx(0.05, abs=0.001)
    np.testing.assert_allclose(
        blda.decision_function(X + rng.normal(0, 50, (200, 1, 20))), blda.decision_function(X), atol=1e-6
    )


@pytest.mark.parametrize("name", ["swlda", "blda", "xdawn"])
def test_they_write_water_from_real_eeg(s10, name):
    assert lk.evaluate(lk.train(s10["train"], name), s10["test"]).text == "WATER"


def test_a_users_own_estimator_spells(session, calibration):
    session.train(calibration, LogisticRegression(C=0.001, max_iter=500))
    assert session.spell("OK").wait().text == "OK"
    with pytest.raises(lk.LabkitError, match="Fit it again"):
        lk.load_model(session.folder)
