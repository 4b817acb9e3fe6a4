"""The true rate of samples whose stamps jitter, and of which some are missing."""

import numpy as np

from labkit.core.timeline.habits import EXACT_SECONDS, jitter_of
from labkit.core.types import Array

_USUAL_RATES = (50, 100, 120, 125, 128, 160, 200, 220, 240, 250, 256, 300, 400, 500, 512, 600, 1000, 1024)
_MOST_POINTS, _MOST_LOST, _LONG_PACKET_SECONDS = 120, 1.2, 0.033
_LEVEL_SECONDS = 0.008
WRONG_RATE = 0.01
"""A declared rate that is further than this share from the true one is not used."""


def true_period(positions: Array, stamps: Array, declared: float) -> tuple[float, float]:
    """Seconds a sample, and the jitter of these pushes' stamps in seconds.

    Stamps on a timer's grid can look like a faster rate with losses. So if the mean rate, losses and all, is
    the declared one or leaves the envelope level, no faster one is believed.
    """
    period, jitter = _likeliest(positions, stamps, declared)
    mean = float(np.ptp(stamps) / np.ptp(positions))
    x, y = _block_lows(positions, stamps, mean)
    if len(x) > 3:
        first, second = np.triu_indices(len(x), 1)
        mean = float(np.median((y[second] - y[first]) / (x[second] - x[first])))
    if period * declared < 1 - WRONG_RATE < mean * declared < _MOST_LOST:
        period = 1 / declared
    elif period < (1 - WRONG_RATE) * mean and len(x) > 10 and np.ptp(y - mean * x) < _LEVEL_SECONDS:
        period = mean
    else:
        return period, jitter
    return period, jitter_of(np.diff(stamps - period * positions))


def _likeliest(positions: Array, stamps: Array, declared: float) -> tuple[float, float]:
    steps, gaps = np.diff(positions), np.diff(stamps)
    # Where half the packets are lost, the median gap holds a loss.
    guesses = [*np.quantile(gaps / steps, [0.5, 0.25]), 1 / declared]
    rough = float(min(guesses, key=lambda guess: np.quantile(np.abs(gaps - guess * steps), 0.4)))
    jitter, doubt, interval = jitter_of(gaps - rough * steps), 0.2, rough * float(np.median(steps))
    if interval > _LONG_PACKET_SECONDS and not (
        jitter < EXACT_SECONDS and abs(rough * declared - 1) < WRONG_RATE
    ):
        rough, jitter, doubt = _on_average(
            steps, gaps, rough, jitter, min(0.7 * interval, _LONG_PACKET_SECONDS)
        )
    if jitter < EXACT_SECONDS:
        return float(np.mean((gaps / steps)[np.abs(gaps - rough * steps) < 2 * EXACT_SECONDS])), jitter
    # A sender that polls its device sends a sample more or less now and then, which is no loss.
    polling = rough * (np.median(steps) > 1 and np.any(steps % np.median(steps)))
    if (group := len(stamps) // _MOST_POINTS) and interval <= _LONG_PACKET_SECONDS:
        rough = float(
            np.median((stamps[group:] - stamps[:-group]) / (positions[group:] - positions[:-group]))
        )
    reach = max(2 * jitter / (group + 1) ** 0.5, polling)
    period = _by_vote(
        *_lowest(positions, stamps, rough, group + 1), rough * (1 + np.linspace(-doubt, doubt, 801)), reach
    )
    if 1 < period * declared < _MOST_LOST and _wanders(positions, stamps, period, jitter, polling):
        period = 1 / declared
    return period, jitter


def _on_average(
    steps: Array, gaps: Array, period: float, jitter: float, limit: float
) -> tuple[float, float, float]:
    """The period over all gaps that hold no loss, the jitter, and by what share that period may be off.

    Radios and timers deliver on a grid of their own, so the commonest gap need not be the mean one.
    """
    for _ in range(3):
        is_whole = np.abs(gaps - period * steps) < max(limit, 3 * jitter)
        period = float(gaps[is_whole].sum() / steps[is_whole].sum())
    scatter = float(np.quantile(np.abs(gaps - period * steps)[is_whole], 0.95))
    doubt = 2 * scatter * np.sqrt(1 + np.sum(~is_whole)) / gaps[is_whole].sum()
    return period, max(jitter, scatter / 4), float(min(doubt, 0.19))


def _by_vote(x: Array, y: Array, periods: Array, reach: float) -> float:
    """Any two stamps with no loss between them agree on the period, whereas those with one are scattered."""
    first, second = np.triu_indices(len(x), 1)
    across, apart = x[second] - x[first], y[second] - y[first]
    # Pairs far apart are many, and would agree on the mean rate that is left after the losses.
    votes = [np.exp(-(((apart - one * across) / reach) ** 2)) @ (1 / (second - first)) for one in periods]
    period = float(periods[np.argmax(votes)])
    for _ in range(3):
        envelope = np.minimum.accumulate((y - period * x)[::-1])[::-1]
        level = np.cumsum(np.diff(envelope, prepend=envelope[0]) > 2 * reach)
        if (agree := (np.abs(apart - period * across) < 1.5 * reach) & (level[first] == level[second])).any():
            period = float(apart[agree] @ across[agree] / (across[agree] @ across[agree]))
    return period


def _lowest(positions: Array, stamps: Array, period: float, group: int) -> tuple[Array, Array]:
    """Of every so many pushes, the one that was held up least."""
    whole = len(stamps) // group * group
    lowest = (stamps - period * positions)[:whole].reshape(-1, group).argmin(axis=1) + np.arange(
        0, whole, group
    )
    return positions[lowest], stamps[lowest]


def _block_lows(positions: Array, stamps: Array, period: float) -> tuple[Array, Array]:
    return _lowest(positions, stamps, period, max(1, round(0.3 / (period * np.median(np.diff(positions))))))


def _wanders(positions: Array, stamps: Array, period: float, jitter: float, polling: float) -> bool:
    """Many small losses look like a slower rate, but at that rate the envelope would often fall."""
    x, y = _block_lows(positions, stamps, period)
    group = len(stamps) / max(1, len(x))
    return len(x) > 3 and bool(
        np.mean(np.diff(y - period * x) < -0.001 - polling - 4 * jitter / group) > 0.15
    )


def usual_rate(measured: float) -> float | None:
    """The rate that amplifiers are set to, if one is near enough."""
    rates = (usual * times for times in (1, 2, 4, 8, 16) for usual in _USUAL_RATES)
    nearest = min(rates, key=lambda one: abs(one - measured))
    return float(nearest) if abs(measured / nearest - 1) <= WRONG_RATE else None


def rate_to_use(declared: float, measured: float) -> float:
    """The declared rate if it is near enough, or else a round one, so that a model suits the next session too."""
    if abs(measured / declared - 1) <= WRONG_RATE:
        return float(declared)
    return usual_rate(measured) or float(f"{measured:.3g}")
