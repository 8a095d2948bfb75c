"""A speaker's profile: the enrolment takes and the templates made from them, in one versioned file.

It is a NumPy .npz archive with no pickle:

    yinjie_profile                    the version
    pcm, lengths, syllables, tones    the takes end to end (16 bits, 16 kHz) and their labels; an unknown tone is 0
    register                          the median pitch, in semitones above 100 Hz
    codebooks_version, codebooks/…    the templates; with another version, they are made again from the takes
    network, portraits                the network's hash and its hidden features of the takes; another network makes
                                      them again at each load
"""

import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yinjie.errors import YinjieError
from yinjie.files import replacing
from yinjie.language.pinyin import PARTS
from yinjie.listen.classic.template.codebooks import (
    FINAL_CODEWORDS,
    FINAL_SECTIONS,
    INITIAL_CODEWORDS,
    Codebooks,
    train_codebooks,
)
from yinjie.listen.classic.template.parts import FEATURES, Parts, split_syllable
from yinjie.listen.isolated import lone_syllable
from yinjie.listen.model.folder import shipped_model
from yinjie.listen.model.network import Network, NetworkOutputs, NetworkStream, steps_of
from yinjie.listen.model.speaker import EMBEDDINGS_SHAPE, embeddings
from yinjie.listen.stages import SampleSpan
from yinjie.signal import RATE, Floats, Samples
from yinjie.signal.contour import pitch_contour

PROFILE_VERSION = 1
"""Of the file's layout. A newer file is refused."""

CODEBOOKS_VERSION = 1
"""Of the features and their clustering. Codebooks of another version are made again from the takes."""

_LONGEST_SYLLABLE_SECONDS = 2
_MARGIN = RATE // 4
_TAKES_FOR_REGISTER = 100
_FULL_SCALE = 32767


class Take(NamedTuple):
    """One syllable said once: 16 kHz, with its peak at full scale. The tone is 0 where it is not known."""

    syllable: str
    tone: int
    pcm: NDArray[np.int16]

    @property
    def samples(self) -> Samples:
        return np.asarray(self.pcm / np.float32(_FULL_SCALE), np.float32)


def make_take(syllable: str, tone: int, samples: Samples) -> Take:
    """The syllable in 16 kHz `samples` of shape (n,), with up to a quarter of a second on each side."""
    if syllable not in PARTS:
        raise YinjieError(f"{syllable!r} is not a plain Mandarin syllable")
    span = lone_syllable(samples)
    if not span:
        raise YinjieError("there is no speech in it")
    if (seconds := (span.end - span.start) / RATE) > _LONGEST_SYLLABLE_SECONDS:
        raise YinjieError(f"{seconds:.1f} s of sound is too long for one syllable")
    kept = samples[max(0, span.start - _MARGIN) : span.end + _MARGIN]
    kept = kept - kept.mean()
    return Take(syllable, tone, np.round(kept / np.abs(kept).max() * _FULL_SCALE).astype(np.int16))


