"""The sounds that southern speakers do not keep apart."""

import re


def merged(spelling: str) -> str:
    """Without what southern accents merge: zh and z, ch and c, sh and s, n and l, and -ng and -n."""
    return re.sub("^n", "l", re.sub("(?<=[zcs])h|(?<=[aei]n)g", "", spelling))
