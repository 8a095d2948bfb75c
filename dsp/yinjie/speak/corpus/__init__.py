"""Making voices from recordings."""

from yinjie.speak.corpus.build import build_voice
from yinjie.speak.corpus.check import check_corpus
from yinjie.speak.corpus.export import export_voice
from yinjie.speak.corpus.sources import Corpus, read_corpus

__all__ = ["Corpus", "build_voice", "check_corpus", "export_voice", "read_corpus"]
