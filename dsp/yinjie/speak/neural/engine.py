"""A sentence from the networks: spell, plan, and run the vocoder clause by clause."""

from collections.abc import Iterator
from itertools import chain, pairwise, starmap

import numpy as np

from yinjie.language import Analysis, Pause
from yinjie.signal import Samples
from yinjie.speak.neural import networks
from yinjie.speak.neural.features import PAUSES
from yinjie.speak.neural.phones import PhoneticSyllable, transcribe
from yinjie.speak.neural.prosody import Plan, plan
from yinjie.speak.neural.vocoder import FFT, HOP, LEAD, Vocoder, voiced
from yinjie.speak.neural.voice import NeuralVoice, SpeakerSettings
from yinjie.speak.pauses import pause_after
from yinjie.speak.sound import SPEECH_RATE, limit_pieces, silence
from yinjie.speak.voice import Explanation

_LEAD_FRAMES, _TAIL_FRAMES = 1, 2  # of a pause, in which a clause fades in and out
_AUDIBLE, _ONSET_SAMPLES = 1e-3, SPEECH_RATE // 500
_ROWS = 64  # at a time, so that the vocoder's arrays stay in the processor's cache


class NeuralEngine:
    """Speaks in a neural voice."""

    def __init__(self, voice: NeuralVoice) -> None:
        self._speaker = voice.speaker

    def speak(self, analysis: Analysis, rate: float, pitch: float, volume: float) -> Iterator[Samples]:
        """Each piece is made when it is asked for, so a long sentence begins as soon as a short one."""
        yield silence(analysis.lead_seconds)
        opening = True
        for phones, planned in self._sentences(analysis, rate):
            rows = np.repeat(planned.tokens.rows, planned.frames, axis=0)
            filters = networks.Filters(rows, planned.places, planned.pitch, planned.energy)
            for start, end, last in planned.clauses():
                pieces = _clause(planned, filters, self._speaker, start, end, pitch)
                if opening:
                    pieces, opening = chain([_from_first_sound(next(pieces))], pieces), False
                pieces = (piece * np.float32(volume) for piece in pieces)
                yield from limit_pieces(pieces) if volume * planned.volumes.max() > 1 else pieces
                pause = pause_after(analysis.syllables[phones[last].source], rate)
                if last + 1 < len(phones):  # the fades around it are heard as part of a pause
                    pause -= planned.seconds[end] * (_LEAD_FRAMES + _TAIL_FRAMES)
                yield silence(pause)

    def explain(self, analysis: Analysis) -> list[Explanation]:
        """The sounds, length and pitch of each syllable. An English word has its own syllables."""
        explanations = []
        for phones, planned in self._sentences(analysis, 1.0):
            spoken = np.repeat([symbol not in PAUSES for symbol in planned.tokens.symbols], planned.frames)
            owners = np.repeat(planned.tokens.syllables, planned.frames)
            for n, phone in enumerate(phones):
                frames, syllable = np.flatnonzero(spoken & (owners == n)), analysis.syllables[phone.source]
                hertz = (planned.pitch * planned.pitch_factors[:, None])[frames].ravel()
                contour = " → ".join(f"{hertz[int(share * len(hertz))]:.0f}" for share in (0.3, 0.6, 0.85))
                explanation = Explanation(
                    char=syllable.char,
                    pinyin=f"{phone.pinyin}{phone.tone}" * bool(phone.pinyin)
                    if syllable.english
                    else syllable.spelling,
                    rule="neural",
                    reason=f"{planned.seconds[frames].sum():.2f} s, {contour} Hz",
                    recording="",
                    position=0,
                    recorded=phone.sounds,
                    grade=0,
                    in_cover=False,
                    as_recorded=False,
                )
                explanations.append(explanation)
        return explanations

    def _sentences(self, analysis: Analysis, rate: float) -> Iterator[tuple[list[PhoneticSyllable], Plan]]:
        """An analysis may be of a whole text, and the networks know single sentences."""
        phones = transcribe(analysis.syllables)
        ends = [n for n, each in enumerate(phones[:-1], 1) if each.pause >= Pause.SENTENCE]
        for start, end in pairwise([0, *ends, len(phones)]):
            question = analysis.question and end == len(phones)
            yield phones[start:end], plan(phones[start:end], analysis.syllables, question, self._speaker, rate)


def _from_first_sound(piece: Samples) -> Samples:
    """Without the fade and the closure before it, which a listener would only wait for."""
    return piece[max(0, int(np.argmax(np.abs(piece) > _AUDIBLE)) - _ONSET_SAMPLES) :]


def _clause(
    planned: Plan,
    filters: networks.Filters,
    speaker: SpeakerSettings,
    start: int,
    end: int,
    pitch: float,
) -> Iterator[Samples]:
    edges = np.arange(start - _LEAD_FRAMES, end + _TAIL_FRAMES + 1)
    elapsed = np.append(0, planned.seconds[edges[:-1]].cumsum()) * SPEECH_RATE / HOP
    # The time in frames of each row of the vocoder. The last rows are mute, and let its filters ring out.
    times = np.interp(np.arange(round(elapsed[-1]) + FFT // HOP) + 0.5, elapsed, edges).astype(np.float32)
    middles = np.arange(len(planned.pitch)) + 0.5
    hertz = np.interp(times, np.arange(planned.pitch.size) / 2, planned.pitch.ravel())
    hertz *= pitch * np.interp(times, middles, planned.pitch_factors)
    gains = speaker.gain * np.interp(times, [edges[0], start - 0.5, end + 0.5, edges[-1]], [0, 1, 1, 0])
    tracks = np.array([hertz, gains, np.interp(times, middles, planned.least_voicing)], np.float32)
    vocoder, volumes = Vocoder(speaker.glottal_phases), np.interp(times, middles, planned.volumes)

    def vocoded(first: int, last: int) -> Samples:
        some_hertz, some_gains, voicing = tracks[:, first:last]
        return vocoder.feed(voiced(filters.at(times[first:last]), voicing), some_hertz, some_gains)

    # The volume comes after the limiter. Before it, a softer voice would be limited less, and so be too loud.
    done = 0
    for piece in limit_pieces(starmap(vocoded, pairwise([*range(0, len(times), _ROWS), len(times)]))):
        rows = (np.arange(done, done := done + len(piece)) - LEAD) / HOP - 1
        yield piece * np.interp(rows, np.arange(len(times)), volumes).astype(np.float32)
