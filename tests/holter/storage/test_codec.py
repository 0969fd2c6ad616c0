import contextlib
import io
from array import array

import numpy as np
import pytest
import wfdb
from hypothesis import given, settings
from hypothesis import strategies as st

from holter.samples import CLIPPED, GAP, LEAD_OFF, ZERO
from holter.storage import codec, records
from holter_tools.study.decoding import decode_samples
from tests.support.studies import waveform

any_samples = st.lists(st.integers(0, 0x7FFF), min_size=1, max_size=codec.LONGEST_BLOCK)
# Random samples are all escapes, so these walk in steps of every size and change their flags now and then.
walks = st.lists(st.integers(-3, 3) | st.integers(-300, 300) | st.sampled_from([LEAD_OFF, GAP]), min_size=1).map(
    lambda steps: ((ZERO + np.cumsum(steps)) & 0x7FFF).tolist()[: codec.LONGEST_BLOCK]
)


def encode(samples):
    return codec.encode(array("h", samples), len(samples), 1234)


@settings(deadline=None)
@given(any_samples | walks)
def test_any_samples_come_back_exactly(samples):
    assert decode_samples(encode(samples)).tolist() == samples


@pytest.mark.parametrize(
    "samples",
    [
        [0, 4095] * 360,
        [0, 0, 4095, 4095] * 180,
        [0x7FFF, 0] * 360,
        [4095 | CLIPPED] * 720,
        [step * 255 % 4096 for step in range(720)],
        np.random.default_rng(1).integers(0, 0x8000, 720).tolist(),
    ],
    ids=["rail to rail", "square", "flags chatter", "clipped", "sawtooth", "noise"],
)
def test_full_scale_blocks_come_back_exactly(samples):
    assert decode_samples(encode(samples)).tolist() == samples


@settings(deadline=None)
@given(st.binary(max_size=400), st.integers(0, 800))
def test_no_block_crashes_the_decoder_even_with_a_good_checksum(data, count):
    with contextlib.suppress(ValueError):
        samples = decode_samples(records.pack(records.SAMPLES, 0, count.to_bytes(2, "little"), data))
        assert len(samples) == count
        assert (samples >= 0).all()


def test_a_block_that_ends_early_is_refused():
    payload = records.payload_of(encode(waveform(0, 720).tolist()))
    for size in (0, 1, 2, 100, len(payload) - 1):
        with pytest.raises(ValueError, match="block of samples"):
            decode_samples(records.pack(records.SAMPLES, 0, payload[:size]))


@settings(deadline=None)
@given(st.data())
def test_a_corrupt_byte_costs_only_its_own_block(data):
    blocks = [encode(waveform(start, start + 90).tolist()) for start in (0, 90, 180)]
    stored = bytearray(b"".join(blocks))
    at = data.draw(st.integers(0, len(stored) - 1))
    stored[at] ^= data.draw(st.integers(1, 255))
    del blocks[np.searchsorted(np.cumsum([len(block) for block in blocks]), at, "right")]
    assert list(records.scan(io.BytesIO(stored))) == blocks


def test_heavy_mains_hum_costs_under_two_bits_more():
    clean = waveform(0, 720)
    humming = clean + np.round(40 * np.sin(2 * np.pi * 50 * np.arange(720) / 360)).astype(int)
    assert (len(encode(humming.tolist())) - len(encode(clean.tolist()))) * 8 / 720 < 2


def test_mitdb_takes_at_most_4_1_bits_a_sample_with_its_framing(database):
    """Takes every twentieth block of each record. benchmarks/storage.py takes them all."""
    sizes = []
    for header in sorted(database("mitdb").glob("*.hea")):
        lead = wfdb.rdrecord(header.with_suffix(""), physical=False, channels=[0]).d_signal[:, 0] + 1024
        sizes += [len(encode(lead[start : start + 720].tolist())) for start in range(0, len(lead) - 720, 20 * 720)]
    assert np.mean(sizes) * 8 / 720 <= 4.02
