"""The two networks. Signals are (batch, channels, 1, time), since two-dimensional convolutions run faster."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from holter_tools.reading.likeness import OFFSETS, TIMINGS
from holter_tools.reading.outputs import Atrial, Kind, Rhythm, Wave


def _convolution(inputs: int, outputs: int, size: int, stride: int = 1, gaps: int = 1, bias: bool = True) -> nn.Conv2d:
    """An even size with a stride of 2 keeps each output in the middle of its inputs."""
    return nn.Conv2d(inputs, outputs, (1, size), (1, stride), (0, gaps * ((size - 1) // 2)), (1, gaps), bias=bias)


def _layer(inputs: int, outputs: int, size: int, stride: int = 1, gaps: int = 1) -> nn.Sequential:
    return nn.Sequential(
        _convolution(inputs, outputs, size, stride, gaps, False), nn.BatchNorm2d(outputs), nn.ReLU(True)
    )


def _compressed(signal: Tensor) -> list[Tensor]:
    """Once with its complexes whole, and once with its small waves magnified."""
    return [3 * torch.tanh(signal / 1.5), torch.tanh(8 * signal)]


class _Residual(nn.Module):
    def __init__(self, channels: int, gaps: int = 1) -> None:
        super().__init__()
        self.change = nn.Sequential(_layer(channels, channels, 3, 1, gaps), _layer(channels, channels, 3, 1, gaps)[:2])

    def forward(self, features: Tensor) -> Tensor:
        return functional.relu(features + self.change(features))


class _Attention(nn.Module):
    """Lets each moment look at all the others (Vaswani et al., 2017)."""

    def __init__(self, channels: int, heads: int = 4) -> None:
        super().__init__()
        self.heads, self.width = heads, channels // heads
        self.project = nn.Sequential(nn.LayerNorm(channels), nn.Linear(channels, 3 * channels))
        self.merge = nn.Linear(channels, channels)
        self.think = nn.Sequential(
            nn.LayerNorm(channels), nn.Linear(channels, 2 * channels), nn.ReLU(True), nn.Linear(2 * channels, channels)
        )

    def forward(self, features: Tensor) -> Tensor:
        moments = features[:, :, 0].transpose(1, 2)
        batch, length = moments.shape[:2]
        query, key, value = self.project(moments).reshape(batch, length, 3, self.heads, -1).permute(2, 0, 3, 1, 4)
        seen = torch.softmax(query * self.width**-0.5 @ key.transpose(2, 3), 3) @ value
        moments = moments + self.merge(seen.transpose(1, 2).reshape(batch, length, -1))
        return (moments + self.think(moments)).unsqueeze(1).permute(0, 3, 1, 2)


class _Finer(nn.Module):
    """Doubles the rate."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.outputs, self.split = outputs, nn.Linear(inputs, 2 * outputs)

    def forward(self, features: Tensor) -> Tensor:
        pairs = self.split(features.permute(0, 2, 3, 1))
        return pairs.reshape(pairs.shape[0], 1, -1, self.outputs).permute(0, 3, 1, 2)


