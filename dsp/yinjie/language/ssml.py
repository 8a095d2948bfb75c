"""Reads SSML into cells whose offsets point into the markup."""

import re
from collections.abc import Container
from dataclasses import dataclass
from xml.parsers import expat

from yinjie.errors import YinjieError
from yinjie.language.analysis import Pause
from yinjie.language.cells import BREAK, Cell, Language, Prosody, plain, standing_for
from yinjie.language.characters import fold, is_han
from yinjie.language.languages import guess_language, whole_sentences
from yinjie.language.normalize.say_as import say_as, say_as_in_english
from yinjie.language.overrides import give_reading, parse_syllables
from yinjie.language.splitting import split

LONGEST_BREAK_SECONDS = 10.0
_STRENGTHS = {"none": Pause.NONE, "x-weak": Pause.WORD, "weak": Pause.PHRASE, "medium": Pause.CLAUSE}
_STRENGTHS |= {"strong": Pause.SENTENCE, "x-strong": Pause.PARAGRAPH}
_LEVELS = {
    "rate": {"x-slow": 0.6, "slow": 0.8, "fast": 1.25, "x-fast": 1.6},
    "pitch": {"x-low": 0.8, "low": 0.9, "high": 1.12, "x-high": 1.25},
    "volume": {"silent": 0.0, "x-soft": 0.25, "soft": 0.5, "loud": 1.4, "x-loud": 2.0},
}
_LIMITS = {"rate": (0.5, 2.5), "pitch": (0.5, 2.0), "volume": (0.0, 2.0)}
_NOMINAL_PITCH_HZ = 150.0
_BLOCKS = {"p": "\n\n", "s": "\n"}
_UNSPOKEN = ("audio", "desc", "meta", "metadata", "lexicon")
_LANGUAGES: dict[str, Language] = {"en": "en", "zh": "zh", "cmn": "zh"}
# Not <speak>: tools fill in its xml:lang whatever the text is.
_WITH_LANGUAGE = ("lang", "p", "s")
_ROOT = "<speak>"


@dataclass(slots=True)
class _Element:
    name: str
    attributes: dict[str, str]
    first_cell: int
    start: int
    prosody: Prosody
    language: Language = ""


class _Reader:
    """`english` has the offsets at which a say-as is read in English. With None, say-as is left as it is written."""

    def __init__(self, text: str, english: Container[int] | None) -> None:
        self._english = english
        self.cells: list[Cell] = []
        self.unread: list[tuple[int, int]] = []
        self._text = text
        self._open = [_Element("", {}, 0, 0, Prosody())]
        self._parser = expat.ParserCreate("utf-8")
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._characters
        # Wrapping lets a fragment stand without <speak>, and leaves no place where a DTD is allowed.
        declaration = re.match(r"[\s\ufeff]*<\?xml[^>]*\?>", text)
        self._offset = declaration.end() if declaration else 0
        self._data = (_ROOT + text[self._offset :] + "</speak>").encode(errors="replace")
        self._byte = len(_ROOT)

    def read(self) -> None:
        if re.search("<!(?:DOCTYPE|ENTITY)", self._text, re.IGNORECASE):
            raise YinjieError("SSML may not hold a DOCTYPE or define entities")
        try:
            self._parser.Parse(self._data, True)
        except expat.ExpatError as error:
            position = min(self._position(self._parser.ErrorByteIndex), len(self._text))
            near = self._text[max(0, position - 12) : position + 12]
            raise YinjieError(
                f"bad SSML at character {position}, near {near!r}: {expat.ErrorString(error.code)}"
            ) from error
        for pieces in whole_sentences(split(plain(self.cells))):
            guess_language(self.cells[pieces[0].start : pieces[-1].end])

    def _position(self, byte: int | None = None) -> int:
        """The parser's place as an offset into the text, counted on from the last one."""
        byte = max(self._parser.CurrentByteIndex if byte is None else byte, self._byte)
        self._offset += len(self._data[self._byte : byte].decode(errors="ignore"))
        self._byte = byte
        return min(self._offset, len(self._text))

    def _add(self, char: str, start: int, end: int) -> Cell:
        self.cells.append(Cell(char, start, end, self._open[-1].prosody, language=self._open[-1].language))
        return self.cells[-1]

    def _characters(self, data: str) -> None:
        start = self._position()
        escaped = len(data) == 1 and (entity := re.compile(r"&#?\w+;").match(self._text, start))
        for i, char in enumerate(data, start):
            # Line breaks and indentation are only the markup's layout.
            if not char.isspace():
                if len(self.cells) > self._open[-1].first_cell + 1 and self._is_idle_space(char):
                    self.cells.pop()
                self._add(char, i, entity.end() if escaped and entity else i + 1)
            elif self.cells and not self.cells[-1].char.isspace():
                self._add(" ", i, i + 1).written = char == " "

    def _is_idle_space(self, following: str) -> bool:
        space = self.cells[-1]
        return space.char == " " and not space.written and is_han(self.cells[-2].char) and is_han(following)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        start, prosody = self._position(), self._open[-1].prosody
        if name == "prosody":
            prosody = Prosody(
                *(_factor(key, attributes.get(key), now) for key, now in zip(_LIMITS, prosody, strict=True))
            )
        elif name == "emphasis" and attributes.get("level") not in ("none", "reduced"):
            prosody = prosody._replace(
                rate=_factor("rate", "90%", prosody.rate), volume=_factor("volume", "+2dB", prosody.volume)
            )
        elif name == "break":
            cell = self._add(BREAK, start, start)
            cell.pause, cell.pause_seconds = _break(attributes)
        self._close_block(name, start)
        language = self._open[-1].language
        if name in _WITH_LANGUAGE and "xml:lang" in attributes:
            language = _LANGUAGES.get(re.split("[-_]", attributes["xml:lang"].strip().lower())[0], "")
        self._open.append(_Element(name, attributes, len(self.cells), start, prosody, language))

    def _close_block(self, name: str, position: int) -> None:
        if name in _BLOCKS and self.cells:
            tail = "".join(cell.char for cell in self.cells[-2:])
            for char in _BLOCKS[name][len(tail) - len(tail.rstrip("\n")) :]:
                self._add(char, position, position)

    def _end(self, name: str) -> None:
        element, end = self._open.pop(), self._position()
        if name in ("sub", "phoneme") or (name == "say-as" and self._english is not None):
            inner = [cell for cell in self.cells[element.first_cell :] if name == "say-as" or cell.char != " "]
            inner = inner or [Cell("", end, end, element.prosody)]
            english = inner[0].start in (self._english or ())
            self.cells[element.first_cell :] = _replacement(element, inner, english=english)
        elif name in _UNSPOKEN:
            self.unread.append((element.start, self._text.find(">", element.start) + 1))
            if name != "audio":  # whose content is what to say instead
                del self.cells[element.first_cell :]
        self._close_block(name, end)


