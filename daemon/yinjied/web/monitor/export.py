"""A stretch of a page's audio and its labels, as a WAV file and a TextGrid in one archive. Nothing touches the disk."""

import io
import wave
import zipfile

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from yinjie.errors import YinjieError
from yinjie.listen.events import Utterance, tiers_of
from yinjie.signal import RATE
from yinjie.textgrid import format_textgrid
from yinjied.web.monitor.viewer import MAX_RECORDING_SECONDS

_MAX_LABEL_BYTES = 2 * 1024 * 1024
MAX_EXPORT_BYTES = 2 * RATE * MAX_RECORDING_SECONDS + _MAX_LABEL_BYTES


class _Labels(BaseModel):
    # The default engine compiles this pattern to 9 MiB.
    model_config = ConfigDict(allow_inf_nan=False, regex_engine="python-re")

    name: str = Field(pattern=r"^\w[\w .()-]{0,99}\Z")
    utterances: list[Utterance]


def archive(body: bytes) -> bytes:
    """The body is a line of JSON, and then 16-bit samples."""
    line, _, audio = body.partition(b"\n")
    try:
        labels = _Labels.model_validate_json(line[:_MAX_LABEL_BYTES])
    except ValidationError as error:
        raise YinjieError(f"the labels cannot be read: {error.errors()[0]['msg']}") from error
    if not audio or len(audio) % 2:
        raise YinjieError("the labels should be followed by 16-bit samples")
    wav, result = io.BytesIO(), io.BytesIO()
    with wave.open(wav, "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes(audio)
    with zipfile.ZipFile(result, "w") as files:
        files.writestr(f"{labels.name}.wav", wav.getbuffer())
        files.writestr(f"{labels.name}.TextGrid", format_textgrid(tiers_of(labels.utterances), len(audio) / 2 / RATE))
    return result.getvalue()
