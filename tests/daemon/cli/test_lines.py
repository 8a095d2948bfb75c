import pytest

from yinjie.errors import YinjieError
from yinjied.cli.lines import LineSplitter


def split(data, size, encoding=None):
    splitter, chunks = LineSplitter(encoding), [data[start : start + size] for start in range(0, len(data), size)]
    return [line for chunk in (*chunks, b"") for line in splitter.feed(chunk)]


@pytest.mark.parametrize("size", [1, 3, 4096])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "gbk", "utf-16"])
def test_lines_do_not_depend_on_the_encoding_or_on_the_reads(encoding, size):
    data = "请A15号\r\n\r\n一\r\x02郑伟\x0325°C\n再见".encode(encoding)
    assert split(data, size) == ["请A15号", "一", "郑伟", "25°C", "再见"]


def test_a_named_encoding_settles_a_doubt():
    assert (split("3楼".encode("gbk"), 9), split("3楼".encode("gbk"), 9, "gbk")) == (["3¥"], ["3楼"])


def test_a_bad_line_costs_no_other():
    noise, long, good = split(b"a\xff\xff\n" + b"x" * 300_000 + "\n好".encode(), 4096)
    assert isinstance(noise, YinjieError)
    assert ("more than 131072 bytes" in str(long), good) == (True, "好")
