"""Fitting a model, and calibrating its scores by cross-validation over characters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax
from sklearn.base import clone
from sklearn.metrics import roc_auc_score

from labkit._types import Array
from labkit.decoding import classifiers
from labkit.decoding.base import score_line
from labkit.decoding.evidence import Scored
from labkit.decoding.features import Features, cut_selection
from labkit.decoding.model import Model, fingerprint, score_epochs
from labkit.errors import LabkitError
from labkit.recording.data import RunData, Selection

_FOLDS = 5
_FLAT_MICROVOLTS = 1e-3


@dataclass(frozen=True, eq=False)
class Example:
    """One cued character: its epochs, and which of them are targets."""

    selection: Selection
    epochs: Array
    is_target: Array


def train(runs: Sequence[RunData], classifier: Any = "toeplitz", **options: Any) -> Model:
    """Train a model on the cued selections of a recording.

    Parameters
    ----------
    runs
        A recording, or part of one.
    classifier
        A name, or any scikit-learn classifier over (epochs, channels, samples).
    **options
        ``band``, ``window``, ``channels``, ``reference`` and ``baseline`` shape the epochs. Anything else
        goes to the named classifier. By default, flat channels are left out.
    """
    runs = [run for run in runs if any(selection.target is not None for selection in run.selections)]
    if not runs:
        raise LabkitError(
            "There are no cued characters to train on. Record some with `await session.calibrate(...)`, "
            "or load a run whose targets are known."
        )
    sfreq = runs[0].sfreq
    if rates := {run.sfreq for run in runs} - {sfreq}:
        raise LabkitError(f"The runs mix {sfreq:g} Hz and {rates.pop():g} Hz. Train on runs of one rate.")
    features = Features(
        **{field.name: options.pop(field.name) for field in fields(Features) if field.name in options}
    )
    features = replace(features, channels=features.channels or _live_channels(runs))
    name, estimator = _make_estimator(classifier, sfreq / features.step(sfreq), options)
    examples = cut_examples(runs, features)
    if len(examples) < 2:
        raise LabkitError(
            "Training needs at least two cued characters, so that each can be tested on a model that "
            "never saw it; five or more are better. Calibrate some more."
        )

    scores = _cross_validate(estimator, examples)
    is_target = np.concatenate([example.is_target for example in examples])
    slope, middle = _calibrate(examples, scores)
    return Model(
        classifier=name,
        estimator=_fit(estimator, examples),
        features=features,
        sfreq=sfreq,
        slope=slope,
        middle=middle,
        auc=float(roc_auc_score(is_target, np.concatenate(scores))),
        simulated=any(run.simulated for run in runs),
        trained_on=tuple(fingerprint(run) for run in runs),
        held_out=_scored(examples, scores, slope, middle),
    )


def cut_examples(runs: Sequence[RunData], features: Features) -> list[Example]:
    """The cued selections of some runs that have both targets and non-targets."""
    examples = []
    for run in runs:
        for selection in run.selections:
            if selection.target is not None:
                epochs = cut_selection(features, run, selection)
                is_target = selection.is_target()[: len(epochs)]
                if 0 < is_target.sum() < len(is_target):
                    examples.append(Example(selection, epochs, is_target))
    return examples


def _live_channels(runs: Sequence[RunData]) -> tuple[str, ...]:
    def is_live(name: str, run: RunData) -> bool:
        if name not in run.channels:
            return False
        values = run.data[run.channels.index(name)]
        finite = values[np.isfinite(values)]
        return 2 * len(finite) > len(values) and np.ptp(finite) > _FLAT_MICROVOLTS

    live = tuple(name for name in runs[0].channels if all(is_live(name, run) for run in runs))
    if not live:
        raise LabkitError(
            "No channel carries a signal in all of these runs. Check that they come from one cap, and "
            "look at the electrodes with session.scope()."
        )
    return live


def _make_estimator(classifier: Any, sfreq: float, options: dict[str, Any]) -> tuple[str, Any]:
    if isinstance(classifier, str):
        return classifier, classifiers.classifier(classifier, sfreq, **options)
    scores = hasattr(classifier, "decision_function") or hasattr(classifier, "predict_proba")
    if not (scores and hasattr(classifier, "get_params")) or isinstance(classifier, type):
        raise LabkitError(
            f"classifier must be one of {', '.join(classifiers.CLASSIFIERS)}, or a scikit-learn estimator "
            f"with decision_function or predict_proba, not {classifier!r}."
        )
    if options:
        raise LabkitError(f"Set {', '.join(options)} on the estimator itself, and pass the estimator alone.")
    for name, kind in classifiers.CLASSIFIERS.items():
        if type(classifier) is kind:
            return name, clone(classifier).set_params(sfreq=sfreq)
    return type(classifier).__name__, classifier


def _fit(estimator: Any, examples: Sequence[Example]) -> Any:
    epochs = np.concatenate([example.epochs for example in examples])
    labels = np.concatenate([example.is_target for example in examples]).astype(int)
    return clone(estimator).fit(epochs, labels)


def _cross_validate(estimator: Any, examples: Sequence[Example]) -> list[Array]:
    scores = []
    for fold in np.array_split(np.arange(len(examples)), min(_FOLDS, len(examples))):
        fitted = _fit(estimator, [example for index, example in enumerate(examples) if index not in fold])
        scores += [score_epochs(fitted, examples[index].epochs) for index in fold]
    return scores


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
