"""What the text of one cell means."""

import math
import re
import unicodedata
from enum import Enum, auto

MISSING = ("", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "-nan", "null", "NULL", "None", "<NA>")
AMBIGUOUS = (
    "may have a decimal mark or a thousands separator. Save the numbers with no thousands "
    "separators, and with a decimal point or with more than three decimals."
)

_MISSING = {text.lower() for text in MISSING} | {"-", "--", "–", "—", "."}
_WORDS = {"true": 1.0, "false": 0.0, "inf": math.inf, "+inf": math.inf, "-inf": -math.inf}
_WORDS |= {"infinity": math.inf, "-infinity": -math.inf}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+(?:[{mark}]\d*)?"
        rf"|(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[ed][+-]?\d+)?)",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_PLAIN = {
    mark: str.maketrans({mark: ".", "d": "e"} | dict.fromkeys(other + " '’"))
    for mark, other in (".,", ",.")
}
_MOMENT = re.compile(
    r"(\d{1,4}[-/. ](\d\d?|[a-z]{3,9})[-/. ]\d{1,4}|[a-z]{3,9} \d\d?,? \d{4}"
    r"|(\d+ days?,? )?\d+:\d\d)([-+:.,\dtz ]|[ap]m|utc)*"
)
_WITH_UNIT = re.compile(
    r"(?P<sign>[$€£]) ?(?P<amount>[-+\d].*)|(?P<number>.*\d) ?(?P<unit>\[[^\]\d][^\]]*\]"
    r"|[%$€£]|[mμun]?s|h|hrs?|(sec|min|hour|day|second|minute)s?|k?g|[kcm]?m)"
)


class Kind(Enum):
    EMPTY = auto()
    NUMBER = auto()
    MOMENT = auto()
    """A date, a time of day or a duration."""
    TEXT = auto()


VALUES = (Kind.NUMBER, Kind.MOMENT)


def kind_of(text: str) -> Kind:
    text = tidy(text)
    if text in _MISSING:
        return Kind.EMPTY
    bare = split_unit(text)[0]
    if text in _WORDS or any(pattern.fullmatch(bare) for pattern in _NUMBER.values()):
        return Kind.NUMBER
    return Kind.MOMENT if _MOMENT.fullmatch(text) else Kind.TEXT


def number(text: str, mark: str) -> float | None:
    """The value under a decimal mark, NaN for a missing value, or None if it is neither."""
    text = tidy(text)
    if _NUMBER[mark].fullmatch(text):
        return float(text.translate(_PLAIN[mark]))
    return math.nan if text in _MISSING else _WORDS.get(text)


def mark_of(text: str) -> str | None:
    """The decimal mark, if only one makes a number of this text: 1,5 shows it and 1,500 doesn't."""
    bare = split_unit(tidy(text))[0]
    marks = [mark for mark in ".," if number(bare, mark) is not None]
    return marks[0] if len(marks) == 1 else None


def split_unit(text: str) -> tuple[str, str]:
    """The number and the unit in tidy text such as 7.5[min], 12% or $3. Most have no unit."""
    could_have = not (text[:1].isdigit() and text[-1].isdigit())  # which spares most the search
    found = _WITH_UNIT.fullmatch(text) if could_have else None
    if not found:
        return text, ""
    return found["amount"] or found["number"], found["sign"] or found["unit"].strip("[]")


def tidy(text: str) -> str:
    """Lower case, with plain digits, spaces and minus signs."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    return text.strip().lower()
