"""The classifiers, by name."""

import inspect
from typing import Any

from labkit.decoding.base import BinaryClassifier
from labkit.decoding.lda import ShrinkageLDA, ToeplitzLDA
from labkit.errors import LabkitError, look_up

CLASSIFIERS: dict[str, type[BinaryClassifier]] = {"toeplitz": ToeplitzLDA, "slda": ShrinkageLDA}


def classifier(name: str = "toeplitz", sfreq: float = 256.0, **options: Any) -> BinaryClassifier:
    """Return an unfitted scikit-learn estimator over (epochs, channels, samples).

    ``sfreq`` is the sampling rate of the epochs that it will be given.
    """
    kind = look_up("classifier", name, CLASSIFIERS)
    known = [option for option in inspect.signature(kind).parameters if option != "sfreq"]
    if unknown := [option for option in options if option not in known]:
        raise LabkitError(f"{name} has no option {unknown[0]!r}. Its options are: {', '.join(known)}.")
    return kind(sfreq=sfreq, **options)
