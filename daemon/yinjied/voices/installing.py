"""Building a voice with a progress bar, and putting one where it is found by name."""

import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from yinjie.errors import YinjieError
from yinjie.files import replacing
from yinjie.speak.corpus.build import build_voice
from yinjie.speak.corpus.sources import Corpus
from yinjie.speak.selection.voice import RecordedVoice
from yinjied.voices.archives import unpack
from yinjied.voices.catalogue import OFFERS, Offer
from yinjied.voices.paths import DEFAULT, GCIN, NAME, chosen_default_mark, installed_path, voice_files

_PROBLEMS_SHOWN = 10


def build(corpus: Corpus, path: Path, *, credit: str, licence: str, workers: int) -> RecordedVoice:
    """Build a voice, showing progress and what was left out on standard error."""
    # A log gets a line now and then, where a terminal gets a moving bar.
    interval = 0.2 if sys.stderr.isatty() else 10
    with tqdm(
        desc=f"Building {path.stem}", total=len(corpus.recordings), unit=" recordings", mininterval=interval
    ) as bar:
        problems = build_voice(corpus, path, credit=credit, licence=licence, workers=workers, progress=bar.update)
    for warning in corpus.warnings[:_PROBLEMS_SHOWN]:
        print(f"Warning: {warning}", file=sys.stderr)
    if len(corpus.warnings) > _PROBLEMS_SHOWN:
        print(f"Warning: {len(corpus.warnings) - _PROBLEMS_SHOWN} more; see `yinjie voice check`.", file=sys.stderr)
    for problem in problems[:_PROBLEMS_SHOWN]:
        print(f"Left out {problem}", file=sys.stderr)
    if len(problems) > _PROBLEMS_SHOWN:
        print(
            f"Left out {len(problems) - _PROBLEMS_SHOWN} more; `yinjie voice check` lists bad labels.", file=sys.stderr
        )
    return RecordedVoice(path)


def install(name: str, source: str | None = None, *, workers: int = 1) -> RecordedVoice:
    """Install one of OFFERS, from `source` if given (a folder, an archive or its URL); or any voice file by a name.

    As `default`, a source that is no voice file is read as gcin's recordings are.
    """
    if not NAME.fullmatch(name):
        raise YinjieError(f"{name!r} cannot name a voice; use letters, digits, - and _")
    offer, target = OFFERS.get(GCIN if name == DEFAULT and source else name), installed_path(name)
    if name == DEFAULT and voice_files().get(GCIN) == target:
        target.rename(installed_path(GCIN))
    if source and (offer is None or source.endswith(".voice")):
        with RecordedVoice(source, verify=True).path.open("rb") as original, replacing(target) as copy:
            shutil.copyfileobj(original, copy)
    elif offer is None:
        raise YinjieError(f"there is no voice {name!r} to fetch: choose {' or '.join(OFFERS)}, or give --from FILE")
    else:
        with _scratch(target.parent) as scratch:
            corpus = offer.read(_recordings(offer, source, scratch))
            build(corpus, target, credit=offer.credit, licence=offer.licence, workers=workers)
    if name == DEFAULT:
        chosen_default_mark().touch()
    return RecordedVoice(target)


def _recordings(offer: Offer, source: str | None, scratch: Path) -> Path:
    folder, unpacked = offer.upstream.folder, scratch / "recordings"
    if source and not re.match("https?://", source) and Path(source).is_dir():
        return Path(source, folder) if Path(source, folder).is_dir() else Path(source)
    if source:
        unpack(source, folder, unpacked)
    elif found := offer.find(scratch):
        return found
    else:
        try:
            offer.upstream.fetch(unpacked)
        except YinjieError as error:
            raise YinjieError(f"{error}. To install a copy of it, use `yinjie voice install --from`") from error
    if not unpacked.is_dir():
        raise YinjieError(f"{source or offer.upstream.repository} holds no folder {folder}")
    return unpacked


@contextmanager
def _scratch(parent: Path) -> Iterator[Path]:
    """Beside the voices, because a small computer's /tmp is often in memory."""
    try:
        parent.mkdir(parents=True, exist_ok=True)
        folder = tempfile.TemporaryDirectory(prefix=".fetching-", dir=parent)
    except OSError as error:
        raise YinjieError(f"cannot write to {parent}: {error.strerror}") from error
    with folder as name:
        yield Path(name)
