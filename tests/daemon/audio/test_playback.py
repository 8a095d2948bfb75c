import numpy as np
import pytest

from yinjied.audio.playback import PlaybackBuffer

RATE, BLOCK, DELAY = 16_000, 320, 0.06
# A jump larger than a fade's own step would be heard as a click.
SMOOTH = 1.1 / 160


def pull(playback, blocks):
    pulled = [playback.pull(BLOCK, RATE, DELAY) for _ in range(blocks)]
    return np.concatenate([np.zeros(BLOCK) if block is None else block for block in pulled])


def test_clips_follow_each_other_sample_for_sample():
    playback, samples = PlaybackBuffer(), np.random.default_rng(0).uniform(-1, 1, 1500).astype(np.float32)
    playback.add(samples[:333], lambda: None, samples[333:333], samples[333:1000])
    playback.add(samples[1000:])
    assert np.array_equal(pull(playback, 5), np.pad(samples, (0, 100)))


def test_a_mark_waits_until_the_device_has_played_what_came_before():
    playback, marks = PlaybackBuffer(), []
    playback.add(np.ones(2 * BLOCK, np.float32), lambda: marks.append("end"))
    pull(playback, 2 + 3)
    assert not marks
    pull(playback, 1)
    assert marks == ["end"]
    assert playback.idle


@pytest.mark.parametrize(
    ("act", "level"),
    [
        (PlaybackBuffer.cut, 0),
        (lambda playback: setattr(playback, "paused", True), 0),
        (lambda playback: setattr(playback, "volume", 0.3), 0.3),
    ],
)
def test_commands_act_within_a_block_and_without_a_click(act, level):
    playback = PlaybackBuffer()
    playback.add(np.ones(RATE, np.float32))
    before = pull(playback, 2)
    act(playback)
    after = pull(playback, 3)
    assert np.abs(np.diff(np.concatenate([before, after]))).max() < SMOOTH
    assert np.allclose(after[BLOCK // 2 :], level, atol=1e-6)


def test_resume_fades_in_where_pause_faded_out():
    playback, ramp = PlaybackBuffer(), np.linspace(0.5, 1, 10 * BLOCK, dtype=np.float32)
    playback.add(ramp)
    pull(playback, 2)
    playback.paused = True
    held = pull(playback, 50)
    playback.paused = False
    resumed = pull(playback, 2)
    assert np.abs(np.diff(np.concatenate([held, resumed]))).max() < SMOOTH
    assert resumed[BLOCK] == ramp[2 * BLOCK + BLOCK // 2 + BLOCK]


def test_a_cut_forgets_marks_even_those_in_the_device():
    playback, marks = PlaybackBuffer(), []
    playback.add(lambda: marks.append("start"), np.ones(RATE, np.float32), lambda: marks.append("end"))
    pull(playback, 1)
    playback.cut()
    pull(playback, 60)
    assert not marks


def test_a_closing_pause_does_not_count_as_sound():
    playback = PlaybackBuffer()
    playback.add(np.ones(BLOCK, np.float32), np.zeros(RATE, np.float32))
    pull(playback, 1)
    until = playback.sounding_until
    pull(playback, 10)
    assert playback.sounding_until == until > 0


def test_rest_stands_in_for_pull_only_with_nothing_to_play_or_report():
    playback = PlaybackBuffer()
    playback.volume = 0.5
    assert playback.rest()
    playback.add(np.ones(BLOCK, np.float32), lambda: None)
    assert not playback.rest()
    assert np.all(pull(playback, 2)[:BLOCK] == 0.5), "a volume set at rest needs no fade"
    assert not playback.rest(), "the mark is still in the device"
    pull(playback, 4)
    assert playback.rest()
    playback.reference.attach(lambda samples, rate: None)
    assert not playback.rest()
