"""Fits the weights of the energy segmenter's rules and of the tone finder.

They take three CPU minutes, and learn from the corpus of training.acoustic, aligned by its hmm_align.

    python -m training.segmenter.cuts DATA WORK
    python -m training.segmenter.tones WORK && python -m training.segmenter.lone_tones WORK
"""
