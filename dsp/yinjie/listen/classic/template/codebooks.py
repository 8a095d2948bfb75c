"""Templates: per syllable, 6 codewords for the initial, 3 x 4 for the final, and the initial's duration."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from yinjie.listen.classic.template.parts import FEATURES, Parts
from yinjie.signal import Floats

INITIAL_CODEWORDS = 6
FINAL_SECTIONS = 3
FINAL_CODEWORDS = 4

_ROUNDS = 4
_SHRINKAGE = 0.05
_PLACE_VARIANCE = 0.5
_PRIOR_ROWS = 50  # with few repeated syllables the metric stays near the plain Euclidean one


@dataclass(frozen=True)
class Codebooks:
    """One row per syllable. Codewords lie in the space that the part's metric maps features to."""

    syllables: tuple[str, ...]
    initials: Floats
    finals: Floats
    log_durations: Floats
    initial_metric: Floats
    final_metric: Floats

    def distances(self, heard: Parts) -> tuple[Floats, Floats, Floats]:
        """From one syllable to every template: the paper's DS (initial), DY (final) and DL (duration)."""
        sections = _sections(heard.final @ self.final_metric, FINAL_SECTIONS)
        final = np.mean([_distortion(rows, self.finals[:, n]) for n, rows in enumerate(sections)], axis=0)
        duration = (np.float32(np.log(len(heard.initial))) - self.log_durations) ** 2
        return _distortion(heard.initial @ self.initial_metric, self.initials), final, duration


def train_codebooks(takes: Mapping[str, Sequence[Parts]]) -> Codebooks:
    """Templates from one or more takes of each toneless syllable."""
    syllables = tuple(sorted(takes))
    initials = [[take.initial for take in takes[syllable]] for syllable in syllables]
    finals = [[take.final for take in takes[syllable]] for syllable in syllables]
    initial_metric = _metric(initials, INITIAL_CODEWORDS)
    final_metric = _metric(finals, FINAL_SECTIONS * FINAL_CODEWORDS)
    return Codebooks(
        syllables,
        np.stack([_cluster([rows @ initial_metric for rows in group], INITIAL_CODEWORDS) for group in initials]),
        np.stack([_cluster_sections([rows @ final_metric for rows in group]) for group in finals]),
        np.array([np.mean([np.log(len(rows)) for rows in group]) for group in initials], np.float32),
        initial_metric,
        final_metric,
    )


def _sections(rows: Floats, count: int) -> list[Floats]:
    """Equal sections, none of them empty."""
    edges = [n * len(rows) // count for n in range(count + 1)]
    return [rows[start : max(end, start + 1)] for start, end in pairwise(edges)]


def _section_means(rows: Floats, count: int) -> Floats:
    return np.stack([section.sum(axis=0) / len(section) for section in _sections(rows, count)])


def _metric(groups: list[list[Floats]], sections: int) -> Floats:
    """A map that shrinks the directions in which takes of one syllable differ, which are those of tone and effort."""
    scatter, count = _PRIOR_ROWS * np.eye(FEATURES), _PRIOR_ROWS
    for group in groups:
        means = np.stack([_section_means(rows, sections) for rows in group])
        strays = (means - means.mean(axis=0)).reshape(-1, FEATURES)
        scatter += strays.T @ strays
        count += (len(group) - 1) * sections
    covariance = (scatter + _SHRINKAGE * np.trace(scatter) / FEATURES * np.eye(FEATURES)) / count
    covariance[-1] = covariance[:, -1] = 0
    covariance[-1, -1] = _PLACE_VARIANCE
    return np.linalg.cholesky(np.linalg.inv(covariance)).astype(np.float32)


def _cluster(takes: Sequence[Floats], count: int) -> Floats:
    """K-means, started from the means of equal sections."""
    codewords: Floats = np.mean([_section_means(rows, count) for rows in takes], axis=0)
    frames = np.concatenate(takes)
    for _ in range(_ROUNDS):
        members = np.eye(count, dtype=np.float32)[_squared_distances(codewords, frames).argmin(axis=0)]
        # The old codeword counts as a member, so that one with no frames stays where it is.
        codewords = (members.T @ frames + codewords) / (members.sum(axis=0)[:, None] + 1)
    return codewords


def _cluster_sections(takes: list[Floats]) -> Floats:
    by_section = zip(*(_sections(rows, FINAL_SECTIONS) for rows in takes), strict=True)
    return np.stack([_cluster(section, FINAL_CODEWORDS) for section in by_section])


def _squared_distances(codewords: Floats, frames: Floats) -> Floats:
    squares: Floats = (codewords**2).sum(axis=1)[:, None] - 2 * codewords @ frames.T + (frames**2).sum(axis=1)
    return squares


def _distortion(frames: Floats, books: Floats) -> Floats:
    """For each book, the mean distance from a frame to its nearest codeword."""
    squares = _squared_distances(books.reshape(-1, FEATURES), frames).reshape(*books.shape[:2], -1)
    distortion: Floats = np.sqrt(squares.min(axis=1).clip(0)).mean(axis=1)
    return distortion