def read_ssml(text: str) -> tuple[list[Cell], list[tuple[int, int]]]:
    """The cells to say, and the places of elements that cannot be spoken. Raises YinjieError for bad markup."""
    reader = _Reader(text, None)
    reader.read()
    if "<say-as" in text:  # its words depend on the language of the whole sentence, which is known only now
        reader = _Reader(text, {cell.start for cell in reader.cells if cell.language == "en"})
        reader.read()
    return reader.cells, reader.unread


def break_seconds(text: str) -> float:
    """How long the timed breaks of a text last together. Raises YinjieError for bad markup."""
    return sum(cell.pause_seconds or 0.0 for cell in read_ssml(text)[0])


def _required(element: _Element, attribute: str) -> str:
    if attribute not in element.attributes:
        raise YinjieError(f"SSML <{element.name}> needs the attribute {attribute}")
    return element.attributes[attribute]


def _replacement(element: _Element, inner: list[Cell], *, english: bool) -> list[Cell]:
    if element.name == "sub":
        return standing_for(_required(element, "alias"), inner)
    if element.name == "phoneme":
        alphabet = element.attributes.get("alphabet", "pinyin")
        if alphabet not in ("py", "sapi") and "pinyin" not in alphabet:
            raise YinjieError(f"SSML <phoneme> has the alphabet {alphabet!r}; only pinyin is read")
        return give_reading(inner, parse_syllables(_required(element, "ph")), final=True)
    written = fold("".join(cell.char for cell in inner)).strip()
    read = say_as_in_english if english else say_as
    spoken = read(_required(element, "interpret-as"), written, element.attributes.get("format", ""))
    return [cell for cell in inner if cell.char] if spoken is None else standing_for(spoken, inner)


def _break(attributes: dict[str, str]) -> tuple[Pause, float | None]:
    strength = attributes.get("strength", "medium")
    if strength not in _STRENGTHS:
        raise YinjieError(f"SSML <break> has the strength {strength!r}; use one of {', '.join(_STRENGTHS)}")
    if "time" not in attributes:
        return _STRENGTHS[strength], 0.0 if strength == "none" else None
    time = re.fullmatch(r"(\d*\.?\d+) ?(ms|s|)", attributes["time"].strip())
    if not time:
        raise YinjieError(f"SSML <break> has the time {attributes['time']!r}; write it like 500ms or 1.5s")
    return _STRENGTHS[strength], min(float(time[1]) / (1 if time[2] == "s" else 1000), LONGEST_BREAK_SECONDS)


def _factor(name: str, written: str | None, current: float) -> float:
    if written is None:
        return current
    levels = _LEVELS[name] | {"medium": 1.0, "default": 1.0}
    if written in levels:
        return levels[written]
    value = re.fullmatch(r"([+-]?)(\d{0,3}\.?\d{1,6}) ?(%|st|db|hz|)", written.strip().lower())
    if not value:
        raise YinjieError(
            f"SSML <prosody> has the {name} {written!r}; write it like 120%, -10% or {next(iter(levels))}"
        )
    signed, number, unit = value[1], float(value[1] + value[2]), value[3]
    if unit in ("st", "db"):
        factor = 2 ** (min(number, 99) / (12 if unit == "st" else 6.02))
    else:
        scale = {"%": 100.0, "hz": _NOMINAL_PITCH_HZ, "": 100.0 if abs(number) > 4 else 1.0}[unit]
        factor = number / scale + bool(signed)
    low, high = _LIMITS[name]
    return float(min(max(current * factor, low), high))
