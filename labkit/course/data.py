"""Real EEG for the lessons where it can be had, and else a stand-in that says so."""

import io
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial
from textwrap import fill

import numpy as np
from IPython.display import HTML, display

from labkit import datasets
from labkit.core import LabkitError, check_number, look_up
from labkit.recording.download import locate
from labkit.recording.recording import Recording
from labkit.stand_ins import p300_person
from labkit.widgets.common import banner

_FEWEST_PEOPLE = 3
_PACKET = 12


def p300(subject: int = 10) -> Recording:
    """One person of BNCI 2015-003, with the runs ``train`` and ``test``."""
    check_number("subject", subject, 1, 10, whole=True)
    return _either(partial(datasets.bnci2015_003, subject), datasets.example)


def ssvep(subject: int = 3) -> Recording:
    """One person of the exoskeleton data, with the runs ``train`` and ``test``."""
    look_up("subject", str(subject), dict.fromkeys(map(str, range(1, 12, 2))))
    return _either(partial(datasets.exoskeleton, subject), datasets.example_ssvep)


def people() -> dict[str, Recording]:
    """All of BNCI 2015-003 that can be had or, if that is under three people, five simulated ones."""
    found, problem = {}, None
    for subject in range(1, 11):
        # With no network, each further try would only wait for its time to run out.
        if problem is None or locate(f"s{subject}.mat", "bnci2015-003", None).is_file():
            try:
                with redirect_stdout(io.StringIO()):
                    found[f"s{subject}"] = datasets.bnci2015_003(subject)
            except LabkitError as error:
                problem = problem or error
    if len(found) < _FEWEST_PEOPLE:
        _say_simulated(problem)
        names = {seed: f"simulated {seed}" for seed in range(1, 6)}
        return {name: p300_person(0.6 + 0.16 * seed, seed, name) for seed, name in names.items()}
    print(fill(next(iter(found.values())).details["credit"], 100))
    if problem:
        print(f"Only {', '.join(found)} could be had. {_cause(problem)}")
    return found


def origin(recording: Recording) -> str:
    """For a figure's title."""
    return "simulated EEG" if recording.simulated else "recorded EEG"


def lose_packets(recording: Recording, share: float, *, noticed: bool, seed: int = 0) -> Recording:
    """A copy that has lost a share of its packets of twelve samples.

    If the loss is ``noticed``, straight lines bridge the holes. If not, the later samples move up, as they do
    for a program that tells the time by counting samples.
    """
    check_number("share", share, 0, 0.5)
    runs, rng = [], np.random.default_rng(seed)
    for run in recording:
        places = np.arange(run.data.shape[1])
        came = np.flatnonzero((rng.random(len(places) // _PACKET + 1) >= share)[places // _PACKET])
        if noticed:
            data = np.array([np.interp(places, came, channel[came]) for channel in run.data])
        else:
            data = np.pad(run.data[:, came], ((0, 0), (0, len(places) - len(came))), "reflect")
        runs.append(replace(run, data=data))
    return Recording(runs, recording.details)


def _either(real: Callable[[], Recording], stand_in: Callable[[], Recording]) -> Recording:
    try:
        return real()
    except LabkitError as error:
        _say_simulated(error)
        return stand_in()


def _cause(problem: LabkitError | None) -> str:
    """Without the advice on stand-ins, which is taken here."""
    return str(problem).partition(" Meanwhile,")[0]


def _say_simulated(problem: LabkitError | None) -> None:
    text = "Going on with SIMULATED EEG: what follows is not a person's."
    print(_cause(problem))
    display(HTML(banner(text, "marginal")))
