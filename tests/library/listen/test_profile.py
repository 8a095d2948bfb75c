import numpy as np
import pytest

from yinjie.errors import YinjieError
from yinjie.listen import Profile


@pytest.fixture
def saved(profile, tmp_path):
    profile.save(tmp_path / "profile")
    return tmp_path / "profile"


def rewrite(path, **changes):
    with np.load(path) as stored:
        arrays = {**stored, **changes}
    with path.open("wb") as file:
        np.savez(file, **arrays)


def test_a_profile_keeps_its_takes_and_codebooks(profile, saved):
    loaded = Profile.load(saved)
    np.testing.assert_equal(loaded.takes, profile.takes)
    np.testing.assert_equal(vars(loaded.codebooks), vars(profile.codebooks))
    assert loaded.register == profile.register and loaded.takes[0].pcm.dtype == np.int16


def test_codebooks_of_another_version_are_made_again_from_the_takes(profile, saved):
    rewrite(saved, codebooks_version=0, **{"codebooks/initials": np.zeros(3)})
    np.testing.assert_allclose(Profile.load(saved).codebooks.initials, profile.codebooks.initials, atol=1e-3)


def test_a_newer_profile_is_refused(saved):
    rewrite(saved, yinjie_profile=99)
    with pytest.raises(YinjieError, match="version 99; upgrade"):
        Profile.load(saved)


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(b""),
        lambda path: path.write_text("ma1"),
        lambda path: path.write_bytes(path.read_bytes()[:50_000]),
        lambda path: rewrite(path, lengths=[5]),
        lambda path: rewrite(path, syllables=np.array([{}], object)),
        lambda path: rewrite(path, **{"codebooks/finals": np.zeros(3)}),
    ],
)
def test_a_damaged_profile_is_named(saved, damage):
    damage(saved)
    with pytest.raises(YinjieError, match="profile is no speaker profile, or is damaged"):
        Profile.load(saved)


def test_a_missing_profile_is_named(tmp_path):
    with pytest.raises(YinjieError, match="nobody: No such file"):
        Profile.load(tmp_path / "nobody")
