import pytest

from labkit.widgets.painting import _set_phrase


@pytest.mark.parametrize(
    "lines", ["請幫我|抽痰。", "我想|休息。", "我呼吸|困難。", "唔該幫|我轉身。", "I need|suction."]
)
def test_a_phrase_breaks_between_its_words(lines):
    assert _set_phrase(lines.replace("|", " " * lines.isascii()), 200, 200)[1] == lines.split("|")
