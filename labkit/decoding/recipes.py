"""From what a user asks for to the features and the estimator that are fitted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from labkit._types import Array, Json
from labkit.decoding import classifiers
from labkit.decoding.base import binning
from labkit.decoding.features import Features
from labkit.decoding.ssvep import SSVEP_CLASSIFIERS
from labkit.errors import LabkitError
from labkit.recording.data import RunData
from labkit.sources.quality import is_saturated

_FLAT_MICROVOLTS = 1e-3
_MINETT_EPOCHS = {"band": (0.1, 40.0), "window": (0.05, 0.4), "baseline": (-0.1, 0.0)}
_MINETT_CHANNELS = ("Pz", "P3", "P4", "P7", "P8")
_MASTOIDS = (("M1", "M2"), ("A1", "A2"), ("TP9", "TP10"))


def choose_features(runs: Sequence[RunData], classifier: Any, options: Json) -> tuple[Features, list[str]]:
    """Take the feature options out of ``options``, and fill in the rest. Also say what was filled in."""
    asked = {field.name: options.pop(field.name) for field in fields(Features) if field.name in options}
    live, notes = _live_channels(runs), []
    defaults: Json = {"channels": live}
    if isinstance(classifier, str) and classifier == "fda":
        defaults |= _MINETT_EPOCHS | {
            "reference": next((pair for pair in _MASTOIDS if set(pair) <= set(live)), None)
        }
        if set(_MINETT_CHANNELS) <= set(live):
            defaults["channels"] = _MINETT_CHANNELS
        elif "channels" not in asked:
            notes.append(
                f"The paper's {', '.join(_MINETT_CHANNELS)} are not all there, so every channel is used."
            )
        if defaults["reference"] is None and "reference" not in asked:
            notes.append("There are no mastoid channels, so the amplifier's reference is kept.")
    if asked.get("channels") is None:
        asked["channels"] = defaults["channels"]
        if dead := [name for name in runs[0].channels if name not in live]:
            notes.append(f"Left out as flat, saturated or missing during some selection: {', '.join(dead)}.")
    return Features(**defaults | asked), notes


def _live_channels(runs: Sequence[RunData]) -> tuple[str, ...]:
    def is_live(name: str, run: RunData) -> bool:
        if name not in run.channels:
            return False
        values = run.data[run.channels.index(name)]
        spans = [values[one.flashes[0].sample : one.flashes[-1].sample + 2] for one in run.selections]
        return all(
            np.isfinite(span).all() and np.ptp(span) > _FLAT_MICROVOLTS and not is_saturated(span[None])[0]
            for span in spans
        )

    live = tuple(name for name in runs[0].channels if all(is_live(name, run) for run in runs))
    if not live:
        raise LabkitError(
            "No channel carries a signal in all of these runs. Check that they come from one cap, and "
            "look at the electrodes with session.scope()."
        )
    return live


def choose_estimator(
    classifier: Any, sfreq: float, options: Json, epochs: Array, labels: Array
) -> tuple[str, Any]:
    """Return a name and an unfitted estimator. The epochs show whether a user's own takes three axes."""
    if isinstance(classifier, str):
        if classifier in SSVEP_CLASSIFIERS:
            raise LabkitError(
                f"{classifier} decodes flicker, and these runs hold flashes. Use toeplitz, for one."
            )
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
    name = type(classifier).__name__
    try:
        clone(classifier).fit(epochs, labels)
    except ValueError as error:
        if "dim 3" in str(error):
            return name, make_pipeline(FunctionTransformer(partial(_as_table, sfreq=sfreq)), classifier)
    return name, classifier


def _as_table(epochs: Array, sfreq: float) -> Array:
    return (epochs @ binning(epochs.shape[2], sfreq, 20.0)).reshape(len(epochs), -1)
