"""The recogniser of Xu, Yang and Sha, which compares syllables with codebooks of enrolled speech."""
