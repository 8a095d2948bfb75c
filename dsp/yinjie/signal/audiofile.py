"""Audio files in and out."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
import soxr

from yinjie.errors import YinjieError
from yinjie.files import replacing
from yinjie.signal import RATE, Samples


def stream_audio(path: str | Path, rate: int = RATE) -> Iterator[Samples]:
    """A file of any common format as mono blocks of about two seconds at `rate`."""
    try:
        with Path(path).open("rb") as raw, soundfile.SoundFile(raw) as file:
            resampler = soxr.ResampleStream(file.samplerate, rate, 1)
            while len(block := file.read(2 * file.samplerate, dtype="float32", always_2d=True)):
                yield resampler.resample_chunk(np.nan_to_num(block.mean(axis=1), posinf=0, neginf=0))
            yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)
    except OSError as error:
        raise YinjieError(f"cannot read {path}: {error.strerror}") from error
    except soundfile.LibsndfileError as error:
        raise YinjieError(f"cannot read {path} as WAV, FLAC, MP3 or Ogg: {error.error_string}") from error


def read_audio(path: str | Path, rate: int = RATE) -> Samples:
    """A whole file as mono samples at `rate`."""
    return np.concatenate(list(stream_audio(path, rate)))


def write_wav(path: str | Path, samples: Samples, rate: int) -> None:
    """Write 16-bit mono WAV."""
    with replacing(path) as file:
        soundfile.write(file, np.clip(samples, -1, 1), rate, format="WAV", subtype="PCM_16")
