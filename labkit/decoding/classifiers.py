"""The classifiers, by name."""

import inspect
from typing import Any

from labkit.decoding.base import BinaryClassifier
from labkit.decoding.lda import BayesianLDA, FisherLDA, ShrinkageLDA, ToeplitzLDA
from labkit.decoding.model import Model
from labkit.decoding.riemann import XdawnTangent
from labkit.decoding.ssvep import SSVEP_CLASSIFIERS
from labkit.decoding.stepwise import StepwiseLDA
from labkit.errors import LabkitError, look_up

CLASSIFIERS: dict[str, type[BinaryClassifier]] = {
    "toeplitz": ToeplitzLDA,
    "slda": ShrinkageLDA,
    "swlda": StepwiseLDA,
    "fda": FisherLDA,
    "blda": BayesianLDA,
    "xdawn": XdawnTangent,
}
EVERY_CLASSIFIER: dict[str, type] = {**CLASSIFIERS, **SSVEP_CLASSIFIERS}


def classifier(name: str = "toeplitz", sfreq: float = 256.0, **options: Any) -> Any:
    """Return an unfitted scikit-learn estimator over (epochs, channels, samples).

    ``sfreq`` is the sampling rate of the epochs that it will be given. The SSVEP classifiers also take
    ``frequencies``, and their labels are Hz.
    """
    kind = look_up("classifier", name, EVERY_CLASSIFIER)
    known = [option for option in inspect.signature(kind).parameters if option != "sfreq"]
    if unknown := [option for option in options if option not in known]:
        raise LabkitError(f"{name} has no option {unknown[0]!r}. Its options are: {', '.join(known)}.")
    return kind(sfreq=sfreq, **options)


def names_for(model: Model) -> list[str]:
    """The classifiers that could take a model's place."""
    return list(SSVEP_CLASSIFIERS if model.frequencies else CLASSIFIERS)
