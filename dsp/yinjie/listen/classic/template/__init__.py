"""The recogniser of Xu, Yang and Sha, which compares syllables with codebooks of enrolled speech.

The four nearest templates vote for a final, and a second distance then decides the initial. These are the changes from
the paper:

- It uses 14 Bark cepstra up to 6.8 kHz, with level, slopes, zero crossings and voicing. The paper's 5 suit 10 kHz.
- Distances are whitened by how the takes of one syllable differ, since takes may be in different tones.
- Templates that share an initial or a final lend each other that distance, since three takes are few.
- Distances are means, duration counts by its logarithm, and W2 is 0.42, not 0.9, so long parts outweigh nothing.
"""
