import pytest

from holter.link import frames
from holter_tools.errors import HolterError
from holter_tools.link.client import Client
from holter_tools.link.download import download
from holter_tools.link.wire import LinkError
from holter_tools.report import write_outputs
from holter_tools.study import load_study
from tests.support.lines import NOON, Cable, files_in, files_on, recording_bench


@pytest.fixture(scope="module")
def ended():
    bench = recording_bench(30)
    bench.client.stop()
    return bench


def fetch(cable, folder, **options):
    return download(Client(cable), folder, show_progress=False, **options)


def assert_prefixes(folder, bench):
    whole = files_on(bench)
    assert all(whole[name].startswith(data) for name, data in files_in(folder).items())


@pytest.mark.parametrize(
    ("line", "faults", "seed"), [("uart", 0, 0), ("uart", 0.001, 1), ("console", 0.001, 2), ("console", 0.003, 3)]
)
def test_a_download_ends_byte_identical_with_bytes_dropped_and_flipped(ended, tmp_path, line, faults, seed):
    result = fetch(Cable(ended, line, faults, seed), tmp_path)
    assert files_in(tmp_path) == files_on(ended)
    assert result.bytes == sum(map(len, files_on(ended).values()))
    assert ended.client.status()["downloaded"]


@pytest.mark.parametrize(("baud", "size", "least_bytes_per_s"), [(115200, 32768, 7700), (9600, 4096, 640)])
def test_a_read_keeps_the_line_full(baud, size, least_bytes_per_s):
    bench = recording_bench(baud=baud)
    with bench.recorder.board.files.open("records/strips-000099.bin", "wb") as file:
        file.write(bytes(size))
    study = bench.client.status()["study"]
    began_s = bench.time_s
    assert bench.client.read(study, "strips-000099.bin", 0, size) == bytes(size)
    assert size / (bench.time_s - began_s) >= least_bytes_per_s


def test_a_hopeless_line_fails_clearly(ended, tmp_path):
    with pytest.raises(LinkError, match="does not answer"):
        download(Client(Cable(ended, faults=0.2), patience_s=3), tmp_path, show_progress=False)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("fault", "message"), [("pull_after", "connection .* was lost"), ("cut_after", "does not answer")]
)
def test_a_pulled_cable_keeps_what_was_fetched_and_the_next_download_gets_only_the_rest(
    ended, tmp_path, fault, message
):
    total = sum(map(len, files_on(ended).values()))
    cable = Cable(ended)
    setattr(cable, fault, total)
    with pytest.raises(LinkError, match=f"{message}.*download again"):
        download(Client(cable, patience_s=3), tmp_path, show_progress=False)
    assert_prefixes(tmp_path, ended)
    kept = sum(map(len, files_in(tmp_path).values()))
    assert 0 < kept == total - fetch(Cable(ended), tmp_path).bytes
    assert files_in(tmp_path) == files_on(ended)
    assert fetch(Cable(ended), tmp_path).bytes == 0


def test_a_file_with_a_false_tail_is_set_aside_and_fetched_afresh(ended, tmp_path):
    fetch(Cable(ended), tmp_path)
    strips = next((tmp_path / "records").glob("strips-*"))
    torn = strips.read_bytes()[:300] + bytes(100)
    strips.write_bytes(torn)
    (aside,) = fetch(Cable(ended), tmp_path).set_aside
    assert (files_in(tmp_path), aside.read_bytes()) == (files_on(ended), torn)


def test_a_damaged_copy_is_mended_before_the_recorder_counts_it_as_downloaded(ended, tmp_path, monkeypatch):
    def fail(*arguments):
        raise LinkError("the cable is out")

    fetch(Cable(ended), tmp_path)
    beats = next((tmp_path / "records").glob("beats-*"))
    damaged = bytearray(beats.read_bytes())
    damaged[60] ^= 1
    beats.write_bytes(damaged)
    with monkeypatch.context() as patch, pytest.raises(LinkError):
        patch.setattr("holter_tools.link.download._Copier._extend", fail)
        fetch(Cable(ended), tmp_path)
    assert not ended.client.status()["downloaded"] and load_study(tmp_path).is_partial
    fetch(Cable(ended), tmp_path)
    assert files_in(tmp_path) == files_on(ended) and ended.client.status()["downloaded"]
    assert [path.read_bytes() for path in (tmp_path / "set-aside").iterdir()] == [damaged]


def test_the_report_of_half_a_download_says_so_and_blames_no_memory(ended, tmp_path):
    cable = Cable(ended)
    cable.pull_after = sum(map(len, files_on(ended).values()))
    with pytest.raises(LinkError):
        download(Client(cable, patience_s=3), tmp_path, show_progress=False)
    notices = " ".join(write_outputs(tmp_path, html=False)["notices"])
    assert "download is not complete" in notices and "dropped" not in notices
    fetch(Cable(ended), tmp_path)
    assert "not complete" not in " ".join(write_outputs(tmp_path, html=False)["notices"])


