import pytest

from support.recorded import names, said
from yinjie.listen import Profile, make_take


@pytest.fixture(scope="session")
def profile():
    """The gcin man on a few syllables, in all tones but the first."""
    return Profile.learn(make_take(name[:-1], int(name[-1]), said(name)) for name in names((2, 3, 4)))
