"""Whole phrases for what cannot wait, on a page that the predictive spellers share."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Self

from labkit.core import Json, LabkitError
from labkit.core.textfile import read_text
from labkit.text.base import Screen, State
from labkit.text.symbols import MORE, leaf
from labkit.text.tables import needs_font

PhraseOption = bool | str | os.PathLike[str] | Sequence[str]
SIGN = "≡"
_MOST, _LONGEST, _LONGEST_CHINESE = 60, 60, 24
_BULLET = re.compile(r"^(?:\d{1,2}[.)] |\d{1,2}、|[-*•] )")
_CLOSING = tuple(".?!。？！…")
# In a state's mode, this comes before the length of a phrase that has just been written.
_FRESH = "|"

# Model-labelled, with what is most urgent first. No carer or native speaker has checked them.
_BUNDLED = {
    "english": (
        "I am in pain.|I need suction.|I can't breathe.|Please turn me.|Please call someone.|I need the toilet.|"
        "I am thirsty.|I am too hot.|I am cold.|I have an itch.|I want to rest.|Yes.|No.|That was a mistake.|Thank you."
    ),
    "traditional": (
        "我很痛。|請幫我抽痰。|我呼吸困難。|請幫我翻身。|請叫人來。|我要上廁所。|"
        "我口渴。|我很熱。|我很冷。|我很癢。|我想休息。|是。|不是。|我選錯了。|謝謝。"
    ),
    "simplified": (
        "我很疼。|请帮我吸痰。|我呼吸困难。|请帮我翻身。|请叫人来。|我要上厕所。|"
        "我口渴。|我很热。|我很冷。|我很痒。|我想休息。|是。|不是。|我选错了。|谢谢。"
    ),
    "cantonese": (
        "我好痛。|唔該幫我抽痰。|我唞唔到氣。|唔該幫我轉身。|唔該叫人嚟。|我要去廁所。|"
        "我口渴。|我好熱。|我好凍。|我好痕。|我想休息。|係。|唔係。|我揀錯咗。|多謝。"
    ),
}
_KEYS = {"english": "NEEDS", "simplified": "短语"}


class Phrases:
    """The page is open while ``pending`` begins with ``key``. Its last cell leads back.

    Right after a phrase, deleting takes all of it, so that a slip costs one selection.
    """

    def __init__(self, option: PhraseOption, language: str, case: Callable[[str], str] = str) -> None:
        self._is_english = language == "english"
        self.key = SIGN + _KEYS.get(language, "短語")
        self._cells, self._columns, self._frame = 16, 4, "{}"
        self._more, self._back = "MORE" if self._is_english else MORE, "←"
        self._option = option if isinstance(option, bool) else self._read(option)
        own = _BUNDLED[language].split("|") * self._option if isinstance(self._option, bool) else self._option
        self.phrases = tuple(dict.fromkeys(map(case, own)))

    def __bool__(self) -> bool:
        return bool(self.phrases)

    def in_boxes(self, boxes: int, back: str) -> Self:
        """Lay the page out as a tree's row of boxes, whose words are in brackets."""
        self._cells, self._columns, self._frame = boxes, boxes, "[{}]"
        self._more, self._back = "[MORE]", back
        return self

    def describe(self) -> Json:
        """A carer's phrases are recorded themselves, since their file may change or be left behind."""
        return {} if self._option is True else {"phrases": self._option}

    def is_open(self, state: State) -> bool:
        return state.pending[:1] == (self.key,)

    def screen(self, state: State) -> Screen:
        labels = [self._frame.format(phrase) for phrase in self.phrases]
        return Screen(
            (*leaf(labels, len(state.pending) - 1, self._cells - 1, self._more), self._back),
            self._columns,
            search=True,
        )

    def choose(self, state: State, label: str) -> State:
        """What a cell of the open page does."""
        if label == self._back:
            return replace(state, pending=state.pending[:-1])
        if label == self._more:
            return replace(state, pending=(*state.pending, label))
        if not label:
            return state
        margin = self._frame.index("{")
        added = self._joined(state.text, label[margin : len(label) - margin])
        return fresh(replace(state, text=state.text + added, pending=()), len(added))

    def fitting(self, text: str, goal: str) -> str | None:
        """The longest phrase that the goal goes on with."""
        fits = (one for one in self.phrases if goal.startswith(text + self._joined(text, one)))
        return max(fits, key=len, default=None)

    def aim(self, state: State, goal: str) -> int:
        """The cell of the open page that leads on."""
        labels, phrase = self.screen(state).labels, self.fitting(state.text, goal)
        wanted = self._back if phrase is None else self._frame.format(phrase)
        return labels.index(wanted if wanted in labels else self._more)

    def _joined(self, text: str, phrase: str) -> str:
        return " " * (self._is_english and bool(text) and not text.endswith(" ")) + phrase

    def _read(self, option: object) -> list[str]:
        if isinstance(option, str | os.PathLike):
            try:
                name, lines = Path(option).name, read_text(option, max_bytes=100_000).split("\n")
            except LabkitError as error:
                # Phrases have no option for an encoding.
                raise LabkitError(
                    re.sub("Pass (the right )?encoding=.*", "Save it as UTF-8.", str(error))
                ) from error
        elif isinstance(option, Sequence) and all(isinstance(one, str) for one in option):
            name, lines = "phrases", list(option)
        else:
            raise LabkitError(
                f"phrases must be True, False, a text file or a list of phrases, not {option!r}."
            )
        found = []
        for number, line in enumerate(lines, 1):
            phrase = _BULLET.sub("", " ".join(line.replace("\u200b", "").split()))
            if not phrase or phrase.startswith(("#", "＃")):
                continue
            if phrase.startswith("{\\rtf") or any(one < " " or one == "\ufffd" for one in phrase):
                raise LabkitError(
                    f"{name}, line {number}: this is not plain text. Save it as text, in UTF-8."
                )
            is_chinese = needs_font(phrase)
            if len(phrase.rstrip("".join(_CLOSING))) > (most := _LONGEST_CHINESE if is_chinese else _LONGEST):
                raise LabkitError(
                    f"{name}, line {number}: a cell holds {most} characters, and this has {len(phrase)}. "
                    "Shorten it, and give each phrase a line of its own."
                )
            found.append(phrase if phrase.endswith(_CLOSING) else phrase + ("。" if is_chinese else "."))
        if not 0 < len(found) <= _MOST:
            raise LabkitError(f"{name} has {len(found)} phrases. Give 1 to {_MOST}, one on each line.")
        return found


def fresh(state: State, length: int) -> State:
    """Mark the last characters of the text as a phrase that was just written."""
    return replace(state, mode=f"{settled(state).mode}{_FRESH}{length}")


def fresh_length(state: State) -> int:
    return int(state.mode.partition(_FRESH)[2] or 0)


def settled(state: State) -> State:
    """The state without that mark."""
    return replace(state, mode=state.mode.partition(_FRESH)[0]) if _FRESH in state.mode else state
