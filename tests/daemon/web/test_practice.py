import numpy as np

from support.recorded import scene
from yinjie.language import analyze
from yinjied.web.monitor.practice import MAX_ATTEMPT_BYTES
from yinjied.web.monitor.wire import pcm


def test_the_voice_is_given_pinyin_with_its_tone_changes(serve):
    answer = serve().request("/page/practice", "Nǐ hǎo, bú shì bu4 shi4 zhèr ma? " * 2).json
    assert [cell["marked"] for cell in answer["cells"][:8]] == ["nǐ", "hǎo", "bú", "shì", "bù", "shì", "zhèr", "ma"]
    assert analyze(answer["spoken"]).pinyin == ["ni2", "hao3", "bu2", "shi4", "bu2", "shi4", "zhe4", "ma5"] * 2


def test_bad_attempts_name_their_cause(serve):
    service = serve()
    for body, status, cause in [
        ("。\n", 400, "not 0"),
        ("ni3 hoa3", 400, "'hoa3' is not a pinyin"),
        ("ni hoa", 400, "'hoa' is not a pinyin"),
        ("好" * 61, 400, "not 61"),
        ("好" * 501, 400, "500 characters"),
        ("好\n".encode() + b"1", 400, "16-bit"),
        (b"hao3\n" + bytes(MAX_ATTEMPT_BYTES), 413, ""),
    ]:
        reply = service.request("/page/practice", body)
        assert reply.status == status and cause in reply.json["reason"]
    answer = service.request("/page/practice", "好\n".encode() + pcm(np.zeros(16000))).json
    assert "no speech" in answer["problem"] and len(answer["cells"]) == 1
    answer = service.request("/page/practice", f"{'好' * 30}\n".encode() + pcm(scene("hao3")[0])).json
    assert sum("said" in cell for cell in answer["cells"]) == 1
