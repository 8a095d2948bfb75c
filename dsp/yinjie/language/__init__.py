"""From text to readings: normalising, words, tone changes, pauses and English."""

from yinjie.language.analysis import Analysis, Pause, SpokenSyllable
from yinjie.language.analyzer import Analyzer, analyze
from yinjie.language.numerals import cardinal
from yinjie.language.splitting import SentenceSplitter

__all__ = ["Analysis", "Analyzer", "Pause", "SentenceSplitter", "SpokenSyllable", "analyze", "cardinal"]
