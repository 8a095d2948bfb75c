"""The syllable segmenter of Zheng and Wu, made causal.

Valleys in the amplitude are candidate edges. The paper's five rules judge each by its depth, the peaks around it, zero
crossings and the length of the piece. Levels count from a relative threshold, 30 dB under the loudest frame. Neighbours
share an edge unless 120 ms of silence lie between them. These are the changes from the paper:

- The threshold follows the last three seconds, and a candidate is judged after 140 ms. The paper waits for the end.
- The amplitude is mostly that from 420 Hz to 3.2 kHz, so that nasals and fricatives make valleys too.
- Peaks of cepstral change are candidates, and breaks in pitch are evidence, since a glide may leave no valley.
- A fitted vote with 20 hidden units weighs the rules. The paper's ranges are for clearly spoken idioms.
- A second vote moves the edge to the start of the next initial, since the valley lies inside that consonant.
"""

from yinjie.listen.classic.energy.segmenter import EnergySegmenter

__all__ = ["EnergySegmenter"]
