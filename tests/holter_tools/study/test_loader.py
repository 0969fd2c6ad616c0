import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from holter.beats.records import GAP, GOOD
from holter.board import Files
from holter.patient import diary
from holter.rhythm.events import COUPLET, Event
from holter.storage import records
from holter.storage.header import Header
from holter.storage.store import Store
from holter.summary.records import TenMinutes
from holter_tools.errors import HolterError
from holter_tools.report.words import Times
from holter_tools.simulator.flash import Flash
from holter_tools.study import Signal, load_study
from tests.support.studies import RATE, Wearer, download, holds_true_samples

NOON = 1_700_049_600  # 2023-11-15 12:00:00 UTC


def reboot(folder):
    store = Store(Files(str(folder)), space_kib=10**6)
    store.resume()
    return Wearer(store)


def log_summary(store, start, mean_bpm):
    record = TenMinutes(start, start + 1, 30, mean_bpm, *[0] * 12)
    store.log(records.SUMMARY, start, bytes((record.TAG,)) + record.pack())


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    wearer = Wearer.begin(folder, patient_id="Zoë <7>")
    store = wearer.store
    store.set_clock(NOON, 60)
    store.log(records.SETTINGS, 0, b'{"mains_hz": 50}')
    trigger = wearer.episode(COUPLET, seconds=4)
    store.log(records.ALARM, trigger, Event(COUPLET, trigger, 200, 300).pack())
    store.log(records.FAULT, 400, b"display: EIO")
    store.log(records.DIARY, 500, diary.Entry(diary.INTERVIEW, trigger, "couplet", 0, [("symptom", "Dizzy")]).pack())
    log_summary(store, 0, 75)
    store.flush({"counts": b"1"})
    wearer.pass_time(10)
    store.end({"counts": b"2"})
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "study")


def test_each_kind_of_record_comes_back_as_an_object(folder):
    study = load_study(folder)
    assert (study.patient_id, study.rate, study.length, study.ended) == ("Zoë <7>", RATE, 14 * RATE, True)
    assert [(event.name, event.start) for event in study.events] == [("couplet", 200)]
    assert [interview.answers for interview in study.episodes[0].interviews] == [[("symptom", "Dizzy")]]
    assert [record.mean_bpm for record in study.ten_minutes] == [75]
    assert study.settings == ((0, {"mains_hz": 50}),)
    assert study.faults == ((400, "display: EIO"),)
    assert study.state == {"counts": b"2"}
    assert (study.damage, study.dropped, study.events_lost) == ((), {}, False)


def test_the_boards_folder_itself_is_a_study_and_other_files_are_ignored(folder):
    for name in (".DS_Store", "._beats-000001.bin", "beats-000001 (1).bin", "Thumbs.db"):
        (folder / "records" / name).write_bytes(b"other")
    study = load_study(folder / "records")
    assert (len(study.beats), study.damage) == (18, ())


def test_any_one_corrupt_byte_is_reported_and_costs_one_record_at_most(folder):
    def contents(study):
        blocks = [start for span in study.signal.spans for start in range(*span, 2 * RATE)]
        parts = (blocks, study.episodes, study.events, study.diary, study.ten_minutes, study.faults, study.settings)
        return sum(map(len, parts))

    whole = load_study(folder)
    for path in sorted((folder / "records").iterdir()):
        data = path.read_bytes()
        for at in range(0, len(data), 5):
            path.write_bytes(data[:at] + bytes((data[at] ^ 0x41,)) + data[at + 1 :])
            study = load_study(folder)
            assert [damage.file for damage in study.damage] == [path.name]
            assert contents(study) >= contents(whole) - 1
            assert set(study.beats.time) <= set(whole.beats.time)
            assert (study.patient_id, study.clock.wall_time(0)) == (whole.patient_id, whole.clock.wall_time(0))
        path.write_bytes(data)


def test_a_file_that_was_cut_short_gives_what_it_has(folder):
    path = folder / "records/strips-000001.bin"
    path.write_bytes(path.read_bytes()[:-20])
    study = load_study(folder)
    assert "cut short" in study.damage[0].cause
    assert holds_true_samples(study, 0, 2 * RATE)
    assert np.isnan(study.signal.millivolts(2 * RATE, 4 * RATE)).all()


def test_a_study_without_its_header_loses_only_the_patients_id(folder):
    (folder / "records/study.bin").unlink()
    study = load_study(folder)
    assert (study.patient_id, study.rate, len(study.beats)) == ("", RATE, 18)
    assert [damage.file for damage in study.damage] == ["study.bin"]


def test_a_file_of_another_study_is_reported_and_not_mixed_in(folder):
    event = records.pack(records.EVENT, 9, Event(COUPLET, 9, 1, 2).pack())
    (folder / "records/events-000002.bin").write_bytes(Header("00000002", "", RATE).signature() + event)
    study = load_study(folder)
    assert len(study.events) == 1
    assert [damage.cause for damage in study.damage] == ["from another study"]


@pytest.mark.parametrize("payload", [b"", b"\xff" * 5, b"\xff" * 12, b"\xff" * 18, b"[1]"])
@pytest.mark.parametrize("kind", range(records.STUDY, records.STATE + 1))
def test_nonsense_with_a_good_checksum_never_stops_a_study_from_loading(folder, kind, payload):
    with (folder / "records/diary-000001.bin").open("ab") as file:
        file.write(records.pack(kind, 5, payload))
    study = load_study(folder)
    assert len(study.beats) == 18
    assert [event.name for event in study.events] == ["couplet"]
    assert all(isinstance(settings, dict) for _, settings in study.settings)