class SignalNetwork(nn.Module):
    """A U-Net (Ronneberger, Fischer and Brox, 2015) from one lead to its beats, P waves, rhythms and waves."""

    def __init__(self) -> None:
        super().__init__()
        self.to_64 = _layer(2, 16, 10, 2)
        self.to_32 = nn.Sequential(_layer(16, 32, 6, 2), _Residual(32))
        self.to_16 = nn.Sequential(_layer(32, 48, 4, 2), _Residual(48))
        self.to_8 = nn.Sequential(_layer(48, 64, 4, 2), _Residual(64), _layer(64, 64, 3, 1, 2))
        self.to_4 = nn.Sequential(
            _layer(64, 80, 4, 2), _Residual(80), _Residual(80, 3), _Attention(80), _Residual(80, 2), _Attention(80)
        )
        self.up_8, self.at_8 = _Finer(80, 64), _layer(64, 64, 3)
        self.up_16, self.at_16 = _Finer(64, 48), _layer(48, 48, 3)
        self.up_32, self.at_32 = _Finer(48, 32), _layer(32, 32, 3)
        self.up_64, self.at_64 = _Finer(32, 16), nn.Sequential(_convolution(16, 24, 5), nn.ReLU(True))
        self.rhythm_head = _convolution(64, len(Rhythm), 1)
        self.beat_head = _convolution(32, len(Kind) + len(Atrial), 3)
        self.wave_head = _Finer(24, len(Wave))

    def forward(self, signal: Tensor, delimited: int | None = None) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """Gives logits, and those of the waves only for the first `delimited` windows."""
        at_64 = self.to_64(torch.stack(_compressed(signal), 2).unsqueeze(1).permute(0, 3, 1, 2))
        at_32 = self.to_32(at_64)
        at_16 = self.to_16(at_32)
        at_8 = self.to_8(at_16)
        at_8 = self.at_8(at_8 + self.up_8(self.to_4(at_8)))
        at_32 = self.at_32(at_32 + self.up_32(self.at_16(at_16 + self.up_16(at_8))))
        waves = self.wave_head(self.at_64(at_64[:delimited] + self.up_64(at_32[:delimited])))
        beats = self.beat_head(at_32)[:, :, 0]
        return beats[:, : len(Kind)], beats[:, len(Kind) :], self.rhythm_head(at_8)[:, :, 0], waves[:, :, 0]


class _Neighbours(nn.Module):
    def __init__(self, channels: int, gaps: int) -> None:
        super().__init__()
        self.norm, self.look = nn.LayerNorm(channels), _convolution(channels, channels, 3, 1, gaps)
        self.merge = _convolution(channels, channels, 3)

    def forward(self, features: Tensor) -> Tensor:
        normal = self.norm(features.permute(0, 2, 3, 1)).permute(0, 3, 1, 2)
        return features + self.merge(functional.relu(self.look(normal)))


class BeatNetwork(nn.Module):
    """Labels a row of beats by how each differs from the wearer's usual one and from its neighbours."""

    def __init__(self) -> None:
        super().__init__()
        steps = [_convolution(6, 16, 6, 2), _convolution(16, 24, 4, 2), _convolution(24, 32, 4, 2)]
        self.shape = nn.Sequential(*(part for step in steps for part in (step, nn.ReLU(True))))
        self.gather = nn.Sequential(nn.Linear(32 * len(OFFSETS) // 8, 64), nn.LayerNorm(64))
        self.timing = nn.Sequential(nn.Linear(TIMINGS, 64), nn.ReLU(True), nn.Linear(64, 64))
        self.context = nn.Sequential(_Neighbours(64, 1), _Attention(64), _Neighbours(64, 2), _Attention(64))
        self.head = nn.Sequential(nn.LayerNorm(64), nn.Linear(64, len(Kind) + 1))

    def forward(self, shapes: Tensor, timings: Tensor) -> tuple[Tensor, Tensor]:
        """Gives the logits of each beat's kind, and of AF or flutter."""
        own, usual, spread = shapes.flatten(0, 1).unbind(1)
        views = [*_compressed(own), _compressed(usual)[0], *_compressed(own - usual)]
        views.append(2 * torch.tanh((own - usual) / (4 * spread + 0.02)))
        features = self.shape(torch.stack(views, 2).unsqueeze(1).permute(0, 3, 1, 2)).permute(0, 2, 3, 1).flatten(1)
        beats = self.gather(features).reshape(timings.shape[0], -1, 64) + self.timing(timings)
        logits = self.head(self.context(beats.unsqueeze(1).permute(0, 3, 1, 2))[:, :, 0].transpose(1, 2))
        return logits[:, :, :-1].transpose(1, 2), logits[:, :, -1]