@dataclass(frozen=True)
class Profile:
    """`register` is the speaker's middle pitch in semitones above 100 Hz, or None where no take was voiced."""

    takes: tuple[Take, ...]
    codebooks: Codebooks
    register: float | None
    _embeddings: dict[str, Floats] = field(default_factory=dict, compare=False, repr=False)

    def embeddings(self, network: Network) -> Floats:
        """The takes as `network` hears them. They are made on first need, and again for other weights."""
        if network.mark not in self._embeddings:
            self._embeddings[network.mark] = embeddings((take.syllable, _heard(network, take)) for take in self.takes)
        return self._embeddings[network.mark]

    @classmethod
    def learn(cls, takes: Iterable[Take]) -> "Profile":
        """Enrol a speaker. Three takes of a syllable, in any tones, are what the method was made for."""
        kept = tuple(takes)
        if not kept:
            raise YinjieError("there is no syllable to learn from")
        parts: dict[str, list[Parts]] = defaultdict(list)
        for take in kept:
            parts[take.syllable].append(split_syllable(_bare(take)))
        return cls(kept, train_codebooks(parts), _register(kept))

    def save(self, path: str | Path, *, for_model: bool = True) -> None:
        """Without `for_model` it is written sooner, and the model then learns from its takes at each load."""
        books: dict[str, Any] = {f"codebooks/{name}": value for name, value in vars(self.codebooks).items()}
        if for_model:
            network = shipped_model().network
            books |= {"network": network.mark, "portraits": self.embeddings(network).astype(np.float16)}
        with replacing(path) as file:
            np.savez(
                file,
                yinjie_profile=PROFILE_VERSION,
                syllables=[take.syllable for take in self.takes],
                tones=np.array([take.tone for take in self.takes], np.int8),
                lengths=[len(take.pcm) for take in self.takes],
                pcm=np.concatenate([take.pcm for take in self.takes]),
                register=np.nan if self.register is None else self.register,
                codebooks_version=CODEBOOKS_VERSION,
                **books,
            )

    @classmethod
    def load(cls, path: str | Path) -> "Profile":
        """Read a profile that `save` or `yinjie enroll` wrote."""
        try:
            with Path(path).open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as stored:
                if (version := int(stored["yinjie_profile"])) > PROFILE_VERSION:
                    raise YinjieError(f"{path} is a profile of version {version}; upgrade Yinjie to read it")
                takes = _stored_takes(stored)
                if int(stored["codebooks_version"]) != CODEBOOKS_VERSION:
                    return cls.learn(takes)
                register = float(stored["register"])
                return cls(
                    takes,
                    _stored_codebooks(stored),
                    None if np.isnan(register) else register,
                    _stored_embeddings(stored),
                )
        except OSError as error:
            raise YinjieError(f"cannot read the profile {path}: {error.strerror}") from error
        except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError) as error:
            raise YinjieError(f"{path} is no speaker profile, or is damaged; make one with `yinjie enroll`") from error


def _bare(take: Take) -> Samples:
    samples = take.samples
    span = lone_syllable(samples)
    return samples[span.start : span.end] if span else samples


def _heard(network: Network, take: Take) -> NetworkOutputs:
    samples = take.samples
    return steps_of(NetworkStream.of(network, samples).outputs, lone_syllable(samples) or SampleSpan(0, len(samples)))


def _register(takes: tuple[Take, ...]) -> float | None:
    chosen = np.random.default_rng(0).permutation(len(takes))[:_TAKES_FOR_REGISTER]
    contours = np.concatenate([pitch_contour(_bare(takes[index])) for index in chosen])
    return float(np.median(contours)) if len(contours) else None


def _stored_takes(stored: Any) -> tuple[Take, ...]:
    syllables, lengths, pcm = stored["syllables"].tolist(), stored["lengths"], stored["pcm"]
    if pcm.dtype != np.int16 or lengths.min() <= 0 or lengths.sum() != len(pcm) or not PARTS.keys() >= set(syllables):
        raise ValueError("the takes do not match their labels")
    rows = zip(syllables, stored["tones"].tolist(), np.split(pcm, np.cumsum(lengths)[:-1]), strict=True)
    return tuple(Take(*row) for row in rows)


def _stored_embeddings(stored: Any) -> dict[str, Floats]:
    if "network" not in stored:
        return {}
    return {str(stored["network"]): np.asarray(stored["portraits"], np.float32).reshape(EMBEDDINGS_SHAPE)}


def _stored_codebooks(stored: Any) -> Codebooks:
    syllables = tuple(stored["codebooks/syllables"].tolist())
    shapes = {
        "initials": (len(syllables), INITIAL_CODEWORDS, FEATURES),
        "finals": (len(syllables), FINAL_SECTIONS, FINAL_CODEWORDS, FEATURES),
        "log_durations": (len(syllables),),
        "initial_metric": (FEATURES, FEATURES),
        "final_metric": (FEATURES, FEATURES),
    }
    if not syllables or not PARTS.keys() >= set(syllables):
        raise ValueError("the codebooks are not of syllables")
    return Codebooks(syllables, **{name: stored[f"codebooks/{name}"].reshape(shape) for name, shape in shapes.items()})
