"""Chinese by typing the start of a code, and picking from the candidates: strokes, pinyin, zhuyin and Quick."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from string import ascii_lowercase

import numpy as np

from labkit.core import Array, Json, LabkitError, look_up
from labkit.text import pages
from labkit.text.base import InputMethod, Screen, State
from labkit.text.composing import (
    OVERLOOKED,
    PHRASES_SHARE,
    Composing,
    LanguageOption,
    choose_language,
    describe_language,
    floored_prior,
    predictions,
)
from labkit.text.language import LanguageModel
from labkit.text.matrix import DELETE, SPACE, Latin
from labkit.text.pages import ALPHANUMERIC, PUNCTUATION
from labkit.text.phrases import PhraseOption, Phrases
from labkit.text.plain import advice, plain
from labkit.text.readings import CANGJIE, SCRIPTS, ZHUYIN, pinyin_readings, stroke_codes, traditional_codes
from labkit.text.symbols import MARKS, MORE

SCRIPT = "繁简"
# Before its code is typed out, nobody leafs further than this for a character.
_PAGES_WORTH_TRYING = 2
# The language models know no digits or Latin letters.
_ALPHANUMERIC_SHARE = 0.02

Code = tuple[str, ...]


class _Lookup(Composing):
    """The cells are the keys, the candidates, and then more, punctuation, the other script and delete.

    ``pending`` holds the keys typed and any MORE after them. ``mode`` names the other script while that is in
    use, and after a colon any page of digits or letters that is open.
    """

    name: str
    _keys: tuple[str, ...]
    _candidates: int
    _columns: int
    _has_both_scripts = True
    _is_spoken = False
    _usual_script = "traditional"

    def __init__(self, script: str | None, language: LanguageOption, phrases: PhraseOption) -> None:
        if script is None:
            is_cantonese = getattr(language, "name", language) == "cantonese"
            script = (
                "traditional"
                if is_cantonese
                else str(language)
                if language in SCRIPTS
                else self._usual_script
            )
        look_up("script", script, dict.fromkeys(SCRIPTS))
        self._scripts = (script, *(other for other in SCRIPTS if other != script and self._has_both_scripts))
        self.language = choose_language(language, script)
        super().__init__(self.language, *(choose_language(bool(language), one) for one in self._scripts[1:]))
        if self.language:
            self._phrases = Phrases(phrases, self.language.name)
        elif not isinstance(phrases, bool):
            raise LabkitError(f"{self.name} has phrases only where it predicts. Add language=True.")
        self._codes = [
            {one: tuple(map(tuple, codes)) for one, codes in self._read_codes(script).items()}
            for script in self._scripts
        ]
        self._matches = lru_cache(maxsize=4096)(self._find)
        self._cells = len(self._keys) + self._candidates + 4

    def _read_codes(self, script: str) -> Mapping[str, Sequence[Sequence[str]]]:
        """Each character's key sequences, most frequent character first."""
        raise NotImplementedError

    def describe(self) -> Json:
        script = {"script": self._scripts[0]} if self._has_both_scripts else {}
        language = describe_language(self.language, self._scripts[0])
        return {"name": self.name, **script, "language": language} | self._describe_phrases()

    def for_calibration(self) -> InputMethod:
        return Latin()

    def prepare(self, text: str) -> str:
        goal = plain(text.replace(SPACE, " "), self._can_write)
        for character in goal:
            if not self._can_write(character):
                raise LabkitError(
                    f"{character!r} cannot be written with {self.name}, which has the common "
                    f"{' and '.join(self._scripts)} characters, digits, Latin letters and the usual marks. "
                    f"{advice(character, self._can_write)}."
                )
        return goal

    def _can_write(self, character: str) -> bool:
        return character in pages.WRITABLE or any(character in codes for codes in self._codes)

    def _show(self, state: State) -> str:
        typed = "".join(key[-1] for key in state.pending if key in self._keys)
        return state.text + (f"_{typed}_" if typed else "")

    def _choose(self, state: State, cell: int) -> State:
        labels = self.screen(state).labels
        if (label := labels[cell]) == DELETE:
            return (
                replace(state, pending=state.pending[:-1])
                if state.pending
                else replace(state, text=state.text[:-1])
            )
        # Recordings of format 1 have the marks among the candidates, with the keys above them.
        has_keys = ":" not in state.mode and labels[: len(self._keys)] == self._keys
        if (pages.is_open(state) and not has_keys) or label == ALPHANUMERIC:
            return pages.choose(state, label)
        if cell in self._predicted():
            return replace(state, text=state.text + label, pending=()) if label else state
        if label == SCRIPT:
            return replace(state, mode="" if state.mode else self._scripts[1], pending=())
        pending = {MORE: (*state.pending, MORE), PUNCTUATION: (label,)}.get(label, (*_typed(state), label))
        return replace(state, pending=pending)

    def _predicted(self) -> range:
        return range(len(self._keys), len(self._keys) + self._candidates)

    def _find(self, script: int, typed: Code) -> tuple[tuple[str, ...], Array]:
        """The characters whose code begins so, whole codes first, and the cell of each one's next key, or −1."""
        codes, found = self._codes[script], {}
        for character in self._matches(script, typed[:-1])[0] if typed else codes:
            keys = [code[len(typed) :][:1] for code in codes[character] if code[: len(typed)] == typed]
            if keys:
                found[character] = -1 if () in keys else self._keys.index(keys[0][0])
        order = sorted(found, key=lambda character: found[character] >= 0)
        return tuple(order), np.array([found[character] for character in order], int)

    def _screen(self, state: State) -> Screen:
        script = int(bool(state.mode.partition(":")[0]))
        language, typed, count = self._languages[script], _typed(state), self._candidates
        if pages.is_open(state):
            return pages.screen(state, self._cells, self._columns, language)
        characters, next_keys = self._matches(script, typed)
        start = (len(state.pending) - len(typed)) * count
        if language is None or not characters:
            return Screen(self._labels(characters[start:][:count]), self._columns)
        chances = language.probabilities(state.text, characters)
        listed = dict(islice(self._ranked(state, script, language, chances), start + count))
        labels = self._labels(list(listed)[start:])
        weights = np.zeros(len(labels))
        weights[len(self._keys) :][: max(0, len(listed) - start)] = list(listed.values())[start:]
        is_listed = np.fromiter(map(listed.__contains__, characters), bool, len(characters))
        left = chances * np.where(is_listed, OVERLOOKED * (next_keys >= 0), 1)
        weights += np.bincount(np.where(next_keys < 0, len(labels) - 4, next_keys), left, len(labels))
        if not typed:
            weights[-3] = language.probabilities(state.text, MARKS).sum() + _ALPHANUMERIC_SHARE
        return Screen(labels, self._columns, floored_prior(labels, weights, len(labels) - 1))

    def _ranked(
        self, state: State, script: int, language: LanguageModel, chances: Array
    ) -> Iterable[tuple[str, float]]:
        """A page of predictions, then the characters whose code is typed out, then the rest, with their chances."""
        typed, codes = _typed(state), self._codes[script]
        characters, next_keys = self._matches(script, typed)
        whole = int((next_keys < 0).sum())
        # A whole syllable comes before the longer ones that begin with it.
        firsts = set(characters[:whole] if whole and self._is_spoken else characters) if typed else None
        has_key = bool(self._phrases and not typed)
        words = dict(
            predictions(
                language,
                state.text,
                self._candidates - has_key,
                lambda one: one in codes or one in MARKS,
                firsts,
            )
        )
        yield from words.items()
        if self._phrases and has_key:
            yield self._phrases.key, PHRASES_SHARE
        for index in np.lexsort((-chances, next_keys >= 0)):
            if characters[index] not in words and (
                index < whole or language.offers(state.text, characters[index])
            ):
                yield characters[index], chances[index]

    def _labels(self, candidates: Sequence[str]) -> tuple[str, ...]:
        blanks = [""] * (self._candidates - len(candidates))
        third = SCRIPT if self._has_both_scripts else ALPHANUMERIC
        return (*self._keys, *candidates, *blanks, MORE, PUNCTUATION, third, DELETE)

    def _is_shortcut(self, state: State, cell: int) -> bool:
        return not pages.is_open(state) and (cell in self._predicted() or cell == self._cells - 4)

    def _steps(self, state: State, goal: str) -> Iterable[int]:
        """Whoever sees their character takes it, and does not type on in the hope of a longer word."""
        cells, is_main = list(super()._steps(state, goal)), not pages.is_open(state)
        return [cell for cell in cells if is_main and cell in self._predicted()] or cells

    def _useful(self, state: State, goal: str) -> Iterable[int]:
        labels, rest, typed = self.screen(state).labels, goal[len(state.text) :], _typed(state)
        more, punctuation, third, delete = range(len(labels) - 4, len(labels))
        if not goal.startswith(state.text) or not rest:
            return [delete]
        if pages.is_open(state):
            return pages.useful(state, labels, rest[0])
        cells = [cell for cell in self._predicted() if labels[cell] and rest.startswith(labels[cell])]
        if rest[0] in pages.WRITABLE:
            return [*cells, punctuation] + [third] * (not self._has_both_scripts and rest[0] not in MARKS)
        if rest[0] not in self._codes[bool(state.mode)]:
            return [third]
        codes = [code for code in self._codes[bool(state.mode)][rest[0]] if code[: len(typed)] == typed]
        cells += [self._keys.index(code[len(typed)]) for code in codes if code != typed]
        page, has_more = len(state.pending) - len(typed), labels[self._predicted()[-1]]
        if (
            codes
            and has_more
            and (typed in codes or page < _PAGES_WORTH_TRYING)
            and rest[0] not in labels[len(self._keys) :]
        ):
            cells.append(more)
        return cells + [delete] * bool(page or not codes)


