"""Sentence vectors for a sheet, kept on disk so that only new and changed rows are encoded."""

import hashlib
import json
import logging
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from yinjie.errors import YinjieError
from yinjie.tensors import read_tensors, write_tensors
from yinjie.understand.answers.conversion import is_converted
from yinjie.understand.answers.decision import Kind
from yinjie.understand.answers.encoder import WEIGHTS, Encoder
from yinjie.understand.answers.vocabulary import DATA, Floats

log = logging.getLogger(__name__)

_CACHE_FORMAT = 1
_MOST_CACHED = 40_000
# Encoders differ in how alike they find unrelated texts. Taking off the mean of these makes them comparable.
_UNRELATED = (
    "厕所在哪里 几点开门 门票多少钱 可以带宠物吗 怎么退款 密码忘了怎么办 需要带什么材料 我想投诉 多久能办好 "
    "有没有停车位 孩子发烧了 怎么修改地址 周末上班吗 哪里可以吃饭 我的快递到哪了 银行卡丢了 怎么预约 老人有优惠吗 "
    "下一班车是几点 发票怎么开 房间太冷了 能用医保吗 怎么连无线网 书可以借几天"
)


class Meaning:
    """A sentence encoder from `folder`: the model `meaning`, or another that is shaped like BERT.

    `cache` is a folder for the vectors of sheets. It may be deleted at any time.
    """

    def __init__(self, folder: str | Path, cache: Path | None = None, *, adapter: Path | None = None) -> None:
        folder = Path(folder)
        adapter = adapter or (DATA / "adapter.safetensors" if is_converted(folder) else None)
        self.kind: Kind = "meaning" if adapter else "other"
        self._encoder = Encoder(folder, adapter)
        self._unsaved: dict[int, np.ndarray] = {}
        self._centre = np.float32(0) if adapter else self._encoder.encode(_UNRELATED.split()).mean(axis=0)
        files = [
            (str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in (folder / WEIGHTS, adapter) if path
        ]
        self._cache = cache and cache / f"vectors-{_CACHE_FORMAT}-{_key(json.dumps(files)) % 16**12:012x}.safetensors"

    def encode(self, texts: Sequence[str]) -> Floats:
        """Vectors of length 1, shaped (texts, width)."""
        vectors: Floats = self._encoder.encode(texts) - self._centre
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        return vectors

    def prepare(self, texts: Sequence[str], most: int) -> int:
        """Encode up to `most` of the texts that `encode_sheet` would have to, and tell how many are left."""
        known = self._read_cache() | self._unsaved
        new = list({key: text for text in texts if (key := _key(text)) not in known}.items())
        vectors = self.encode([text for _, text in new[:most]]).astype(np.float16)
        self._unsaved |= zip((key for key, _ in new[:most]), vectors, strict=True)
        return len(new[most:])

    def encode_sheet(self, texts: Sequence[str]) -> Floats:
        """As `encode`, through the cache. Visitors' words never come here. For one thread at a time."""
        self.prepare(texts, len(texts))
        known = self._read_cache() | self._unsaved
        if self._unsaved and self._cache:
            kept = known if len(known) <= _MOST_CACHED else {key: known[key] for key in map(_key, texts)}
            try:
                write_tensors(self._cache, {"keys": np.array(list(kept)), "vectors": np.array(list(kept.values()))})
                self._unsaved = {}
            except YinjieError as error:
                log.warning("%s, so the sheet will be encoded again at the next start", error)
        return np.array([known[_key(text)] for text in texts], np.float32)

    def _read_cache(self) -> dict[int, np.ndarray]:
        if self._cache:
            with suppress(YinjieError, KeyError, ValueError):
                stored = read_tensors(self._cache)
                return dict(zip(stored["keys"].tolist(), stored["vectors"], strict=True))
        return {}


def _key(text: str) -> int:
    return int.from_bytes(hashlib.blake2b(text.encode(errors="replace"), digest_size=8).digest(), signed=True)
