"""Channels on the scalp, seen from above."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from labkit._types import Array
from labkit.sources.brain import montage


def flat_positions(names: Sequence[str]) -> dict[str, tuple[float, float]]:
    """(right, front) for each 10-05 name, with Cz at the centre and the line of Fpz and Oz near radius 1."""
    places = {}
    for name in names:
        if (place := montage().get(name.lower())) is not None:
            radius, angle = np.arccos(np.clip(place[2], -1, 1)) / 1.3, np.arctan2(place[1], place[0])
            places[name] = (
                float(min(radius, 1.25) * np.cos(angle)),
                float(min(radius, 1.25) * np.sin(angle)),
            )
    return places


def topography(
    axes: Axes, names: Sequence[str], values: Array, limits: tuple[float, float]
) -> AxesImage | None:
    """Draw a scalp map, if at least four channels have known places."""
    import mne

    places = flat_positions(names)
    if len(set(places.values())) < max(4, len(places)):
        axes.text(0.5, 0.5, "too few channels\nwith known places", ha="center", va="center", fontsize=8)
        axes.set_axis_off()
        return None
    shown = [values[list(names).index(name)] for name in places]
    # MNE cannot triangulate places that lie on one circle, as a Muse's four do, without a nudge.
    positions = 0.08 * np.array(list(places.values())) + np.random.default_rng(0).normal(
        0, 1e-5, (len(places), 2)
    )
    colours = "RdBu_r" if limits[0] < 0 else "Blues"
    return mne.viz.plot_topomap(
        np.array(shown), positions, axes=axes, vlim=limits, cmap=colours, contours=0, sphere=0.095, show=False
    )[0]
