"""Linear discriminants with a regularised covariance."""

import numpy as np
from scipy import linalg
from scipy.ndimage import gaussian_filter1d
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import BayesianRidge

from labkit._types import Array
from labkit.decoding.base import LinearClassifier, within_class
from labkit.errors import check_number

_SD_PER_MAD = 1.4826
# The prior on the response: how fast it may change, and how much of it may lie outside the patterns seen.
_SMOOTH_SECONDS = 0.025
_BACKGROUND_SHARE = 0.2


class ToeplitzLDA(LinearClassifier):
    """LDA with a tapered block-Toeplitz covariance (Sosulski & Tangermann 2022) and a denoised response.

    Background EEG is close to stationary, so the covariance of channel c at time t with channel d at time
    u depends on the lag t - u alone. Averaging over each lag leaves far fewer numbers to estimate::

        S[t, u] = (1 - |t - u| / bins) * R[t - u] + shrinkage * I
        w = S⁻¹ P (P + S / n)⁻¹ (mean_target - mean_other)

    The middle factor is the posterior mean of the response under a prior P that is smooth in time, and
    strong at the times and scalp patterns where the training data show a response (empirical Bayes).

    Parameters
    ----------
    sfreq
        Sampling rate of the epochs, in Hz.
    rate
        Epochs are averaged into this many bins a second. None keeps every sample.
    clip
        Amplitudes are limited to this many robust standard deviations of the training data.
    shrinkage
        In units of a channel's variance. None grows it with the number of covariances to estimate.
    """

    def __init__(
        self, sfreq: float, *, rate: float | None = 40.0, clip: float = 4.0, shrinkage: float | None = None
    ) -> None:
        self.sfreq = sfreq
        self.rate = rate
        self.clip = clip
        self.shrinkage = shrinkage

    def _limits(self, epochs: Array) -> Array:
        check_number("clip", self.clip, 0.1, np.inf)
        # A few thousand values per channel settle a median.
        some = epochs[:: max(1, len(epochs) // 500), :, :: max(1, epochs.shape[2] // 16)]
        centre = np.median(some, axis=(0, 2))[:, None]
        spread = _SD_PER_MAD * np.median(np.abs(some - centre), axis=(0, 2))[:, None]
        reach = self.clip * np.where(spread > 0, spread, np.inf)
        return np.stack([centre - reach, centre + reach])

    def _direction(self, features: Array, is_target: Array) -> Array:
        noise, difference = within_class(features, is_target)
        count, channels, bins = noise.shape
        shrinkage = 0.004 * max(1, channels / 8) ** 2 if self.shrinkage is None else self.shrinkage
        check_number("shrinkage", shrinkage, 1e-9, 1e3)
        scale = np.sqrt(np.einsum("ect,ect->c", noise, noise) / (count * bins))[:, None]
        scale[scale <= 1e-9 * scale.max()] = np.inf
        covariance = _block_toeplitz(noise / scale)
        covariance[np.diag_indices_from(covariance)] += shrinkage
        bin_rate = bins * self.sfreq / len(self.binning_)
        error = covariance * (1 / is_target.sum() + 1 / (~is_target).sum())
        response = _denoise((difference / scale).T, error, bin_rate)
        return _solve(covariance, response.ravel()).reshape(bins, channels).T / scale


def _block_toeplitz(noise: Array) -> Array:
    """The tapered covariance of (epochs, channels, bins), ordered by bin and then by channel."""
    count, channels, bins = noise.shape
    by_time = np.ascontiguousarray(noise.transpose(2, 0, 1)).reshape(-1, channels)
    lags = np.stack([by_time[lag * count :].T @ by_time[: (bins - lag) * count] for lag in range(bins)])
    # Dividing every lag's sum by the same number is the linear taper, and keeps the result positive.
    lags = np.concatenate([lags[:0:-1].transpose(0, 2, 1), lags]) / (count * bins)
    blocks = lags[np.subtract.outer(np.arange(bins), np.arange(bins)) + bins - 1]
    return blocks.transpose(0, 2, 1, 3).reshape(bins * channels, -1)


def _denoise(measured: Array, error: Array, bin_rate: float) -> Array:
    """The posterior mean of a (bins, channels) response that was measured with covariance ``error``."""
    bins, channels = measured.shape
    seconds = np.arange(bins) / bin_rate
    smoothness = np.exp(-0.5 * (np.subtract.outer(seconds, seconds) / _SMOOTH_SECONDS) ** 2)
    background = error[:channels, :channels] / np.trace(error[:channels, :channels])
    response = measured
    for _ in range(2):
        if not response.any():
            break
        patterns = response.T @ response
        space = (1 - _BACKGROUND_SHARE) * patterns / np.trace(patterns) + _BACKGROUND_SHARE * background
        power = gaussian_filter1d((response**2).sum(axis=1), 2 * _SMOOTH_SECONDS * bin_rate, mode="nearest")
        time = np.sqrt(np.outer(power, power)) * smoothness
        weighted = _solve(np.kron(time, space) + error, measured.ravel())
        response = time @ weighted.reshape(bins, channels) @ space
    return response


def _solve(positive: Array, vector: Array) -> Array:
    factor = linalg.cho_factor(positive.T, overwrite_a=True, check_finite=False)
    return linalg.cho_solve(factor, vector, check_finite=False)


class ShrinkageLDA(LinearClassifier):
    """scikit-learn's LDA with Ledoit-Wolf shrinkage, the field's usual baseline (Blankertz et al. 2011).

    Parameters
    ----------
    sfreq
        Sampling rate of the epochs, in Hz.
    rate
        Epochs are averaged into this many bins a second. None keeps every sample.
    """

    def __init__(self, sfreq: float, *, rate: float | None = 20.0) -> None:
        self.sfreq = sfreq
        self.rate = rate

    def _direction(self, features: Array, is_target: Array) -> Array:
        lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
        return lda.fit(features.reshape(len(features), -1), is_target).coef_.reshape(features.shape[1:])


class FisherLDA(LinearClassifier):
    """Fisher's discriminant with no regularisation: ``w = pinv(S_within) (mean_target - mean_other)``.

    :func:`labkit.train` gives it the epochs of Minett et al. 2010.

    Parameters
    ----------
    sfreq
        Sampling rate of the epochs, in Hz.
    rate
        Epochs are averaged into this many bins a second. None keeps every sample.
    """

    def __init__(self, sfreq: float, *, rate: float | None = 32.0) -> None:
        self.sfreq = sfreq
        self.rate = rate

    def _direction(self, features: Array, is_target: Array) -> Array:
        noise, difference = within_class(features.reshape(len(features), -1), is_target)
        return (linalg.pinvh(noise.T @ noise, rtol=1e-10) @ difference).reshape(features.shape[1:])


class BayesianLDA(LinearClassifier):
    """Ridge regression on the labels, its penalty set by evidence maximisation (Hoffmann et al. 2008).

    Parameters
    ----------
    sfreq
        Sampling rate of the epochs, in Hz.
    rate
        Epochs are averaged into this many bins a second. None keeps every sample.
    common_average
        Whether to subtract the mean over channels first. A single channel is left as it is.
    winsorise
        This share of each channel's lowest and of its highest training values sets its limits.
    """

    def __init__(
        self, sfreq: float, *, rate: float | None = 32.0, common_average: bool = True, winsorise: float = 0.05
    ) -> None:
        self.sfreq = sfreq
        self.rate = rate
        self.common_average = common_average
        self.winsorise = winsorise

    def _reference(self, epochs: Array) -> Array:
        return (
            epochs - epochs.mean(axis=1, keepdims=True)
            if self.common_average and epochs.shape[1] > 1
            else epochs
        )

    def _limits(self, epochs: Array) -> Array:
        check_number("winsorise", self.winsorise, 0, 0.45)
        return np.quantile(epochs, [self.winsorise, 1 - self.winsorise], axis=(0, 2))[:, :, None]

    def _direction(self, features: Array, is_target: Array) -> Array:
        flat = features.reshape(len(features), -1)
        regression = BayesianRidge().fit(flat / (flat.std() or 1.0), np.where(is_target, 1.0, -1.0))
        return regression.coef_.reshape(features.shape[1:])
