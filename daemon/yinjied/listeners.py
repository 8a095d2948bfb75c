"""Putting a listener together from the names of its parts."""

import hashlib
import logging
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from yinjie.errors import YinjieError
from yinjie.language import Analyzer
from yinjie.listen.events import State
from yinjie.listen.final.heard import Heard
from yinjie.listen.final.scorer import Scorer
from yinjie.listen.listener import Listener
from yinjie.listen.model.hints import hints_from
from yinjie.listen.model.vocabulary import Vocabulary
from yinjie.listen.parts import RECOGNIZERS, SEGMENTERS
from yinjie.listen.profile import CODEBOOKS_VERSION, PROFILE_VERSION, Profile, make_take
from yinjie.listen.stream.ending import Pauses
from yinjied.config.folders import cache_folder
from yinjied.models.listening import ChosenModel, choose_model

if TYPE_CHECKING:
    from yinjie.listen.phrases import Phrases
    from yinjie.understand.answers import Answers, Enquiries
    from yinjied.config.settings import Settings

    _CurrentAnswers = Callable[[], Answers | None]

_log = logging.getLogger(__name__)

_LIKELY_WAKE = 0.01  # low, since the large model is there to find the wake phrases that the small one doubts


def listener_for(settings: "Settings", model: ChosenModel | None = None) -> Listener:
    """The listener that the settings ask for. `model` is their `listen.model`, if that has been chosen already."""
    parts = settings.listen.model_dump(
        include={"segmenter", "recognizer", "profile", "phrases", "max_utterance_seconds"}
    )
    pauses = Pauses(**settings.listen.model_dump(include={each.name for each in fields(Pauses)}))
    model = model or choose_model(settings.listen.model)
    if settings.listen.answers:
        from yinjied.answers.live_sheet import live_sheet

        sheet = live_sheet(settings)
        parts |= {"answers": sheet and sheet.answers, "chat": bool(settings.answers.chat_url)}
    return make_listener(**parts, model=model, pauses=pauses, lexicon=settings.language.lexicon)


def make_listener(
    *,
    model: ChosenModel | None = None,
    segmenter: str | None = None,
    recognizer: str | None = None,
    profile: Path | None = None,
    phrases: Path | None = None,
    lexicon: Path | None = None,
    answers: "_CurrentAnswers | None" = None,
    chat: bool = False,
    typed: bool = False,
    max_utterance_seconds: float = 15.0,
    pauses: Pauses | None = None,
) -> Listener:
    """A listener with the named parts; None is the default. The phrases are read with the `lexicon`.

    `answers` gives the sheet in force. A listener for `typed` text is spared the time that the sheet's hints take.
    """
    speaker = Profile.load(profile) if profile else None
    if recognizer == "template" and not speaker:
        speaker = replace(default_profile(), register=None)  # the voices' pitch says nothing of a stranger's
    analyzer, large = Analyzer(lexicon), model.large if model else None
    read = _read_phrases(phrases, analyzer) if phrases else None
    sheet = answers() if answers and not typed else None
    return Listener(
        segmenter=segmenter or SEGMENTERS[0],
        recognizer=recognizer or RECOGNIZERS[0],
        profile=speaker,
        phrases=read,
        second_stage=_enquiries(answers, read, chat) if answers else None,
        scorer=large,
        choose_scorer=partial(_unless_asleep, large, read) if large and read else None,
        hints=hints_for(analyzer, read, sheet.expected_words() if sheet else ()),
        max_utterance_seconds=max_utterance_seconds,
        pauses=pauses,
    )


def _enquiries(answers: "_CurrentAnswers", phrases: "Phrases | None", chat: bool) -> "Enquiries":
    from yinjie.understand.answers.enquiries import SORRY, Enquiries

    return Enquiries(answers, sorry=None if phrases and phrases.file.unknown.reply else SORRY, chat=chat)


def hints_for(analyzer: Analyzer, phrases: "Phrases | None", texts: Iterable[str] = ()) -> Vocabulary | None:
    """The owner's words: those of the analyser's lexicon, of the phrases, and of `texts`."""
    texts = [*analyzer.lexicon_words, *texts]
    if phrases:
        from yinjie.understand.phrases.patterns import shown, texts_in

        texts += [shown(text) for entry in phrases.file.entries for text in texts_in(entry.pattern)]
        for slot in phrases.file.slots.values():
            texts += [*map(shown, slot.values), *(slot.letters if "A" in (slot.code or "") else "")]
    return hints_from(texts, analyzer) if texts else None


def _unless_asleep(large: Scorer, phrases: "Phrases", heard: Heard, state: State | None) -> Scorer | None:
    """Or a television would keep the large model busy all day."""
    is_asleep = state is not None and state.state == "asleep"
    return None if is_asleep and phrases.wake_chance(heard) < _LIKELY_WAKE else large


def _read_phrases(path: Path, analyzer: Analyzer) -> "Phrases":
    from yinjie.listen.phrases import Phrases

    phrases = Phrases(path, analyzer)
    for warning in phrases.warnings:
        _log.warning("%s", warning)
    return phrases


def default_profile() -> Profile:
    """The profile of the installed voices, made on first need and again when they change."""
    # These are slow to import, and not needed with a speaker's profile.
    from tqdm import tqdm

    from yinjied import voices
    from yinjied.voices.paths import voice_files

    files = {name: path.stat() for name, path in voice_files().items()}
    sources = [PROFILE_VERSION, CODEBOOKS_VERSION, *((name, f.st_size, f.st_mtime_ns) for name, f in files.items())]
    path = cache_folder() / f"default-{hashlib.sha256(repr(sources).encode()).hexdigest()[:12]}.profile"
    with suppress(YinjieError):
        return Profile.load(path)
    takes = []
    for take in tqdm(voices.default_takes(), "Making the default profile", unit=" takes", leave=False, disable=None):
        with suppress(YinjieError):
            takes.append(make_take(*take))
    profile = Profile.learn(takes)
    try:
        profile.save(path, for_model=False)
        for stale in set(cache_folder().glob("default-*.profile")) - {path}:
            stale.unlink(missing_ok=True)
    except (YinjieError, OSError) as error:
        _log.warning("the default profile will be made again at the next start: %s", error)
    return profile
