"""The voices that Yinjie knows how to obtain, and where their recordings come from."""

import logging
import shutil
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from platformdirs import site_data_dir
from tqdm import tqdm

from yinjie.errors import YinjieError
from yinjie.language import Analyzer
from yinjie.speak.corpus.sources import INDEX, Corpus, Recording, read_corpus, transcribed
from yinjie.speak.gcin import gcin_takes
from yinjied.voices.archives import Upstream
from yinjied.voices.paths import GCIN, GCIN_CREDIT

_log = logging.getLogger(__name__)

_APT_SECONDS = 600
_GCIN_FOLDER = "gcin-voice/ogg"


@dataclass(frozen=True)
class Offer:
    """A voice that can be installed by name."""

    description: str
    credit: str
    licence: str
    upstream: Upstream
    read: Callable[[Path], Corpus]
    """The corpus in a copy of the upstream folder."""
    find: Callable[[Path], Path | None] = lambda _: None
    """Such a folder from somewhere nearer than upstream, given a scratch folder to put it in."""


def _find_gcin(scratch: Path) -> Path | None:
    shared = (Path(folder) / _GCIN_FOLDER for folder in site_data_dir(multipath=True).split(":"))
    return next((folder for folder in shared if any(gcin_takes(folder))), None) or _download_package(scratch)


def _download_package(scratch: Path) -> Path | None:
    """Debian's package, unpacked without root. apt checks it against the signed package lists."""
    if not (shutil.which("apt-get") and shutil.which("dpkg-deb")):
        return None

    def run(*words: str | Path) -> None:
        subprocess.run(words, cwd=scratch, check=True, capture_output=True, text=True, timeout=_APT_SECONDS)
        bar.update()

    try:
        with tqdm(desc="Fetching gcin-voice with apt", total=2, unit=" steps") as bar:
            run("apt-get", "download", "gcin-voice")
            run("dpkg-deb", "--extract", *scratch.glob("*.deb"), "package")
    except (subprocess.SubprocessError, OSError) as error:
        cause = str(getattr(error, "stderr", None) or error).strip()
        _log.warning("apt could not give gcin-voice, so it will come from upstream: %s", cause)
        return None
    return scratch / "package/usr/share" / _GCIN_FOLDER


def _read_words(folder: Path) -> Corpus:
    """Files named `cmn-<word>.mp3`, less sentence patterns such as 一边_一边; or a copy that has an index."""
    if (folder / INDEX).exists():
        return read_corpus(folder)
    corpus, analyzer = Corpus(), Analyzer()
    for path in sorted(folder.glob("cmn-*")):
        word = path.stem.removeprefix("cmn-")
        if word.isalpha() and (labels := transcribed(analyzer.analyze(word), str(path))):
            corpus.recordings.append(Recording(path.name, path, tuple(labels)))
    if not corpus.recordings:
        raise YinjieError(f"{folder} holds neither an {INDEX} nor files named like cmn-你好.mp3")
    return corpus


OFFERS = {
    GCIN: Offer(
        "a man; 1,200 syllables",
        GCIN_CREDIT,
        "LGPL-3 or GPL-3",
        Upstream(
            repository="https://github.com/audreyt/gcin-voice-data",
            commit="c1dd8267e26eb4834c28e41a44341dcffbfa3020",
            folder="ogg",
            tree_id="1b0ae08a7f060da1593ecc8f4beb2993a845b680",
        ),
        read_corpus,
        _find_gcin,
    ),
    "hsk": Offer(
        "a woman; 8,500 words",
        "Yue Tan, Shtooka project; prepared by Hugo Lopez, audio-cmn",
        "CC BY-SA",
        Upstream(
            repository="https://github.com/hugolpz/audio-cmn",
            commit="ff9ed3d0c631195bd2c06f39450f3264c7124040",
            folder="96k/hsk",
            tree_id="41683be3fc028ae75ecde300bef9eecd4b758e19",
        ),
        _read_words,
    ),
}
