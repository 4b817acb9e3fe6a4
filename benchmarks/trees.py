"""Selections per letter in each tree, and what fitting a tree to the user's accuracy gains."""

import numpy as np
import pandas as pd

import labkit as lk
from benchmarks.common import DATA
from labkit.text.base import State
from labkit.text.trees import SYMBOLS
from lexicon.corpora import held_out

UNEVEN = [0.7, 0.97, 0.8, 0.97, 0.95]


def sentences(count):
    usable = [one for one in held_out(DATA, "english") if set(one) <= {*SYMBOLS, " "} and "  " not in one]
    return [usable[index] for index in np.random.default_rng(0).permutation(len(usable))[:count]]


def per_letter(tree, text):
    """As the paper counts: spaces and their selections are left out."""
    codes = [
        labels for one in text for letter, labels in zip(one, tree.codes(one), strict=True) if letter != " "
    ]
    return sum(map(len, codes)) / len(codes)


def with_slips(tree, text, accuracy, seed=0):
    """All selections per character, where a box is missed for another at its own rate."""
    rng, selections = np.random.default_rng(seed), 0
    for goal in text:
        state = State()
        while (box := tree.aim(state, goal)) is not None:
            slip = rng.random() > accuracy[box]
            state = tree.choose(state, (box + slip * rng.integers(1, len(accuracy))) % len(accuracy))
            selections += 1
    return selections / len("".join(text))


def tables():
    text, rows = sentences(300), {}
    for name in ("tree-baseline", "tree-eea", "tree-eea-d", "tree-predictive"):
        tree = lk.speller(name)
        rows[name] = {
            "per letter, no errors": per_letter(tree, text),
            "with slips": with_slips(tree, text[:100], UNEVEN),
        }
        if name == "tree-eea-d":
            rows[name]["with slips, fitted tree"] = with_slips(
                lk.speller(name, accuracy=UNEVEN), text[:100], UNEVEN
            )
    title = f"Selections on {len(text)} unseen sentences; slips are simulated, on 100, at accuracies {UNEVEN}"
    return [(title, pd.DataFrame.from_dict(rows, "index"))]
