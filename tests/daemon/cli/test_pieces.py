import pytest

from yinjie.errors import YinjieError
from yinjied.cli.pieces import PieceDecoder


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "gb18030"])
@pytest.mark.parametrize("text", ["ok 现在是23.5度。", "一楼水压低", "25°C，晴", "café"])
@pytest.mark.parametrize("size", [1, 2, 100])
def test_text_is_the_same_wherever_its_bytes_are_cut(encoding, text, size):
    data, decoder = text.encode(encoding), PieceDecoder()
    pieces = [decoder.decode(data[at : at + size], final=False) for at in range(0, len(data), size)]
    assert "".join(pieces) + decoder.decode(b"", final=True) == text


def test_bytes_that_are_no_text_are_refused():
    decoder = PieceDecoder()
    assert decoder.decode("好。".encode(), final=False) == "好。"
    with pytest.raises(YinjieError, match="not text"):
        decoder.decode(b"\xff", final=False)
