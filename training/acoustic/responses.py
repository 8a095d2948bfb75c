"""Simulate rooms by the image-source method, with the talker from arm's length to across a lobby."""

import argparse
from pathlib import Path

import numpy as np
from scipy.signal import butter, sosfilt

from yinjie.signal import RATE, Samples

RESPONSES_FILE = "responses.npy"
LENGTH = RATE * 9 // 10
HIGHEST_ORDER = 40
SPEED_OF_SOUND = 343.0
WALL_METRES = 0.3
LEAD = 16  # samples kept before the direct sound, which must stay where the labels are


def room_response(rng: np.random.Generator) -> Samples:
    """From a mouth to a microphone in a room of random size and hardness, at unit energy."""
    import pyroomacoustics

    pyroomacoustics.constants.set("num_threads", 1)
    length = np.exp(rng.uniform(np.log(3.5), np.log(20)))
    size = np.array([length, max(3, length * rng.uniform(0.5, 1)), rng.uniform(2.5, 3 + length / 6)])
    seconds = rng.uniform(0.2, 0.6 + length / 35)
    surface = 2 * (size @ np.roll(size, 1))
    absorption = 1 - np.exp(-0.161 * size.prod() / (surface * seconds))  # Eyring's formula
    order = min(HIGHEST_ORDER, int(SPEED_OF_SOUND * seconds / size.min()) + 1)
    while True:
        microphone = np.append(rng.uniform(WALL_METRES, size[:2] - WALL_METRES), rng.uniform(0.8, 1.9))
        angle, metres = rng.uniform(0, 2 * np.pi), rng.uniform(0.4, 3.5)
        mouth = np.append(microphone[:2] + metres * np.array([np.cos(angle), np.sin(angle)]), rng.uniform(1.1, 1.8))
        if np.all(np.minimum(mouth, size - mouth) > WALL_METRES):
            break
    room = pyroomacoustics.ShoeBox(size, RATE, materials=pyroomacoustics.Material(absorption), max_order=order)
    room.add_source(mouth).add_microphone(microphone).compute_rir()
    delay = np.linalg.norm(mouth - microphone) / SPEED_OF_SOUND * RATE
    first = int(delay) + pyroomacoustics.constants.get("frac_delay_length") // 2 - LEAD
    response = np.pad(room.rir[0][0], (0, LENGTH))[first : first + LENGTH]
    # Air and furniture take the high frequencies first.
    low = sosfilt(butter(1, rng.uniform(1000, 4000), fs=RATE, output="sos"), response)
    response = low + (response - low) * np.exp(-np.arange(LENGTH) / RATE * rng.uniform(0, 10))
    return (response / np.linalg.norm(response)).astype(np.float32)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--rooms", type=int, default=1000)
    options, rng = parser.parse_args(), np.random.default_rng(0)
    np.save(options.work / RESPONSES_FILE, [room_response(rng) for _ in range(options.rooms)])


if __name__ == "__main__":
    main()
