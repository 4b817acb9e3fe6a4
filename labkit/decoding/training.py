"""Fitting a model, and calibrating its scores by cross-validation over characters."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax
from sklearn.metrics import roc_auc_score

from labkit._types import Array, Json
from labkit.decoding.base import score_line
from labkit.decoding.classifiers import classifier as make_classifier
from labkit.decoding.evidence import Scored
from labkit.decoding.features import Features
from labkit.decoding.fitting import Example, cut_examples, fit_all, fit_in_phases
from labkit.decoding.model import Model, fingerprint
from labkit.decoding.recipes import choose_estimator, choose_features
from labkit.decoding.ssvep import SSVEP_CLASSIFIERS
from labkit.decoding.ssvep.model import train_flicker
from labkit.errors import LabkitError, look_up
from labkit.recording.data import RunData, as_runs, without_repeats


def train(
    runs: Sequence[RunData], classifier: Any = None, *, phases: int | None = None, **options: Any
) -> Model:
    """Train a model on the cued selections of a recording.

    Parameters
    ----------
    runs
        A recording, or part of one.
    classifier
        A name, or any scikit-learn classifier. One that takes only tables gets 20 bins a second, flattened.
        By default "toeplitz" for flashes and "ssvep" for flicker.
    phases
        Use the calibration of Minett et al. 2012, which had 2: the best of five fits per phase.
    **options
        ``band``, ``window``, ``channels``, ``reference`` and ``baseline`` shape the epochs. Anything else
        goes to the named classifier. By default, flat channels are left out.
    """
    given = [
        run for run in as_runs(runs) if any(selection.target is not None for selection in run.selections)
    ]
    runs = without_repeats(given)
    if not runs:
        raise LabkitError(
            "There are no cued characters to train on. Record some with `await session.calibrate(...)`, "
            "or load a run whose targets are known."
        )
    sfreq = runs[0].sfreq
    if rates := {run.sfreq for run in runs} - {sfreq}:
        raise LabkitError(f"The runs mix {sfreq:g} Hz and {rates.pop():g} Hz. Train on runs of one rate.")
    frequencies = runs[0].selections[0].frequencies
    if any(bool(one.frequencies) != bool(frequencies) for run in runs for one in run.selections):
        raise LabkitError("The runs mix flashes and flicker. Train on runs of one kind.")
    classifier = ("ssvep" if frequencies else "toeplitz") if classifier is None else classifier
    features, notes = choose_features(runs, classifier, options)
    if sum(len(run.selections) for run in runs) < sum(len(run.selections) for run in given):
        notes.append("Some EEG was given twice, and is used once.")
    about: Json = {"simulated": any(run.simulated for run in runs), "notes": tuple(notes)}
    if frequencies:
        look_up("classifier for flicker", classifier, SSVEP_CLASSIFIERS)
        if features != Features(channels=features.channels):
            raise LabkitError(
                "The classifiers for flicker filter for themselves. Of the features, give only channels."
            )
        estimator = make_classifier(classifier, sfreq, frequencies=list(frequencies), **options)
        return train_flicker(runs, classifier, estimator, features, about)
    examples = cut_examples(runs, features)
    if len(examples) < 2:
        raise LabkitError(
            "Training needs at least two cued characters, so that each can be tested on a model that "
            "never saw it; five or more are better. Calibrate some more."
        )

    rate, first = sfreq / features.step(sfreq), examples[0]
    name, estimator = choose_estimator(classifier, rate, options, first.epochs, first.is_target.astype(int))
    fitted, scores = (
        fit_all(estimator, examples) if phases is None else fit_in_phases(estimator, examples, phases)
    )
    is_target = np.concatenate([example.is_target for example in examples])
    slope, middle = _calibrate(examples, scores)
    return Model(
        classifier=name,
        estimator=fitted,
        features=features,
        sfreq=sfreq,
        slope=slope,
        middle=middle,
        auc=float(roc_auc_score(is_target, np.concatenate(scores))),
        trained_on=tuple(fingerprint(run) for run in runs),
        held_out=_scored(examples, scores, slope, middle),
        **about,
    )


def _scored(
    examples: Sequence[Example], scores: Sequence[Array], slope: float, middle: float
) -> tuple[Scored, ...]:
    return tuple(
        Scored(example.selection, own, slope * (own - middle))
        for example, own in zip(examples, scores, strict=True)
    )


def _calibrate(examples: Sequence[Example], scores: Sequence[Array]) -> tuple[float, float]:
    """Return the line from scores to log likelihood ratios.

    Neighbouring flashes share EEG, so their scores are not independent. The Gaussian slope is therefore
    scaled down to whatever best predicts the cued cell from one to three repetitions, never up.
    """
    everything = np.concatenate(scores)
    slope, middle = score_line(everything, np.concatenate([example.is_target for example in examples]))
    # With no sign of a response the evidence all but vanishes, yet still ranks the cells.
    slope = max(slope, 1e-6 / (everything.std() or 1.0))
    windows = []
    for scored in _scored(examples, scores, slope, middle):
        table = scored.by_repetition()
        for length in range(1, min(3, len(table)) + 1):
            sums = np.lib.stride_tricks.sliding_window_view(table, length, axis=0).sum(axis=2)
            windows.append((sums, scored.selection.target))
    if not windows:
        return slope, middle

    def loss(factor: float) -> float:
        return -sum(float(log_softmax(factor * sums, axis=1)[:, target].sum()) for sums, target in windows)

    return slope * float(minimize_scalar(loss, bounds=(0.05, 1.0), method="bounded").x), middle
