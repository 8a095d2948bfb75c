"""A copy of the last phrases file that loaded, so that a broken one cannot leave the service deaf after a restart."""

import hashlib
import logging
from contextlib import suppress
from pathlib import Path

from yinjie.errors import YinjieError
from yinjie.files import replacing
from yinjie.listen import Listener
from yinjied.config.settings import Settings
from yinjied.listeners import listener_for
from yinjied.messages.events import Health

log = logging.getLogger(__name__)

_PREFIX = "last-good-phrases-"


def _copy_of(phrases: Path, state_folder: Path) -> Path:
    """Named after the file's path, so that it never stands in for another file."""
    return state_folder / f"{_PREFIX}{hashlib.sha256(bytes(phrases.absolute())).hexdigest()[:12]}{phrases.suffix}"


def keep_phrases(listener: Listener, settings: Settings, state_folder: Path) -> None:
    """Keep the text that `listener` was made from, which the file itself may no longer hold."""
    if not listener.phrases or not settings.listen.phrases:
        return
    copy, text = _copy_of(settings.listen.phrases, state_folder), listener.phrases.file.text.encode()
    with suppress(OSError):
        if copy.read_bytes() == text:
            return
    try:
        with replacing(copy) as file:
            file.write(text)
        for stale in set(state_folder.glob(f"{_PREFIX}*")) - {copy}:
            stale.unlink()
    except (YinjieError, OSError) as error:
        log.warning("no copy of the phrases is kept for a restart: %s", error)


def with_last_good_phrases(failure: Health, settings: Settings, state_folder: Path) -> tuple[Listener | None, Health]:
    """A listener in place of the one that failed, if its phrases were the cause and there is a copy."""
    if failure.state == "failed" and settings.listen.phrases:
        copy = _copy_of(settings.listen.phrases, state_folder)
        with suppress(YinjieError):
            listener = listener_for(
                settings.model_copy(update={"listen": settings.listen.model_copy(update={"phrases": copy})})
            )
            return listener, Health("degraded", f"the last good phrases are in force: {failure.detail}")
    return None, failure
