"""Putting a listener together from the names of its parts."""

import hashlib
import logging
from contextlib import suppress
from pathlib import Path

from tqdm import tqdm

from yinjie.errors import YinjieError
from yinjie.listen.energy import EnergySegmenter
from yinjie.listen.listener import Listener
from yinjie.listen.profile import CODEBOOKS_VERSION, PROFILE_VERSION, Profile, make_take
from yinjie.listen.template import TemplateRecognizer, Templates
from yinjied.folders import cache_folder

SEGMENTERS = ("energy", "model")
RECOGNIZERS = ("template", "model")

_log = logging.getLogger(__name__)


def make_listener(
    *,
    segmenter: str | None = None,
    recognizer: str | None = None,
    profile: Path | None = None,
    phrases: Path | None = None,
    max_utterance_seconds: float = 15.0,
) -> Listener:
    """A listener with the named parts; None is the default."""
    for kind, name, known in (("segmenter", segmenter, SEGMENTERS), ("recognizer", recognizer, RECOGNIZERS)):
        if name not in (None, *known):
            raise YinjieError(f"there is no {kind} {name!r}; choose {' or '.join(known)}")
        if name == "model":
            raise YinjieError(f"this version has no model {kind}; choose {known[0]}")
    if phrases:
        raise YinjieError(f"cannot use {phrases}: phrases need the model recognizer, which this version lacks")
    speaker = Profile.load(profile) if profile else default_profile()
    templates = Templates(speaker.codebooks)
    register = speaker.register if profile else None  # the voices' pitch says nothing of a stranger's
    return Listener(
        lambda: (EnergySegmenter(), TemplateRecognizer(templates, register)),
        max_utterance_seconds=max_utterance_seconds,
    )


def default_profile() -> Profile:
    """The profile of the installed voices, made on first need and again when they change."""
    from yinjied import voices  # slow to import, and not needed with a speaker's profile

    if not voices.installed_path(voices.DEFAULT).exists():
        voices.open_voice()
    files = {name: voices.installed_path(name).stat() for name in voices.voice_names()}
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
        profile.save(path)
        for stale in set(cache_folder().glob("default-*.profile")) - {path}:
            stale.unlink(missing_ok=True)
    except (YinjieError, OSError) as error:
        _log.warning("the default profile will be made again at the next start: %s", error)
    return profile