def test_a_name_that_would_leave_the_folder_is_refused(ended, tmp_path, monkeypatch):
    monkeypatch.setattr(ended.recorder.storage, "listing", lambda card: [("../report.html", 10)])
    with pytest.raises(HolterError, match="stray file"):
        fetch(Cable(ended), tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_newer_recorder_is_named_as_such(ended, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(frames, "VERSION", 2)
        refusal = frames.encode(frames.REFUSAL, 0, b"")
    cable = Cable(ended)
    monkeypatch.setattr(cable, "read", lambda size: refusal)
    with pytest.raises(HolterError, match="speaks protocol 2 and this program 1; upgrade"):
        fetch(cable, tmp_path)


def test_downloads_during_a_study_are_incremental_and_take_in_the_card(tmp_path):
    bench = recording_bench(30, card_kib=512)
    fetch(Cable(bench), tmp_path)
    first = files_in(tmp_path)
    bench.run(20)
    result = fetch(Cable(bench), tmp_path)
    second = files_in(tmp_path)
    assert all(second[name].startswith(data) for name, data in first.items())
    assert result.bytes == sum(map(len, second.values())) - sum(map(len, first.values()))
    (samples,) = (name for name in second if name.startswith("samples-"))
    assert files_on(bench)[samples].startswith(second[samples]) and len(second[samples]) > len(first[samples])


def test_a_slow_download_through_stalls_and_a_loose_plug_outlasts_the_watchdog_and_loses_no_sample(tmp_path):
    bench = recording_bench(25, baud=9600)
    bench.client.stop()
    for stall in range(20):
        bench.at(bench.time_s + 0.7 * stall, lambda: bench.circuit.clock.stall(400))
    began_s = bench.time_s
    cable = Cable(bench)
    bench.at(began_s + 7, lambda: setattr(cable, "cut_after", 0))
    bench.at(began_s + 9, lambda: setattr(cable, "cut_after", None))
    fetch(cable, tmp_path)
    assert files_in(tmp_path) == files_on(bench)
    assert bench.time_s - began_s > bench.circuit.watchdog.timeout_ms / 1000
    assert (bench.resets, bench.recorder.board.sampler.lost) == ([], 0)


def test_a_request_that_a_stall_cuts_short_is_sent_again(ended):
    cable = Cable(ended)
    write = cable.write

    def write_into_a_stall(data):
        cable.write = write
        write(data)
        ended.circuit.clock.stall(45)

    cable.write = write_into_a_stall
    lost = ended.circuit.uart.lost_bytes
    assert Client(cable).configure({"mains_hz": 60}) == {}
    assert ended.circuit.uart.lost_bytes > lost


def test_a_download_rides_out_a_power_cut(tmp_path):
    bench = recording_bench(25)
    bench.recorder.flush()
    bench.cut_power_at(bench.time_s + 1)
    fetch(Cable(bench), tmp_path)
    assert len(bench.resets) == 1
    assert load_study(tmp_path).episodes


def test_a_download_dates_a_study_whose_clock_was_never_set(tmp_path):
    bench = recording_bench()
    bench.recorder.start_study(erase=True)
    bench.run(5)
    fetch(Cable(bench), tmp_path, set_clock=False)
    assert load_study(tmp_path).clock.wall_time(0) is None
    fetch(Cable(bench), tmp_path)
    assert load_study(tmp_path).clock.wall_time(0) is not None


def test_a_file_that_is_dropped_meanwhile_does_not_fail_the_download(tmp_path):
    bench = recording_bench(25)
    bench.client.stop()
    client = Client(Cable(bench))
    read, files = client.read, bench.recorder.board.files
    (strips,) = (name for name in files_on(bench) if name.startswith("strips-"))

    def read_after_an_eviction(*arguments):
        client.read = read
        files.rename(f"records/{strips}", "records/strips-000099.bin")
        return read(*arguments)

    client.read = read_after_an_eviction
    download(client, tmp_path, show_progress=False)
    assert files_in(tmp_path) == files_on(bench)


def test_two_studies_never_mix_in_one_folder(tmp_path):
    bench = recording_bench(1)
    fetch(Cable(bench), tmp_path)
    (tmp_path / "records" / "study.bin").unlink()
    before = files_in(tmp_path)
    bench.client.start("P2", erase=True, when=NOON)
    with pytest.raises(HolterError, match="choose another folder"):
        fetch(Cable(bench), tmp_path)
    assert files_in(tmp_path) == before


def test_a_study_that_is_replaced_during_its_download_does_not_run_on_into_the_next(tmp_path):
    bench = recording_bench(1)
    client = Client(Cable(bench))
    read = client.read

    def read_and_begin_another(*arguments):
        data = read(*arguments)
        bench.recorder.start_study("P2", erase=True)
        return data

    client.read = read_and_begin_another
    with pytest.raises(HolterError, match="no longer holds that study"):
        download(client, tmp_path, show_progress=False)
    assert list(files_in(tmp_path)) == ["study.bin"]
