"""SSVEP classifiers: which flicker frequency, if any, a window of raw EEG follows."""

from labkit.decoding.ssvep.base import FlickerClassifier
from labkit.decoding.ssvep.cca import CCA, FilterBankCCA
from labkit.decoding.ssvep.gaussian import GaussianSpectrum
from labkit.decoding.ssvep.matched import MatchedLines

__all__ = ["SSVEP_CLASSIFIERS", "FlickerClassifier"]

SSVEP_CLASSIFIERS: dict[str, type[FlickerClassifier]] = {
    "gaussian": GaussianSpectrum,
    "cca": CCA,
    "fbcca": FilterBankCCA,
    "ssvep": MatchedLines,
}
