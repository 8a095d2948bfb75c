"""Every worked example of Wang, Chai and Zeng (2005), in the paper's own notation."""

from itertools import product

import pytest

from yinjie.language.english import syllabify
from yinjie.language.english.phones import SONORITY, parse_phones
from yinjie.language.english.phonotactics import is_onset


def said(syllables):
    return "-".join("".join(phone.text for phone in syllable.phones) for syllable in syllables)


@pytest.mark.parametrize(
    ("word", "phones", "expected"),
    [
        # Structure and nuclei
        ("book", "buk", "buk"),
        ("button", "'bʌtn", "bʌ-tn"),
        ("abstract", "'æbstrækt", "æb-strækt"),
        ("coward", "kauəd", "kauəd"),
        ("but", "bʌt", "bʌt"),
        ("seat", "si:t", "si:t"),
        ("show", "ʃəu", "ʃəu"),
        ("shower", "ʃauə", "ʃauə"),
        # Syllabic consonants
        ("burden", "'bə:dn", "bə:-dn"),
        ("title", "'taitl", "tai-tl"),
        ("ankle", "'æŋkl", "æŋ-kl"),
        ("optimism", "'ɔptimizm", "ɔp-ti-mi-zm"),
        ("basin", "'beisn", "bei-sn"),
        ("mammal", "'mæml", "mæ-ml"),
        ("national", "'næʃənl", "næ-ʃə-nl"),
        ("costly", "'kɔstli", "kɔst-li"),
        ("decent", "'di:snt", "di:-snt"),
        # Onsets
        ("inker", "'iŋkə", "iŋ-kə"),
        ("coming", "'kʌmiŋ", "kʌ-miŋ"),
        ("stay", "stei", "stei"),
        ("splay", "splei", "splei"),
        ("stray", "strei", "strei"),
        ("scrape", "skreip", "skreip"),
        ("spew", "spju:", "spju:"),
        ("stew", "stju:", "stju:"),
        ("skew", "skju:", "skju:"),
        ("squish", "skwiʃ", "skwiʃ"),
        # Maximum onset, and the exception for s
        ("access", "'ækses", "æk-ses"),
        ("singer", "'siŋə", "siŋ-ə"),
        ("absence", "'æbsəns", "æb-səns"),
        ("accustom", "ə'kʌstəm", "ə-kʌs-təm"),
        # Morphology
        ("likewise", "'laikwaiz", "laik-waiz"),
        ("congratulation", "kən,grætju'leiʃən", "kən-græ-tju-lei-ʃən"),
        ("make-up", "'meikʌp", "meik-ʌp"),
        ("self-aware", "selfə'weə", "self-ə-weə"),
        ("makeup", "'meikʌp", "mei-kʌp"),
        ("pineapple", "'painæpl", "pai-næ-pl"),
        ("expert", "'ekspə:t", "ek-spə:t"),
        ("inaccessible", "inæk'sesəbl", "i-næk-se-sə-bl"),
        ("roughly", "'rʌfli", "rʌ-fli"),
        ("helpless", "'helplis", "hel-plis"),
        # Feet, and the phonotactic tree
        ("apparatus", ",æpə'reitəs", "æ-pə-rei-təs"),
        ("obstacle", "'ɔbstəkl", "ɔb-stə-kl"),
        # The paper gives this result as a fault of its rules: its dictionary has men-ju.
        ("menu", "'menju", "me-nju"),
    ],
)
def test_worked_example(word, phones, expected):
    tree = syllabify(word, phones, convention="paper")
    assert said(tree.syllables) == expected
    spaced = " ".join(phone.text for syllable in tree.syllables for phone in syllable.phones)
    assert said(syllabify(word, spaced).syllables) == expected


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("coward", "KAW1ER0D"),
        ("abstract", "AE0B-STRAE1KT"),
        ("costly", "KAA1ST-LIY0"),
        ("singer", "SIH1NG-ER0"),
        ("accustom", "AH0-KAH1S-TAH0M"),
        ("likewise", "LAY1K-WAY2Z"),
        ("make-up", "MEY1K-AH1P"),
        ("self-aware", "SEH1LF-AH0-WEH1R"),
        ("makeup", "MEY1-KAH2P"),
        ("pineapple", "PAY1-NAE2-PAH0L"),
        ("expert", "EH1K-SPER0T"),
        ("roughly", "RAH1-FLIY0"),
        ("helpless", "HHEH1L-PLAH0S"),
        ("obstacle", "AA1B-STAH0-KAH0L"),
    ],
)
def test_worked_example_from_the_dictionary(word, expected):
    assert said(syllabify(word).syllables) == expected


def test_congratulation_is_first_parted_into_prefix_stem_and_suffix():
    tree = syllabify("congratulation", "kən,grætju'leiʃən")
    assert [(part.role, [said(foot) for foot in part.feet]) for part in tree.morphemes] == [
        ("prefix", ["kən"]),
        ("stem", ["græ-tju", "lei"]),
        ("suffix", ["ʃən"]),
    ]


def test_apparatus_has_two_feet_with_their_stress_on_the_left():
    (stem,) = syllabify("apparatus", ",æpə'reitəs").morphemes
    assert [(said(foot), [syllable.stress for syllable in foot]) for foot in stem.feet] == [
        ("æ-pə", [2, 0]),
        ("rei-təs", [1, 0]),
    ]


@pytest.mark.parametrize(
    ("word", "phones", "expected"),
    [
        ("book", "buk", ["b/u/k"]),
        ("abstract", "'æbstrækt", ["/æ/b", "str/æ/kt"]),
        ("decent", "'di:snt", ["d/i:/", "s/n/t"]),
        ("obstacle", "'ɔbstəkl", ["/ɔ/b", "st/ə/", "k/l/"]),
    ],
)
def test_onset_nucleus_and_coda(word, phones, expected):
    parts = [(each.onset, each.nucleus, each.coda) for each in syllabify(word, phones).syllables]
    assert ["/".join("".join(phone.text for phone in part) for part in three) for three in parts] == expected


def test_the_onsets_are_those_of_the_papers_tables():
    listed = (
        "pl pr tr kl kr fl fr θr sl ʃr bl br dr gl gr pj tj tw kj kw fj θj θw sj sw hj bj dj dw gj gw vj mj nj "
        "sp st sk sf spl spr spj str stj stw skl skr skj skw"
    )
    consonants = [sound for sound, level in SONORITY.items() if level < 6]
    allowed = {cluster for length in (2, 3) for cluster in product(consonants, repeat=length) if is_onset(cluster)}
    assert allowed == {tuple(phone.sound for phone in parse_phones(cluster)) for cluster in listed.split()}
    assert [sound for sound in consonants if not is_onset([sound])] == ["NG"]
