"""The teacher, Kokoro-82M, run from the weights of its 8-bit ONNX export.

The export gives only sound, and slowly. Here its text half runs in ONNX Runtime and also gives the durations and the
pitch, and its sound half runs in bfloat16, which is faster and lets the timbre change inside a sentence.
"""

import json
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import onnx
import torch
from onnx.numpy_helper import to_array
from onnx.utils import Extractor
from torch import Tensor
from torch.nn import functional

from yinjie.inference import open_session

PITCH_HOP = 300
"""Samples at 24 kHz for each value of pitch. A frame has two."""

_TEXT_OUTPUTS = [f"/encoder/{name}_output_0" for name in ("Div", "MatMul_1", "Reshape", "Reshape_1")]


class Plan(NamedTuple):
    """What the text half decides. `lengths` is in frames, one for each token, before rounding."""

    lengths: np.ndarray
    content: np.ndarray  # (frames, 512)
    pitch: np.ndarray  # (frames, 2), in Hz
    energy: np.ndarray  # (frames, 2)

    @property
    def frames(self) -> np.ndarray:
        return np.maximum(np.round(self.lengths), 1).astype(int)

    def tokens(self, first: int, end: int) -> "Plan":
        start, stop = self.frames[:first].sum(), self.frames[:end].sum()
        return Plan(self.lengths[first:end], *(track[start:stop] for track in self[1:]))


def _source_cycles(pitch: np.ndarray) -> np.ndarray:
    """At each sample, the cycles that the teacher's source has made, for its pitch every PITCH_HOP samples."""
    centres = PITCH_HOP * (np.arange(len(pitch)) + 0.5) - 0.5
    return np.interp(np.arange(PITCH_HOP * len(pitch)), centres, np.cumsum(pitch, dtype=float) * PITCH_HOP / 24000)


def _styled(x: Tensor, styles: Tensor, share: Tensor) -> Tensor:
    """Instance normalisation of (time, channels), with gain and bias between two styles' by `share`."""
    x = x.float()
    mean = x.mean(0)
    scale = torch.rsqrt((x * x).mean(0) - mean * mean + 1e-5)
    gain, bias = (styles[0, n] + share * (styles[1, n] - styles[0, n]) for n in (0, 1))
    return (x - mean) * scale * (1 + gain) + bias


@torch.compile(dynamic=True)
def _styled_snake(x: Tensor, styles: Tensor, share: Tensor, alpha: Tensor) -> Tensor:
    x = _styled(x, styles, share)
    # sin² has period π. Within one period a polynomial is exact to bfloat16, and several times faster.
    turn = x * (alpha / np.pi)
    square = (turn - torch.round(turn)) ** 2
    sine_squared = square * (9.8672 + square * (-32.3699 + square * (41.4216 - 23.2862 * square)))
    return (x + sine_squared / alpha).bfloat16()


