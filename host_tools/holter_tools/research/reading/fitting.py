"""Fits each network on one core, and writes it as ONNX."""

import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from holter_tools.reading.likeness import OFFSETS, SHAPES, TIMINGS
from holter_tools.reading.outputs import WINDOW, Kind
from holter_tools.research.reading.lessons import NONE, UNKNOWN, N
from holter_tools.research.reading.muon import Optimiser
from holter_tools.research.reading.networks import BeatNetwork, SignalNetwork
from holter_tools.research.reading.sequences import Sequences
from holter_tools.research.reading.syllabus import Syllabus
from holter_tools.research.reading.windows import Windows

Report = Callable[[int, list[float]], None]  # takes the steps done, and the last one's losses

_DELIMITED, _OTHERS = 4, 26  # windows in a batch
_RHYTHM_WEIGHTS = torch.tensor([1.0, 0.4, 1.0, 1.0, 1.0, 0.3, 0.5])[:, None]
_BITS = (1 << torch.arange(len(Kind)))[:, None]


def fit_signal_network(syllabus: Syllabus, steps: int, seed: int, path: Path, report: Report) -> None:
    network, windows = _begun(SignalNetwork, seed), Windows(syllabus, np.random.default_rng([seed, 1]))

    def losses() -> list[Tensor]:
        signal, *labels = map(torch.from_numpy, windows.batch(_DELIMITED, _OTHERS))
        beats, atrial, rhythms, waves = network(signal, _DELIMITED)
        return [
            5 * _kind_loss(beats, labels[0], 0.5),
            2 * _yes_or_no(atrial, labels[1]).sum() / labels[0].numel(),
            (_yes_or_no(rhythms, labels[2]) * _RHYTHM_WEIGHTS).sum() / labels[2][:, 0].numel(),
            0.35 * functional.cross_entropy(waves, labels[3][:_DELIMITED].long(), ignore_index=UNKNOWN).nan_to_num(),
        ]

    _fit(network, losses, steps, report)
    outputs = {name: {0: "windows", 2: f"{name}_steps"} for name in ("beats", "atrial", "rhythms", "waves")}
    _export(network, (torch.zeros(2, WINDOW),), {"signal": {0: "windows", 1: "samples"}}, outputs, path)


def fit_beat_network(syllabus: Syllabus, steps: int, seed: int, path: Path, report: Report) -> None:
    network, sequences = _begun(BeatNetwork, seed), Sequences(syllabus, np.random.default_rng([seed, 2]))

    def losses() -> list[Tensor]:
        batches = [[torch.from_numpy(column) for column in batch] for batch in sequences.batches()]
        found = [network(shapes, timings) for shapes, timings, _, _ in batches]
        kinds, af = torch.cat([row[0].transpose(0, 1).flatten(1) for row in found], 1), [row[1] for row in found]
        labels, known_af = (torch.cat([batch[column].flatten() for batch in batches]) for column in (2, 3))
        af_logits = torch.cat([logits.flatten() for logits in af])
        return [_kind_loss(kinds[None], labels[None], 1.0), 0.5 * _yes_or_no(af_logits, known_af).mean()]

    _fit(network, losses, steps, report)
    rows = {0: "rows", 1: "beats"}
    inputs = (torch.zeros(2, 9, SHAPES, len(OFFSETS)), torch.zeros(2, 9, TIMINGS))
    _export(network, inputs, {"shapes": rows, "timings": rows}, {"kinds": {0: "rows", 2: "beats"}, "af": rows}, path)


def _begun(network: Callable[[], nn.Module], seed: int) -> nn.Module:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    return network().to(memory_format=torch.channels_last)


def _fit(network: nn.Module, losses: Callable[[], list[Tensor]], steps: int, report: Report) -> None:
    optimiser = Optimiser(network.parameters(), rate=4e-3, decay=0.1)
    for step in range(1, steps + 1):
        parts = losses()
        torch.stack(parts).sum().backward()
        optimiser.step(min(step / 100, 1, 0.01 + (1 - step / steps) / 0.75))
        report(step, [part.item() for part in parts])


def _kind_loss(logits: Tensor, labels: Tensor, none_weight: float) -> Tensor:
    """The surprise that the kind is one of those that its label allows."""
    allowed = (labels[:, None] & _BITS) > 0
    surprise = logits.logsumexp(1) - logits.masked_fill(~allowed, -1e4).logsumexp(1)
    return (surprise * torch.where(labels == NONE, none_weight, torch.where(labels & N > 0, 1.0, 1.5))).mean()


def _yes_or_no(logits: Tensor, labels: Tensor) -> Tensor:
    surprise = functional.binary_cross_entropy_with_logits(logits, (labels == 1).float(), reduction="none")
    return surprise * (labels != UNKNOWN)


def _export(
    network: nn.Module,
    example: tuple[Tensor, ...],
    inputs: dict[str, dict[int, str]],
    outputs: dict[str, dict[int, str]],
    path: Path,
) -> None:
    """Each input and output is named, with its axes that may have any length."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the tracing exporter, which unlike the newer one stores no local path
        names = {"input_names": list(inputs), "output_names": list(outputs), "dynamic_axes": inputs | outputs}
        torch.onnx.export(network.eval(), example, path, opset_version=17, dynamo=False, **names)
