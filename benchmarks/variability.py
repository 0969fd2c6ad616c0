"""Sets each measure of variability beside NeuroKit2's, on the same NN intervals. It needs `pip install neurokit2`."""

from pathlib import Path
from tempfile import TemporaryDirectory

import click
import neurokit2
import numpy as np

from holter.settings import Settings
from holter_tools.accelerate import accelerate
from holter_tools.analyze.run import analyze
from holter_tools.measures import complexity
from holter_tools.measures.series import STANDARD_S, Floats, Series
from holter_tools.measures.spectrum import BANDS, RESAMPLING_HZ, spectrum
from holter_tools.measures.variability import measure
from holter_tools.recordings import open_recording

_HOP_S = STANDARD_S // 2
_NAMES = {
    "mean_nn_ms": "MeanNN",
    "sdnn_ms": "SDNN",
    "sdann_ms": "SDANN5",
    "sdnn_index_ms": "SDNNI5",
    "rmssd_ms": "RMSSD",
    "pnn50_percent": "pNN50",
    "triangular_index": "HTI",
    "sd1_ms": "SD1",
    "sd2_ms": "SD2",
    "sample_entropy": "SampEn",
}


@click.command(help=__doc__)
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
def main(files: tuple[Path, ...]) -> None:
    accelerate()
    rows: dict[str, list[str]] = {}
    for file in files:
        with TemporaryDirectory() as folder:
            nn_ms = analyze(open_recording(file), Settings(), Path(folder), reading="both").series.nn_ms
        ours = _ours(nn_ms)
        for key, theirs in _theirs(nn_ms).items():
            rows.setdefault(key, []).append(f"{ours[key] or 0:11.3f} {100 * ((ours[key] or 0) / theirs - 1):+6.2f}%")
    click.echo(" " * 18 + "".join(f"{file.stem:>19}" for file in files))
    for key, cells in rows.items():
        click.echo(f"{key:18}{''.join(cells)}")


def _ours(nn_ms: Floats) -> dict[str, float | None]:
    """The intervals are put end to end, as NeuroKit2 takes them."""
    rr_ms, time_s = np.append(np.nan, nn_ms), np.append(0, np.cumsum(nn_ms) / 1000)
    series = Series(time_s, rr_ms, ~np.isnan(rr_ms), np.zeros(len(rr_ms), bool))
    # NeuroKit2 leaves out what is over after the last whole segment.
    power = spectrum(series, [(time_s[1], time_s[1] + (time_s[-1] - time_s[1]) // _HOP_S * _HOP_S)])
    return measure(series, [(0, time_s[-1] + 0.001)]) | (power.powers() if power else {})


def _theirs(nn_ms: Floats) -> dict[str, float]:
    """With our settings wherever it takes them."""
    given = {"RRI": nn_ms, "RRI_Time": np.cumsum(nn_ms) / 1000}
    table = neurokit2.hrv_time(given).join(neurokit2.hrv_nonlinear(given))
    found = {key: table[f"HRV_{name}"][0] for key, name in _NAMES.items()}
    for key, sizes in complexity.DFA_BOXES.items():
        found[key] = neurokit2.fractal_dfa(nn_ms, list(sizes), overlap=False)[0]
    even = neurokit2.intervals_process(nn_ms, interpolate=True, interpolation_rate=RESAMPLING_HZ, method="cubic")[0]
    power = neurokit2.signal_psd(even, RESAMPLING_HZ, normalize=False, min_frequency=0, window=STANDARD_S)
    for name, (low_hz, high_hz, _) in BANDS.items():
        band_hz = np.linspace(low_hz, high_hz, 1000)  # its own sum leaves out the part of a bin at each edge
        found[f"{name}_ms2"] = np.interp(band_hz, power.Frequency, power.Power).mean() * (high_hz - low_hz)
    return found | {"lf_hf": found["lf_ms2"] / found["hf_ms2"]}


if __name__ == "__main__":
    main()