class Kokoro:
    """`folder` holds onnx/model_quantized.onnx, tokenizer.json and voices/*.bin."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.vocabulary = json.loads((folder / "tokenizer.json").read_bytes())["model"]["vocab"]
        model = onnx.load(folder / "onnx/model_quantized.onnx")
        self._arrays = {each.name: to_array(each) for each in model.graph.initializer}
        self._weights: dict[str, tuple[Tensor, Tensor | None]] = {}
        for node in model.graph.node:
            if found := re.fullmatch(
                r"/decoder/decoder/(.*)/(Conv_quant|Conv|ConvTranspose|Gemm_MatMul_quant)", node.name
            ):
                self._load(found[1].replace("asr_res/", "").replace("/", "."), node)
        model.graph.value_info.extend(onnx.helper.make_tensor_value_info(name, 1, None) for name in _TEXT_OUTPUTS)
        text_half = Extractor(model).extract_model(["input_ids", "style", "speed"], _TEXT_OUTPUTS)
        self._session = open_session(text_half.SerializeToString())

    def _load(self, name: str, node: onnx.NodeProto) -> None:
        weight = self._arrays[node.input[1]].astype(np.float32)
        if "Integer" in node.op_type:
            weight = (weight - self._arrays[node.input[3]]) * self._arrays[
                node.input[1].replace("_quantized", "_scale")
            ]
        kernel, bias = torch.tensor(weight), self._arrays.get(f"decoder.decoder.{name}.bias")
        kind = torch.float32 if re.search("fc|post|noise_convs|F0_conv|N_conv", name) else torch.bfloat16
        if kernel.ndim == 3:
            kernel = kernel[:, :, None].contiguous(memory_format=torch.channels_last)
        self._weights[name] = kernel.to(kind), None if bias is None else torch.tensor(bias).to(kind)

    def style(self, blend: dict[str, float], tokens: int) -> np.ndarray:
        """A weighted mean of named voices: 128 values of timbre, then 128 of prosody."""
        rows = [np.fromfile(self._folder / "voices" / f"{name}.bin", np.float32).reshape(-1, 256) for name in blend]
        return np.average([row[tokens - 1] for row in rows], 0, list(blend.values())).astype(np.float32)

    def plan(self, symbols: list[str], style: np.ndarray, speed: float) -> Plan:
        """The plan for these symbols and a silent token at each end."""
        tokens = np.array([[0, *(self.vocabulary[symbol] for symbol in symbols), 0]])
        inputs = {"input_ids": tokens, "style": style[None], "speed": np.array([speed], np.float32)}
        lengths, content, pitch, energy = self._session.run(None, inputs)
        return Plan(lengths[0], content[0].T, pitch.reshape(-1, 2), energy.reshape(-1, 2))

    def _conv(self, name: str, x: Tensor, *, stride: int = 1, dilation: int = 1, up: int = 0) -> Tensor:
        kernel, bias = self._weights[name]
        x, size = x.to(kernel.dtype)[None, None].permute(0, 3, 1, 2), kernel.shape[3]
        if up:
            shape = (1, up), (0, (size - up + 1) // 2), (0, (size - up) % 2), x.shape[1] if kernel.shape[1] == 1 else 1
            y = functional.conv_transpose2d(x, kernel, bias, *shape)
        else:
            y = functional.conv2d(
                x, kernel, bias, (1, stride), (0, (dilation * (size - 1) + 2 - stride) // 2), (1, dilation)
            )
        return y[0, :, 0].T.contiguous()

    def _style_for(self, name: str, x: Tensor) -> tuple[Tensor, Tensor]:
        weight, bias = self._weights[f"{name}.fc"]
        if len(x) not in self._shares:
            self._shares[len(x)] = functional.interpolate(self._share[None, None], len(x), mode="linear")[0].T.clone()
        return (self._timbres @ weight + bias).reshape(2, 2, -1), self._shares[len(x)]

    def _frame_block(self, name: str, x: Tensor) -> Tensor:
        y = functional.leaky_relu(_styled(x, *self._style_for(f"{name}.norm1", x)), 0.2)
        if f"{name}.pool" in self._weights:
            x, y = x.repeat_interleave(2, 0), self._conv(f"{name}.pool", y, up=2)
        y = self._conv(f"{name}.conv1", y)
        y = self._conv(f"{name}.conv2", functional.leaky_relu(_styled(y, *self._style_for(f"{name}.norm2", y)), 0.2))
        return (y.float() + self._conv(f"{name}.conv1x1", x)) / 2**0.5

    def _sample_block(self, name: str, x: Tensor) -> Tensor:
        for n, dilation in enumerate((1, 3, 5)):
            y = x
            for half in (1, 2):
                alpha = torch.tensor(self._arrays[f"decoder.decoder.{name}.alpha{half}.{n}"]).flatten()
                y = _styled_snake(y, *self._style_for(f"{name}.adain{half}.{n}", y), alpha)
                y = self._conv(f"{name}.convs{half}.{n}", y, dilation=dilation if half == 1 else 1)
            x = y.add_(x)
        return x

    def _source(self, pitch: np.ndarray) -> Tensor:
        voiced = torch.from_numpy(pitch > 10).repeat_interleave(PITCH_HOP)[:, None]
        sines = torch.sin(
            2 * np.pi * torch.from_numpy(_source_cycles(pitch) % 1).float()[:, None] * torch.arange(1, 10)
        )
        sines = 0.1 * sines * voiced + torch.randn_like(sines) * torch.where(voiced, 0.003, 0.1 / 3)
        weight, bias = (
            self._arrays["onnx::MatMul_6993"],
            self._arrays["decoder.decoder.generator.m_source.l_linear.bias"],
        )
        source = torch.tanh(sines @ torch.tensor(weight) + float(bias[0]))[:, 0]
        spectrum = torch.stft(source, 20, 5, window=torch.hann_window(20), return_complex=True).T
        return torch.cat([spectrum.abs(), spectrum.angle()], 1)

    @torch.no_grad()
    def speak(self, plan: Plan, timbres: np.ndarray, share: np.ndarray) -> np.ndarray:
        """Samples at 24 kHz. `share` moves each frame from the first of two timbres (0) to the second (1)."""
        self._timbres, self._share, self._shares = torch.tensor(timbres), torch.tensor(share).float(), {}
        content = torch.tensor(plan.content)
        tracks = [
            self._conv(name, torch.tensor(track).reshape(-1, 1), stride=2)
            for name, track in (("F0_conv", plan.pitch), ("N_conv", plan.energy))
        ]
        x, outline = self._frame_block("encode", torch.cat([content, *tracks], 1)), self._conv("asr_res.0", content)
        for n in range(4):
            x = self._frame_block(f"decode.{n}", torch.cat([x, outline, *tracks], 1))
        source = self._source(plan.pitch.flatten())
        for n, (up, down) in enumerate(((10, 6), (6, 1))):
            x = self._conv(f"generator.ups.{n}", functional.leaky_relu(x, 0.1), up=up)
            x = torch.cat([x[1:2], x]) if n else x
            harmonics = self._conv(f"generator.noise_convs.{n}", source, stride=down).bfloat16()
            x = x + self._sample_block(f"generator.noise_res.{n}", harmonics)
            x = sum(self._sample_block(f"generator.resblocks.{3 * n + k}", x).float() for k in range(3)) / 3
        level, phase = self._conv("generator.conv_post", functional.leaky_relu(x)).T.split(11)
        return torch.istft(torch.polar(level.exp(), phase.sin()), 20, 5, window=torch.hann_window(20)).numpy()
