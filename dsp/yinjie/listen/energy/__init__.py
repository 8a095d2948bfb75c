"""The syllable segmenter of Zheng and Wu, made causal."""

from yinjie.listen.energy.segmenter import EnergySegmenter

__all__ = ["EnergySegmenter"]
