"""What word lists know about the next character: a lattice for Chinese, word sequences for English."""

import re
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from copy import copy
from typing import Self

import numpy as np

from labkit.text.ngrams import START, Array, Ngrams, Smoothing

WORD = re.compile(r"[a-z]+(?:'[a-z]*)?")
TOKEN = re.compile(rf"{WORD.pattern}|[0-9]+|\S")
LONGEST_CHINESE_WORD = 6

_SENTENCES: Smoothing = ((0.7, 1.1, 1.4, 3000), (0.8, 1.2, 1.5, 3), (0.85, 1.2, 1.4, 1))
_PERSONAL: Smoothing = ((0.3, 0.3, 0.3, 500), (0.7, 0.9, 1.0, 5), (0.7, 0.9, 1.0, 1))
_PAIR_SHARE = 0.7


class ChineseWords:
    """Text as independent words, summed over every way of cutting the context into them."""

    def __init__(self, prefixes: Ngrams, size: int) -> None:
        self._prefixes = prefixes
        found = prefixes.after([])
        assert found is not None
        self._total = float(found[1].sum())
        self._first = np.bincount(found[0], found[1] / self._total, size)

    def next(self, context: Sequence[int]) -> Array:
        """Probabilities by symbol."""
        context = context[-LONGEST_CHINESE_WORD:]
        # The chance of the context up to each place, with a word ending there.
        boundary = [1.0] + [0.0] * len(context)
        result = np.zeros(len(self._first))
        for start in range(len(context)):
            weight = (boundary[start] or boundary[start - 1]) / self._total
            boundary[start] = weight * self._total
            for end in range(start + 1, len(context) + 1):
                if (found := self._prefixes.after(context[start:end])) is None:
                    break
                symbols, counts = found
                if symbols[0] == START:
                    boundary[end] += weight * int(counts[0])
                if end == len(context):
                    result[symbols] += weight * counts
        result += (boundary[-1] or 1.0) * self._first
        result[START] = 0
        return result / result.sum()


class EnglishWords:
    """Word trigrams from sentences, backed by word and pair counts from books. Lower case throughout."""

    def __init__(self, table: Mapping[str, Array]) -> None:
        self._sentences, self._books = Ngrams.unpack(table["phrases"]), Ngrams.unpack(table["books"])
        # Sorted, so that a prefix is a range; the empty word comes first and stands for `START`.
        self._bundled: list[str] = table["vocabulary"].tobytes().decode().split("\n")
        self._frequency = table["frequency"] / table["frequency"].sum(dtype=float)
        self._personal: Ngrams | None = None
        self._places = np.arange(len(self._bundled))
        self._spell(self._bundled)

    def _spell(self, words: list[str]) -> None:
        self._words = words
        self._letters = np.frombuffer((" ".join(words) + " ").encode(), np.uint8)
        self._starts = np.append(0, np.flatnonzero(self._letters == ord(" "))[:-1] + 1)
        self._last: tuple[list[str], Array] = ([], self._frequency)

    def with_sentences(self, sentences: Sequence[str]) -> Self:
        """A copy that also knows these sentences and their words."""
        tokens = tokenize(sentences)
        other = copy(self)
        other._spell(sorted(self._bundled + [w for w in set(tokens) if _find(self._bundled, w) < 0]))
        index = {word: place for place, word in enumerate(other._words)}
        other._places = np.array([index[word] for word in self._bundled])
        other._personal = Ngrams.of_text(np.array([index[token] for token in tokens]), len(_PERSONAL))
        return other

    def _after(self, history: list[str]) -> Array:
        remembered, result = self._last
        if history == remembered:
            return result
        context = [_find(self._bundled, word) for word in history]
        result = self._frequency
        if (found := self._books.after(context[-1:])) is not None:
            result = result * (1 - _PAIR_SHARE)
            result[found[0]] += _PAIR_SHARE * found[1] / found[1].sum()
        result = self._sentences.predict(context, result, _SENTENCES)
        if self._personal:
            result = np.bincount(self._places, result, len(self._words))
            result = self._personal.predict([_find(self._words, word) for word in history], result, _PERSONAL)
        self._last = history, result
        return result

    def _candidates(self, sentence: str) -> tuple[str, int, Array]:
        """The word begun, the index of the first word that begins so, and the chances of all that do."""
        tokens = ["", *TOKEN.findall(sentence)]
        begun = tokens.pop() if WORD.fullmatch(tokens[-1]) and sentence.endswith(tokens[-1]) else ""
        low, high = bisect_left(self._words, begun or "a"), bisect_left(self._words, begun + "{")
        return begun, low, self._after(tokens[-2:])[low:high]

    def next(self, sentence: str) -> Array:
        """Weights by ASCII code, all zero within an unknown word. A space stands for any end of the word."""
        begun, low, chances = self._candidates(sentence)
        return np.bincount(self._letters[self._starts[low : low + len(chances)] + len(begun)], chances, 128)

    def completions(self, sentence: str, count: int) -> list[tuple[str, float]]:
        _, low, chances = self._candidates(sentence)
        total = chances.sum()
        return [(self._words[low + i], float(chances[i] / total)) for i in largest(chances, count)]


def tokenize(sentences: Sequence[str]) -> list[str]:
    """Lower-case words, numbers and marks, with the empty word before each sentence."""
    return [token for sentence in sentences for token in ("", *TOKEN.findall(sentence.lower()))]


def largest(values: Array, count: int) -> list[int]:
    """The indices of the `count` largest values above zero, largest first."""
    if count <= 0:
        return []
    floor = np.partition(values, -count)[-count] if count < len(values) else 0
    best = np.flatnonzero(values >= floor if floor else values > 0)
    return best[np.argsort(-values[best], kind="stable")[:count]].tolist()


def _find(words: list[str], word: str) -> int:
    place = bisect_left(words, word)
    return place if words[place : place + 1] == [word] else -1
