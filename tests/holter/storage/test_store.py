import pytest

from holter.beats.records import LEAD_OFF, Quality
from holter.board import Files
from holter.rhythm.events import COUPLET, POOR_SIGNAL
from holter.storage import records
from holter.storage.header import Header
from holter.storage.records import StorageError
from holter.storage.store import Store
from holter_tools.simulator.flash import Flash
from holter_tools.study import load_study
from tests.support.studies import (
    RATE,
    STUDY_ID,
    Wearer,
    download,
    holds_true_samples,
    loud_noise,
    regular_beats,
    waveform,
)

NEXT = Header("00000002", "next", RATE)


@pytest.fixture
def flash():
    return Flash(blocks=36, firmware_blocks=0)


@pytest.fixture
def wearer(flash):
    wearer = Wearer.begin(flash.files())
    wearer.episode(COUPLET)
    return wearer


def mark_downloaded(store):
    store.mark_downloaded(records.revision(store.listing()))


def fill(wearer):
    wearer.signal = loud_noise
    for _ in range(22):
        wearer.episode(COUPLET)


def test_a_study_that_was_not_downloaded_is_erased_only_when_the_user_says_so(flash, wearer):
    wearer.store.end()
    files = wearer.store.listing()
    store = Store(flash.files())
    with pytest.raises(StorageError, match="not been downloaded"):
        store.begin(NEXT)
    assert store.listing() == files
    store.begin(NEXT, erase=True)
    assert [name for name, _ in store.listing()] == ["study.bin"]


def test_a_study_that_ended_and_was_downloaded_may_be_replaced_even_after_a_reboot(flash, wearer):
    wearer.store.end()
    mark_downloaded(wearer.store)
    Store(flash.files()).begin(NEXT)
    assert Store(flash.files()).header.patient_id == "next"


def test_a_download_does_not_cover_what_was_recorded_after_it(wearer):
    store = wearer.store
    store.flush()
    mark_downloaded(store)
    assert store.is_downloaded()
    assert not store.may_erase()
    wearer.wear(2)
    store.end()
    assert not store.is_downloaded()
    assert not store.may_erase()


def test_beats_that_are_not_yet_on_flash_protect_a_study_too(flash):
    wearer = Wearer.begin(flash.files())
    wearer.wear(2)
    assert not wearer.store.may_erase()


def test_a_board_that_was_never_worn_needs_no_download(flash):
    wearer = Wearer.begin(flash.files(), beats=lambda start, _: [Quality(0, LEAD_OFF)] * (start == 0))
    wearer.episode(POOR_SIGNAL)
    wearer.pass_time(600)
    assert wearer.store.may_erase()
    assert Store(flash.files()).may_erase()


@pytest.mark.parametrize(
    ("contents", "problem"),
    [(b"rubbish", "damaged"), (records.pack(records.FILE, 0, b"HOLT\4 and more"), "format 4")],
)
def test_a_study_that_cannot_be_read_is_left_alone(flash, wearer, contents, problem):
    with flash.open("/records/study.bin", "wb") as file:
        file.write(contents)
    store = Store(flash.files())
    assert store.header is None
    assert problem in store.problem
    with pytest.raises(StorageError):
        store.begin(NEXT)
    assert len(store.listing()) > 1


def test_an_ended_study_is_still_ended_after_a_reboot(flash, wearer):
    wearer.store.end()
    store = Store(flash.files())
    assert (store.ended, store.time, store.header.study_id) == (True, 8 * RATE, STUDY_ID)


def test_a_damaged_checkpoint_falls_back_on_the_one_before(tmp_path):
    store = Wearer.begin(tmp_path).store
    store.flush({"counts": b"older"})
    store.flush({"counts": b"newer"})
    newest = max(tmp_path.glob("records/state-*"))
    newest.write_bytes(newest.read_bytes().replace(b"newer", b"never"))
    assert Store(Files(str(tmp_path))).resume() == {"counts": b"older"}


def test_taking_data_touches_no_flash_and_a_step_erases_two_blocks_at_most(flash, wearer):
    """The second is littlefs's: now and then it moves or splits a directory."""
    store, work = wearer.store, wearer.store.work
    erases_by_step = []

    def counting_work():
        before = flash.erases
        work()
        erases_by_step.append(flash.erases - before)

    store.work, wearer.state, before = counting_work, {"counts": bytes(5000)}, flash.erases
    wearer.signal = loud_noise
    for _ in range(10):
        wearer.episode(COUPLET, seconds=30)
    assert sum(erases_by_step) == flash.erases - before
    assert max(erases_by_step) <= 2
    assert erases_by_step.count(2) < erases_by_step.count(1) / 10


def test_a_file_that_is_being_read_stays_whole_while_it_grows(wearer):
    with wearer.store.open("strips-000001.bin") as file:
        data = file.read(256)
        for _ in range(12):  # enough writing for littlefs to reuse the block that the file began in
            wearer.episode(COUPLET)
            wearer.store.flush({"counts": bytes(7000)})
            data += file.read(100)
        data += file.read()
    assert data == wearer.store.open("strips-000001.bin").read()


