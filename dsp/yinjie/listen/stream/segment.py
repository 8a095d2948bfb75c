"""What the streaming stage hands on when an utterance has ended."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from yinjie.listen.events import Syllable
from yinjie.listen.model.features import FEATURES, FRAMES_PER_STEP
from yinjie.listen.model.network import OUTPUT_RECORD, Network, NetworkOutputs, NetworkStream
from yinjie.listen.stages import SampleSpan
from yinjie.signal import Floats, Samples

CONTEXT_STEPS = 16
"""The most steps of `Segment.frames` that lie before the audio, for a network to learn the noise from."""


@dataclass(frozen=True, eq=False)
class Segment:
    """One utterance with a margin of up to a third of a second on each side. Nothing in it changes."""

    origin: int
    """The sample of the stream at which `audio` begins."""
    audio: Samples
    """16 kHz. At the end of a stream it may be less than a step shorter than `outputs`."""
    spans: tuple[SampleSpan, ...] = ()
    """Where each syllable lies in `audio`, as it was cut while streaming."""
    syllables: tuple[Syllable, ...] = ()
    """The same syllables as they were reported."""
    outputs: NetworkOutputs = field(default_factory=lambda: np.zeros(0, OUTPUT_RECORD))
    """The small network's record for each step of `audio`; empty if only the papers' methods listen."""
    frames: Floats = field(default_factory=lambda: np.zeros((0, FRAMES_PER_STEP, FEATURES), np.float32))
    """What that network was given: `lead_steps` before `outputs`, their own steps, and LOOKAHEAD_STEPS after."""
    lead_steps: int = 0
    sure: bool = True
    """False if it may be no speech at all. Then its syllables have not been reported."""
    early: bool = False
    """It ended at a short pause, because it seemed complete."""

    def __post_init__(self) -> None:
        for array in (self.audio, self.outputs, self.frames):
            array.setflags(write=False)

    @classmethod
    def of_recording(cls, samples: Samples, network: Network) -> Self:
        """A whole recording, not cut into syllables."""
        stream = NetworkStream.of(network, samples)
        return cls(0, samples.copy(), outputs=stream.outputs, frames=stream.features)
