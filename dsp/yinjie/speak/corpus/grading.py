"""Quality grades, from 1 (worst) to 9: a take loses points for its own faults and for being unlike its fellows."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from yinjie.language.pinyin import PARTS, without_erhua
from yinjie.speak.selection.tables import CEPSTRA, Table

EVIDENCE = np.dtype(
    [
        ("grade", "u1"),  # given in a label, else 0
        ("cut_off", "?"),
        ("confidence", "f4"),  # of the aligner
        ("over_noise", "f4"),  # dB
        ("voiced", "f4"),  # share of the final
        ("clipped", "f4"),  # share of its samples
        ("cepstra", "f2", (4, CEPSTRA)),  # in the initial, then early, midway and late in the final
    ]
)
"""What is known of a unit while a voice is being built."""

_ENOUGH = 5  # takes that make a norm


def grades(units: Table, evidence: Table, spellings: Sequence[str]) -> Table:
    """The grade of every unit."""
    tones = [spelling[-1] for spelling in spellings]
    initials, finals = zip(*(PARTS[without_erhua(spelling[:-1])] for spelling in spellings), strict=True)
    cepstra = evidence["cepstra"].astype(np.float32)
    length = np.log2(units["seconds"])[:, None]
    lost = (
        4 * np.clip(1 - evidence["confidence"] / 0.7, 0, 1)
        + np.clip((24 - evidence["over_noise"]) / 4, 0, 4)
        + 5 * np.clip(0.7 - evidence["voiced"], 0, 1)
        + np.clip((evidence["clipped"] - 0.003) * 150, 0, 4)
        + 3 * evidence["cut_off"]
        + np.clip((np.median(units["level"]) - units["level"] - 6) / 3, 0, 3)
        + _oddness(length, list(zip(tones, units["closes"].tolist(), strict=True)))
        + _oddness(units["pitch"], tones)
        + _oddness(cepstra[:, 0], initials)
        + _oddness(cepstra[:, 1:].reshape(len(units), -1), finals)
    )
    graded: Table = np.where(evidence["grade"] > 0, evidence["grade"], np.clip(np.round(9 - lost), 1, 9))
    return graded


def _oddness(features: Table, kinds: Sequence[Hashable]) -> Table:
    """Points lost for lying further from the median of its kind than most do: up to 3."""
    lost = np.zeros(len(features))
    for rows in _groups(kinds):
        distance = np.linalg.norm(features[rows] - np.median(features[rows], axis=0), axis=1)
        usual, far = np.percentile(distance, [50, 75])
        lost[rows] = np.clip((distance - far) / (2 * (far - usual) + 0.1 * far + 1e-3), 0, 3)
    return lost


def _groups(kinds: Sequence[Hashable]) -> Iterator[list[int]]:
    rows = defaultdict(list)
    for row, kind in enumerate(kinds):
        rows[kind].append(row)
    return (group for group in rows.values() if len(group) >= _ENOUGH)
