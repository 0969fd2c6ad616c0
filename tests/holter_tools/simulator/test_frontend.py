import numpy as np
import pytest

from holter.samples import CLIPPED, LEVEL_MASK, MICROVOLTS_PER_COUNT, ZERO
from holter_tools.simulator.frontend import Ad8232, Converter, through_front_end


def sine(hz, mv=1.0, seconds=30):
    return mv * np.sin(2 * np.pi * hz * np.arange(seconds * 360) / 360)


def to_mv(samples):
    return ((samples & LEVEL_MASK) - ZERO) * MICROVOLTS_PER_COUNT / 1000


@pytest.mark.parametrize(("hz", "decibels"), [(0.5, -3), (10, 0), (50, -4), (60, -7)])
def test_the_passband_is_that_of_the_ad8232_board(hz, decibels):
    out = to_mv(through_front_end(sine(hz), 360))[3600:]
    assert 20 * np.log10(out.std() * np.sqrt(2)) == pytest.approx(decibels, abs=0.6)


def test_large_signals_are_clipped_at_one_and_a_half_millivolts_and_flagged():
    samples = through_front_end(sine(5, mv=3), 360)
    assert np.abs(to_mv(samples)).max() == pytest.approx(1.5, abs=0.01)
    assert np.all(samples[np.abs(to_mv(samples)) > 1.45] & CLIPPED)


def test_an_electrode_offset_leaves_no_step_at_the_start():
    assert np.abs(to_mv(through_front_end(np.full(360, 200.0), 360))).max() < 0.02


def test_a_signal_in_pieces_is_amplified_as_if_whole():
    mv = sine(7)
    mv[1000:1100] = np.inf
    amplifier = Ad8232(360)
    pieces = [amplifier.amplify(piece) for piece in np.split(mv, [1050, 1110, 5000])]
    assert np.allclose(np.concatenate(pieces), Ad8232(360).amplify(mv))


def test_the_converter_has_the_rp2040s_four_wide_codes():
    counts = np.bincount(Converter().convert(np.linspace(0, 3.3, 400_000)))
    assert np.flatnonzero(counts > 4 * np.median(counts)).tolist() == [512, 1536, 2560, 3584]
