import pytest

from yinjie.language.splitting import whole_length


@pytest.mark.parametrize(
    ("whole", "rest"),
    [
        ("你好。", ""),
        ("他说：“好！”", ""),
        ("好吗?", ""),
        ("标题\n", ""),
        ("好的. ", ""),
        ("你好。", "现在是23."),
        ("", "现在是23.5度，"),
        ("", "见www.example.com/a?"),
        ("", "他看了《你好！"),
        ("", "1. "),
        ("", "Mr. "),
        ("", "请排队等候，" * 20),
    ],
)
def test_a_growing_text_is_whole_up_to_its_last_certain_end(whole, rest):
    assert whole_length(whole + rest) == len(whole)
