import errno
import os

import pytest

from holter.board import Files
from holter.rhythm.events import COUPLET
from holter.samples import GAP, ZERO
from holter.storage.store import Store
from holter_tools.study import load_study
from tests.support.studies import RATE, STUDY_ID, Wearer, download, holds_true_samples, regular_beats, waveform


class Slot:
    """A card that can be pulled out or be full."""

    def __init__(self, folder):
        folder.mkdir()
        self.folder = folder
        self.error = 0

    def mount(self):
        return None if self.error == errno.ENODEV else Files(str(self.folder), os, self._open)

    def _open(self, path, mode):
        if self.error and (mode != "rb" or self.error != errno.ENOSPC):
            raise OSError(self.error, os.strerror(self.error))
        return open(path, mode)


@pytest.fixture
def slot(tmp_path):
    return Slot(tmp_path / "card")


def test_a_card_keeps_every_sample(tmp_path, slot):
    wearer = Wearer.begin(tmp_path / "flash", card=slot.mount)
    wearer.wear(61)
    wearer.store.end()
    study = download(wearer.store, tmp_path / "study")
    assert study.signal.spans == [(0, 61 * RATE)]
    assert holds_true_samples(study, 0, 61 * RATE)


def test_a_card_can_be_read_without_the_recorder(tmp_path, slot):
    wearer = Wearer.begin(tmp_path / "flash", card=slot.mount)
    wearer.store.set_clock(1_700_000_000, 0)
    wearer.wear(20)
    wearer.store.end()
    study = load_study(slot.folder / "holter" / STUDY_ID)
    assert holds_true_samples(study, 0, 20 * RATE)
    assert study.beats.time.tolist() == [beat.time for beat in regular_beats(0, 20 * RATE)]
    assert (study.patient_id, study.ended, study.damage) == ("P1", True, ())
    assert study.clock.wall_time(0).timestamp() == 1_700_000_000


@pytest.mark.parametrize(
    ("error", "status"), [(errno.ENODEV, "missing"), (errno.EIO, "missing"), (errno.ENOSPC, "full")]
)
def test_a_card_that_fails_costs_only_its_samples_and_is_taken_up_again(tmp_path, slot, error, status):
    wearer = Wearer.begin(tmp_path / "flash", card=slot.mount)
    wearer.wear(40)
    slot.error = error
    wearer.wear(20)
    trigger = wearer.episode(COUPLET)
    assert wearer.store.status()["card"] == status
    slot.error = 0
    wearer.wear(100)
    wearer.store.end()
    assert wearer.store.status()["card"] == "recording"
    study = download(wearer.store, tmp_path / "study")
    assert [episode.time for episode in study.episodes] == [trigger]
    assert len(study.beats) == len(regular_beats(0, 168 * RATE))
    (first, _), _, (_, last) = study.signal.spans
    assert (first, last) == (0, 168 * RATE)
    assert all(holds_true_samples(study, *span) for span in study.signal.spans)


def test_a_card_that_is_put_in_later_is_used(tmp_path, slot):
    slot.error = errno.ENODEV
    wearer = Wearer.begin(tmp_path / "flash", card=slot.mount)
    wearer.wear(10)
    slot.error = 0
    wearer.wear(80)
    wearer.store.end()
    assert download(wearer.store, tmp_path / "study").signal.spans == [(58 * RATE, 90 * RATE)]


@pytest.mark.parametrize("is_in_at_boot", [True, False])
def test_after_a_power_cut_no_moment_has_two_signals(tmp_path, slot, is_in_at_boot):
    Wearer.begin(tmp_path / "flash", card=slot.mount).wear(120)
    slot.error = 0 if is_in_at_boot else errno.ENODEV
    store = Store(Files(str(tmp_path / "flash")), slot.mount, 10**6)
    store.resume()
    resumed, slot.error = store.time, 0
    Wearer(store, signal=lambda start, stop: waveform(start, stop) * 0 + 7).wear(90)
    store.end()
    study = download(store, tmp_path / "study")
    assert (resumed > 100 * RATE) == is_in_at_boot
    assert set(study.signal.read(study.length - 20 * RATE, study.length)) == {7}
    assert set(study.signal.read(resumed, study.length)) <= {7, ZERO | GAP}