def test_no_file_vanishes_while_a_host_is_copying(wearer):
    fill(wearer)
    names = {name for name, _ in wearer.store.listing()}
    for _ in range(2):
        wearer.store.hold()
        wearer.episode(COUPLET)
    wearer.store.flush()
    assert names <= {name for name, _ in wearer.store.listing()}
    wearer.pass_time(300)
    assert not names <= {name for name, _ in wearer.store.listing()}


def test_files_that_someone_deletes_cost_only_themselves(tmp_path, flash, wearer):
    fill(wearer)
    for name in sorted(flash.listdir("/records"))[:-2]:
        if name.startswith(("strips", "state")):
            flash.remove(f"/records/{name}")
    fill(wearer)
    wearer.store.end()
    study = download(wearer.store, tmp_path)
    assert study.episodes[-1].stop == study.length
    assert not study.damage


@pytest.mark.parametrize("name", ["../downloaded", "/records/study.bin", "beats-999999.bin", "..", ""])
def test_only_the_studys_files_are_served(wearer, name):
    with pytest.raises(OSError):
        wearer.store.read(name, 0, bytearray(10))


def test_flash_filled_by_someone_else_is_an_error_and_the_counts_wait_until_there_is_room(tmp_path, flash, wearer):
    wearer.pass_time(2600)
    with pytest.raises(OSError):
        for number in range(99):
            with flash.open(f"/hog{number}", "wb") as file:
                file.write(bytes(4000))
    with pytest.raises(OSError):
        wearer.pass_time(300)
    assert not wearer.store.has_work()
    for name in flash.listdir("/"):
        if name.startswith("hog"):
            flash.remove(name)
    wearer.pass_time(60)
    wearer.store.end()
    study = download(wearer.store, tmp_path)
    assert study.beats.time.tolist() == [beat.time for beat in regular_beats(0, study.length)]


SCRIPT = """
import os, sys, vfs
from array import array
from holter.beats.records import Beat
from holter.board import Files
from holter.storage.header import Header
from holter.storage.records import revision
from holter.storage.store import Store

class Chip:
    def __init__(self, blocks, block_bytes):
        self.data, self.blocks, self.block_bytes = bytearray(blocks * block_bytes), blocks, block_bytes
    def readblocks(self, block, buffer, offset=0):
        buffer[:] = memoryview(self.data)[block * self.block_bytes + offset :][: len(buffer)]
    def writeblocks(self, block, buffer, offset=0):
        start = block * self.block_bytes + offset
        self.data[start : start + len(buffer)] = buffer
    def ioctl(self, operation, argument):
        return {4: self.blocks, 5: self.block_bytes}.get(operation, 0)

flash, small_card = Chip(36, 4096), Chip(300, 512)
vfs.VfsLfs2.mkfs(flash, progsize=256)
vfs.mount(vfs.VfsLfs2(flash, progsize=256), "/flash")
vfs.VfsFat.mkfs(small_card)
vfs.mount(vfs.VfsFat(small_card), "/card")
card = lambda: Files("/card")
store = Store(Files("/flash"), card)
store.begin(Header("0badc0de", "Zo\\u00eb", 360))
store.set_clock(4_000_000_000, -300)
frame = array("h", bytes(180))
with open(sys.argv[-1] + "/samples", "rb") as signal:
    for second in range(900):
        if second == 800:
            store.flush({"counts": b"abc"})
            store = Store(Files("/flash"), card)
            assert store.resume() == {"counts": b"abc"}
        start = store.time
        signal.seek(2 * start)
        for _ in range(4):
            signal.readinto(frame)
            store.add_frame(frame)
        store.add_beats([Beat(start + 100, second % 3, (), 1 + second % 3)], store.time)
        if second % 10 == 9:
            store.keep_episode(25, start, start - 1440, start + 1440, 1, second % 7)
        if store.is_checkpoint_due():
            store.checkpoint({"counts": bytes(2400)})
        while store.has_work():
            store.work()
store.keep_symptom(store.time)
store.end()
print(store.status()["card"])
store.mark_downloaded(revision(store.listing()))
assert Store(Files("/flash")).may_erase()
for folder, on_card in (("flash", False), ("card", True)):
    os.mkdir(sys.argv[-1] + "/" + folder)
    for name, _ in store.listing(on_card):
        with open("/".join((sys.argv[-1], folder, name)), "wb") as file:
            file.write(store.open(name).read())
"""


def test_a_study_made_by_micropython_on_its_own_littlefs_and_fat_reads_back(micropython, tmp_path):
    waveform(0, 910 * RATE).tofile(tmp_path / "samples")
    assert micropython.run(SCRIPT, tmp_path).strip() == "full"
    study = load_study(tmp_path / "flash")
    assert (study.patient_id, study.ended, study.damage, len(study.beats)) == ("Zoë", True, (), 900)
    assert study.clock.wall_time(0).isoformat() == "2096-10-02T02:06:40-05:00"
    assert len(study.clock.power_cuts) == 1
    assert study.dropped[COUPLET] > 20
    assert {"symptom", "couplet", "family_example"} == {episode.reason for episode in study.episodes}
    assert all(holds_true_samples(study, *span) for span in study.signal.spans)
    ((start, stop),) = (on_card := load_study(tmp_path / "card")).signal.spans
    assert (start, stop > 500 * RATE) == (0, True)
    assert holds_true_samples(on_card, stop - 20 * RATE, stop)