@pytest.mark.parametrize("name", ["study.bin", "beats-000001.bin"])
def test_a_newer_format_is_refused_by_name(folder, name):
    (folder / "records" / name).write_bytes(records.pack(records.FILE, 0, b"HOLT\4 and who knows what else"))
    with pytest.raises(HolterError, match=r"format 4.*upgrade"):
        load_study(folder)


def test_what_is_not_a_study_is_refused_with_the_cause(tmp_path):
    with pytest.raises(HolterError, match="no folder"):
        load_study(tmp_path / "absent")
    with pytest.raises(HolterError, match="holds no study"):
        load_study(tmp_path)
    (tmp_path / "study.bin").write_text(json.dumps({"not": "a study"}))
    with pytest.raises(HolterError, match="not a folder"):
        load_study(tmp_path / "study.bin")
    with pytest.raises(HolterError, match="damaged"):
        load_study(tmp_path)


def test_a_study_with_no_clock_says_so(tmp_path):
    wearer = Wearer.begin(tmp_path)
    wearer.pass_time(10)
    wearer.store.end()
    clock = load_study(tmp_path).clock
    assert clock.wall_time(RATE) is None
    assert clock.statements() == ["The clock was never set, so times are counted from the start of the recording."]


def test_a_clock_set_late_dates_its_whole_session_and_no_other(tmp_path):
    wearer = Wearer.begin(tmp_path)
    wearer.store.set_clock(NOON, 60)
    for _ in range(2):
        wearer.pass_time(600)
        wearer = reboot(tmp_path)
    wearer.pass_time(100)
    wearer.store.set_clock(NOON + 7200, -300)
    wearer.store.end()
    study = load_study(tmp_path)
    began = [session.began and session.began.isoformat() for session in study.clock.sessions]
    assert began == ["2023-11-15T13:00:00+01:00", None, "2023-11-15T08:58:20-05:00"]
    lost_power, unknown = study.clock.statements()
    assert "2 times" in lost_power
    assert "not known from 0:08:42 to 0:17:24" in unknown
    assert [span.state for span in study.quality] == [GOOD, GAP, GOOD, GAP, GOOD]
    assert study.logged == ((0, study.length),)
    assert np.count_nonzero(~study.beats.follows) == 3


def test_time_between_two_cuts_is_placed_between_its_neighbours_and_marked(tmp_path):
    wearer = Wearer.begin(tmp_path)
    wearer.store.set_clock(NOON, 0)
    for _ in range(3):
        wearer.pass_time(60)
        wearer.store.flush()
        wearer = reboot(tmp_path)
    wearer.store.set_clock(NOON + 3 * 60 + 900, 0)  # so it was off for a quarter of an hour in all
    wearer.pass_time(10)
    wearer.store.end()
    clock = load_study(tmp_path).clock
    for number, placed in enumerate(clock.approximations, 1):
        began_s, earliest_s, latest_s = (wall.timestamp() - NOON - 60 * number for wall in placed[2:])
        assert began_s == pytest.approx(300 * number, abs=3) and -3 < earliest_s <= 0 and 900 <= latest_s < 903
        assert clock.wall_time(placed.start) is None and clock.likely_time(placed.start) == placed.began
    times = Times(clock)
    assert [times.minute(session.start + 5 * RATE) for session in clock.sessions] == [
        "12:00",
        "~12:06",
        "~12:12",
        "12:18",
    ]
    assert "between 15 Nov 12:00 and 15 Nov 12:16" in clock.statements()[1] and len(clock.bounds()) == 2

    first, last = clock.anchors
    contradicted = replace(clock, anchors=(first, last._replace(wall=first.wall)))
    assert not contradicted.approximations and "0:02:04 to 0:03:06" in contradicted.statements()[1]


def test_a_change_of_the_clock_moves_only_the_times_after_it(tmp_path):
    wearer = Wearer.begin(tmp_path)
    wearer.store.set_clock(NOON, 0)
    wearer.pass_time(100)
    wearer.store.set_clock(NOON - 3600, 0)
    wearer.store.end()
    clock = load_study(tmp_path).clock
    assert [clock.wall_time(seconds * RATE).timestamp() for seconds in (99, 101)] == [NOON + 99, NOON - 3599]
    assert clock.statements() == ["The clock was changed at 0:01:40 of recording time, so the time of day jumps there."]


def test_a_summary_that_was_made_again_after_a_cut_is_given_once(tmp_path):
    store = Wearer.begin(tmp_path).store
    log_summary(store, 0, 75)
    log_summary(store, 0, 60)
    store.end()
    assert [record.mean_bpm for record in load_study(tmp_path).ten_minutes] == [75]


@pytest.mark.parametrize("downloads_every", [1, 25])
def test_events_are_called_lost_only_if_they_rolled_over_between_downloads(tmp_path, downloads_every):
    wearer = Wearer.begin(Flash(blocks=28, firmware_blocks=0).files())
    for batch in range(51):
        for time in range(batch * 50, batch * 50 + 50):
            wearer.store.log(records.EVENT, time, Event(COUPLET, time, 0, 1).pack())
        wearer.store.flush()
        if batch % (2 * downloads_every) == 0:
            study = download(wearer.store, tmp_path)
    assert study.events_lost == (len(study.events) < 51 * 50) == (downloads_every > 1)


def test_a_signal_reads_across_overlaps_and_holes():
    signal = Signal.of({10: [1, 2, 3], 12: [3, 4], 16: [5]})
    assert signal.spans == [(10, 14), (16, 17)]
    assert [level if level < 9 else None for level in signal.read(9, 18)] == [None, 1, 2, 3, 4, None, None, 5, None]
