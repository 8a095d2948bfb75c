"""The neural voice's plan for a sentence: how long, how high and how loud each frame is."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from yinjie.language import Pause, SpokenSyllable
from yinjie.signal import Floats
from yinjie.speak.neural import networks
from yinjie.speak.neural.features import FRAME, PAUSES, Integers, Tokens, places, tokens_of
from yinjie.speak.neural.phones import PhoneticSyllable, mandarin
from yinjie.speak.neural.tones import least_voicing, toned_syllables, with_clear_tones, with_full_lengths
from yinjie.speak.neural.voice import SpeakerSettings
from yinjie.speak.sound import SPEECH_RATE

_PAUSE_FRAMES = 6  # of silence that the networks are shown; the pause that is heard has its own length
# The teacher's takes begin with a hiss that blurs the first consonant, and its later clauses do not.
_OPENING = (mandarin("hao", 3), mandarin("de", 5, Pause.CLAUSE))
_LEARNT_RATES = (0.75, 1.25)  # beyond the teacher's rates, the vocoder stretches or squeezes the frames themselves


@dataclass(frozen=True)
class Plan:
    """`frames` has one value for each token. The other arrays have one row for each frame."""

    tokens: Tokens
    frames: Integers
    places: Floats
    pitch: Floats
    """(frames, 2) in Hz, in the voice's own register."""
    energy: Floats
    least_voicing: Floats
    seconds: Floats
    pitch_factors: Floats
    volumes: Floats

    def clauses(self) -> list[tuple[int, int, int]]:
        """For each stretch between pauses: its first frame, its end frame and its last syllable."""
        edges = np.append(0, self.frames.cumsum()).tolist()
        pauses = [n for n, symbol in enumerate(self.tokens.symbols) if symbol in PAUSES]
        return [(edges[a + 1], edges[b], int(self.tokens.syllables[b])) for a, b in pairwise(pauses)]


def _timed_tokens(
    phones: Sequence[PhoneticSyllable], question: bool, speaker: SpeakerSettings
) -> tuple[Tokens, Floats, Floats]:
    """The tokens with their lengths and states, as they are after _OPENING, of which only the pause is kept."""
    symbols, rows, syllables = tokens_of([*_OPENING, *phones], question, speaker.speaker)
    lengths, states = networks.timing(rows)
    kept = slice(symbols.index(","), None)
    return Tokens(symbols[kept], rows[kept], (syllables[kept] - len(_OPENING)).clip(0)), lengths[kept], states[kept]


def plan(
    phones: Sequence[PhoneticSyllable],
    spoken: Sequence[SpokenSyllable],
    question: bool,
    speaker: SpeakerSettings,
    rate: float,
) -> Plan:
    """The plan for one sentence's `phones`, whose `source` points into `spoken`."""
    tokens, lengths, states = _timed_tokens(phones, question, speaker)
    asked = np.array([(it.rate, it.pitch, it.volume) for it in (spoken[each.source] for each in phones)], np.float32)
    rates, pitch_factors, volumes = asked[tokens.syllables].T
    rates = rates * rate
    toned = toned_syllables(phones, tokens)
    lengths = with_full_lengths(lengths, toned)
    silent = np.array([symbol in PAUSES for symbol in tokens.symbols])
    lengths = lengths.clip(1) / speaker.pace
    frames = np.where(silent, _PAUSE_FRAMES, np.round(lengths / rates.clip(*_LEARNT_RATES)).clip(1)).astype(np.int64)
    # Whole frames are coarse, so each syllable is stretched to just the length that its rate asks for.
    wanted, given = (np.bincount(tokens.syllables, ~silent * each) for each in (lengths / rates, frames))
    seconds = np.where(silent, 1 / rates, (wanted / given)[tokens.syllables]) * FRAME / SPEECH_RATE
    where = places(frames)
    pitch, energy = networks.intonation(np.repeat(states, frames, axis=0), where)
    pitch = with_clear_tones(pitch, energy, frames, toned, speaker)
    by_frame = (np.repeat(track, frames) for track in (seconds, pitch_factors, volumes))
    return Plan(tokens, frames, where, pitch, energy, least_voicing(energy, frames, toned), *by_frame)