def _typed(state: State) -> Code:
    return tuple(key for key in state.pending if key != MORE)


class Strokes(_Lookup):
    """The five-stroke speller of Jin et al. 2010: 4×4, with seven candidates."""

    name = "strokes"
    _keys, _candidates, _columns = ("1一", "2丨", "3丿", "4丶", "5乛"), 7, 4

    def __init__(
        self, *, script: str | None = None, language: LanguageOption = False, phrases: PhraseOption = True
    ) -> None:
        super().__init__(script, language, phrases)

    def _read_codes(self, script: str) -> Mapping[str, Sequence[Sequence[str]]]:
        return {
            one: [[self._keys[int(digit) - 1] for digit in code]]
            for one, code in stroke_codes(script).items()
        }


class Pinyin(_Lookup):
    """Toneless pinyin, with v for ü: 6×6, with six predicted characters or words."""

    name = "pinyin"
    _keys, _candidates, _columns, _is_spoken = tuple(ascii_lowercase), 6, 6, True
    _usual_script = "simplified"

    def __init__(
        self, *, script: str | None = None, language: LanguageOption = True, phrases: PhraseOption = True
    ) -> None:
        super().__init__(script, language, phrases)

    def _read_codes(self, script: str) -> Mapping[str, Sequence[Sequence[str]]]:
        return pinyin_readings(script)


class _Traditional(_Lookup):
    """With one script, the cell for the other opens the digits."""

    _has_both_scripts = False

    def __init__(self, *, language: LanguageOption = True, phrases: PhraseOption = True) -> None:
        super().__init__("traditional", language, phrases)

    def _read_codes(self, script: str) -> Mapping[str, Sequence[Sequence[str]]]:
        return traditional_codes(self.name)


class Zhuyin(_Traditional):
    """Toneless zhuyin (bopomofo): 7×7, with eight predicted characters or words."""

    name = "zhuyin"
    _keys, _candidates, _columns, _is_spoken = tuple(ZHUYIN), 8, 7, True


class Quick(_Traditional):
    """Quick (速成), the first and last radical of the Cangjie code: 6×6, with seven predictions."""

    name = "quick"
    _keys, _candidates, _columns = (*CANGJIE.replace("難", ""), "難"), 7, 6
