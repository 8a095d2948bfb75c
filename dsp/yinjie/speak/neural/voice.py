"""A neural voice: a small JSON file that names one speaker of the networks in the package."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field, ValidationError

from yinjie.errors import YinjieError
from yinjie.speak.neural import networks
from yinjie.speak.neural.features import SPEAKERS
from yinjie.speak.voice import Voice


class SpeakerSettings(BaseModel, frozen=True):
    """The file's content."""

    format: Literal[1]
    description: str
    credit: str
    licence: str
    speaker: int = Field(ge=0, lt=SPEAKERS)
    pace: float = Field(ge=0.5, le=2)
    """Against the teacher's."""
    gain: float = Field(gt=0, le=4)
    """What brings it to the level of the other voices."""
    middle_hertz: float = Field(ge=50, le=500)
    tone_widening: float = Field(ge=0, le=3)
    """At 1, tones are about a semitone wider than the teacher's."""
    glottal_phases: tuple[float, ...] = Field(max_length=16)


class NeuralVoice(Voice):
    """One of the voices that come with Yinjie."""

    def __init__(self, path: str | Path, *, verify: bool = False) -> None:
        super().__init__(path)
        try:
            self.speaker = SpeakerSettings.model_validate_json(self.path.read_bytes())
        except OSError as error:
            raise YinjieError(f"cannot read the voice {path}: {error.strerror}") from error
        except ValidationError as error:
            raise YinjieError(f"{path} is not a voice; make one with `yinjie voice build`") from error
        self.credit, self.licence = self.speaker.credit, self.speaker.licence
        if verify:
            networks.load()

    @staticmethod
    def opens(path: Path) -> bool:
        return path.suffix == ".json"


def built_in_voices() -> dict[str, Path]:
    """Their files, by name."""
    return {path.stem: path for path in sorted(networks.FOLDER.glob("*.json"))}
