import numpy as np
import pytest

from yinjied.audio.deck import Deck

RATE, BLOCK, DELAY = 16_000, 320, 0.06
# A jump larger than a fade's own step would be heard as a click.
SMOOTH = 1.1 / 160


def pull(deck, blocks):
    pulled = [deck.pull(BLOCK, RATE, DELAY) for _ in range(blocks)]
    return np.concatenate([np.zeros(BLOCK) if block is None else block for block in pulled])


def test_clips_follow_each_other_sample_for_sample():
    deck, samples = Deck(), np.random.default_rng(0).uniform(-1, 1, 1500).astype(np.float32)
    deck.add(samples[:333], lambda: None, samples[333:333], samples[333:1000])
    deck.add(samples[1000:])
    assert np.array_equal(pull(deck, 5), np.pad(samples, (0, 100)))


def test_a_mark_waits_until_the_device_has_played_what_came_before():
    deck, marks = Deck(), []
    deck.add(np.ones(2 * BLOCK, np.float32), lambda: marks.append("end"))
    pull(deck, 2 + 3)
    assert not marks
    pull(deck, 1)
    assert marks == ["end"]
    assert deck.idle


@pytest.mark.parametrize(
    ("act", "level"),
    [(Deck.cut, 0), (lambda deck: setattr(deck, "paused", True), 0), (lambda deck: setattr(deck, "volume", 0.3), 0.3)],
)
def test_commands_act_within_a_block_and_without_a_click(act, level):
    deck = Deck()
    deck.add(np.ones(RATE, np.float32))
    before = pull(deck, 2)
    act(deck)
    after = pull(deck, 3)
    assert np.abs(np.diff(np.concatenate([before, after]))).max() < SMOOTH
    assert np.allclose(after[BLOCK // 2 :], level, atol=1e-6)


def test_resume_fades_in_where_pause_faded_out():
    deck, ramp = Deck(), np.linspace(0.5, 1, 10 * BLOCK, dtype=np.float32)
    deck.add(ramp)
    pull(deck, 2)
    deck.paused = True
    held = pull(deck, 50)
    deck.paused = False
    resumed = pull(deck, 2)
    assert np.abs(np.diff(np.concatenate([held, resumed]))).max() < SMOOTH
    assert resumed[BLOCK] == ramp[2 * BLOCK + BLOCK // 2 + BLOCK]


def test_a_cut_forgets_marks_even_those_in_the_device():
    deck, marks = Deck(), []
    deck.add(lambda: marks.append("start"), np.ones(RATE, np.float32), lambda: marks.append("end"))
    pull(deck, 1)
    deck.cut()
    pull(deck, 60)
    assert not marks


def test_a_closing_pause_does_not_count_as_sound():
    deck = Deck()
    deck.add(np.ones(BLOCK, np.float32), np.zeros(RATE, np.float32))
    pull(deck, 1)
    until = deck.sounding_until
    pull(deck, 10)
    assert deck.sounding_until == until > 0


def test_rest_stands_in_for_pull_only_with_nothing_to_play_or_report():
    deck = Deck()
    deck.volume = 0.5
    assert deck.rest()
    deck.add(np.ones(BLOCK, np.float32), lambda: None)
    assert not deck.rest()
    assert np.all(pull(deck, 2)[:BLOCK] == 0.5), "a volume set at rest needs no fade"
    assert not deck.rest(), "the mark is still in the device"
    pull(deck, 4)
    assert deck.rest()
    deck.reference.attach(lambda samples, rate: None)
    assert not deck.rest()
