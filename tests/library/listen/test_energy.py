import json
from importlib.resources import files

import numpy as np
import pytest

from support.recorded import hiss, in_chunks, said, scene, vowel
from yinjie.listen.classic.energy import EnergySegmenter
from yinjie.listen.classic.energy.cues import COLUMNS
from yinjie.listen.classic.energy.rules import PLACE_EVIDENCE, Candidate
from yinjie.listen.tones import ToneFinder
from yinjie.signal import RATE

# The paper's own examples.
IDIOMS = ["fen3 shi4 tai4 ping2", "dan1 qiang1 pi3 ma3", "zheng1 chang2 lun4 duan3", "pi1 gan1 li4 dan3"]


def split(samples, size=4000):
    return [(start / RATE, end / RATE) for start, end in in_chunks(EnergySegmenter(), samples, size)]


def in_a_room(samples):
    samples = np.pad(samples, RATE // 3)
    return samples + hiss(9, 3e-4)[: len(samples)]


@pytest.mark.parametrize("idiom", IDIOMS)
def test_the_papers_idioms_are_cut_into_their_syllables(idiom):
    samples, times = scene(0.3, *idiom.split(), 0.5)
    found = split(samples)
    assert len(found) == 4
    assert all(a < (start + end) / 2 < b for (start, end), (a, b) in zip(found, times, strict=True))


def test_neighbours_share_an_edge_at_the_start_of_the_fricative():
    first = vowel((130, 125), 0.25)
    left, right = split(in_a_room(np.concatenate([first, said("xi1")])))
    assert left[1] == right[0] == pytest.approx(1 / 3 + 0.25, abs=0.05)


def test_a_pause_belongs_to_neither_neighbour():
    samples, times = scene(0.3, "ma1", 0.4, "ba4", 0.4)
    left, right = split(samples)
    assert left[1] < times[0][1] + 0.05 and right[0] == pytest.approx(times[1][0], abs=0.06)


def test_the_same_shallow_valley_is_an_edge_at_a_glide_and_none_in_a_third_tone():
    dip = (1, 1, 1, 0.55, 1, 1, 1)
    glide = ((750, 750, 600, 330, 600, 750, 750), (1250, 1300, 1700, 2200, 1700, 1300, 1250), 2800)
    assert len(split(in_a_room(vowel((190, 200, 170), 0.5, glide, dip)))) == 2
    assert len(split(in_a_room(vowel((190, 160, 200), 0.5, loudness=dip)))) == 1


@pytest.mark.parametrize("name", ["ma3", "hao3", "liu3", "yan3", "wu3", "chang3", "shuang1"])
def test_a_lone_syllable_stays_whole(name):
    assert len(split(in_a_room(said(name)))) == 1


def test_loudness_offset_and_chunk_size_do_not_matter():
    samples = in_a_room(scene(*IDIOMS[1].split())[0])
    expected = split(samples)
    assert split(samples, 53) == split(samples, len(samples)) == expected
    assert split(samples / 512) == split(samples * 2) == expected
    assert np.allclose(split(samples + 0.25), expected, atol=0.011)


def test_syllables_come_while_the_speech_goes_on():
    samples, _ = scene(0.3, *IDIOMS[2].split(), 0.7)
    segmenter = EnergySegmenter()
    delays = [
        at + 160 - span.end for at in range(0, len(samples), 160) for span in segmenter.feed(samples[at : at + 160])
    ]
    assert len(delays) == 4 and max(delays) < 0.45 * RATE


@pytest.mark.parametrize("samples", [hiss(0, 1), hiss(0.002, 0.1), hiss(1, 0), hiss(2, 0.1)])
def test_no_speech_gives_no_syllables(samples):
    assert split(samples) == []


def test_the_shipped_weights_are_for_this_evidence_in_this_order():
    evidence = {
        "cut": Candidate(np.zeros((40, COLUMNS), np.float32), 3, 0, 20, 0, 0).evidence(),
        "place": PLACE_EVIDENCE,
        "tone": ToneFinder().evidence(said("ma1")),
    }
    for name, items in evidence.items():
        assert list(json.loads((files("yinjie.listen") / f"votes/{name}.json").read_text())["weights"]) == list(items)
