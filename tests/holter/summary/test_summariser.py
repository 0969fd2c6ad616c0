from functools import cache
from itertools import groupby, pairwise

import numpy as np
import pytest

from holter.beats.records import GAP, GOOD, NORMAL, VENTRICULAR, Beat, Quality
from holter.rhythm import events as kinds
from holter.rhythm.events import Event
from holter.summary.histograms import Histograms
from holter.summary.records import RECORDS, UNKNOWN, UNKNOWN_WORD, Hour, TenMinutes, TrendHour, Unit
from holter.summary.summariser import Summariser
from holter.summary.trends import read_points
from holter_tools.simulator.patient import Patient
from tests.support import rhythm
from tests.support.rhythm import NORMAL_FEATURES, RATE, events_in, steady

HOUR = 3600 * RATE
stream_of = cache(rhythm.stream_of)


def summarise(patient, second_of_hour=0, **options):
    summariser = Summariser(RATE, **options)
    summariser.set_clock(0, second_of_hour)
    return summariser, summariser.feed(stream_of(patient), round(patient.duration_s * RATE)) + summariser.finish()


def only(kind, records):
    return [record for record in records if isinstance(record, kind)]


@pytest.fixture(scope="module")
def patient():
    patient = Patient(hrv=0.03)
    for turn in range(7):
        patient.sinus(200, rate=55 + 9 * turn).beats("VNNSNNVVNNSSN").bigeminy(10 + turn).sinus(100)
        patient.vt(3 + 2 * turn, 90 + 15 * turn).sinus(40).pause(2.6 + turn / 2).sinus(60).svt(4 + turn).sinus(100)
        [patient.lead_off, patient.noise, patient.gap][turn % 3](5 + 9 * turn).sinus(150)
    return patient


def test_the_hourly_table_equals_a_recount_from_the_beats(patient):
    hours = only(Hour, summarise(patient, second_of_hour=3000)[1])
    assert [(hour.start, hour.partial) for hour in hours] == [(0, 1), (600 * RATE, 0), (4200 * RATE, 1)]
    outages = [span for span in patient.spans if span.kind in ("lead-off", "muscle", "gap")]
    seen = [b for b in patient.true_beats if not any(o.start_s < b.time_s <= o.end_s for o in outages)]
    time = np.array([beat.time_s for beat in seen])
    label = np.array([beat.label for beat in seen])
    rr = np.rint(1000 * np.diff(time, prepend=np.nan))
    rr[np.searchsorted(time, [outage.end_s for outage in outages])] = np.nan
    nn = np.where((label == "N") & (np.roll(label, 1) == "N") & (rr <= 2500), rr, np.nan)
    groups = [(letter, time[list(group)]) for letter, group in groupby(range(len(seen)), label.__getitem__)]
    sample = np.rint(time * RATE)

    for hour in hours:
        start_s, end_s = hour.start / RATE, hour.end / RATE
        inside = (sample >= hour.start) & (sample < hour.end)
        lost = {
            kind: sum(max(0, min(o.end_s, end_s) - max(o.start_s, start_s)) for o in outages if o.kind == kind)
            for kind in ("lead-off", "muscle", "gap")
        }
        good_s = end_s - start_s - sum(lost.values())
        v, s = ([t for letter, t in groups if letter == wanted and start_s <= t[-1] < end_s] for wanted in "VS")
        runs = [t for t in v if len(t) >= 3]
        clean = [
            second
            for second in range(15, int(patient.duration_s) + 1, 15)
            if sum(max(0, min(o.end_s, second) - max(o.start_s, second - 15)) for o in outages) <= 0.5
        ]
        epochs = [(sample >= (t - 15) * RATE) & (sample < t * RATE) for t in clean if start_s < t <= end_s]
        rates = [60_000 / np.nanmean(rr[epoch]) for epoch in epochs]
        steps = np.diff(nn, prepend=np.nan)[inside]
        steps = steps[~np.isnan(steps)]
        pauses = rr[inside][rr[inside] >= 2500]
        exact = {
            "beats": inside.sum(),
            "v_beats": (label[inside] == "V").sum(),
            "s_beats": (label[inside] == "S").sum(),
            "isolated_v": sum(len(t) == 1 for t in v),
            "isolated_s": sum(len(t) == 1 for t in s),
            "couplets": sum(len(t) == 2 for t in v),
            "runs": len(runs),
            "longest_run": max(map(len, runs)),
            "longest_svt": max(len(t) for t in s),
            "pauses": len(pauses),
            "longest_pause_ms": pytest.approx(pauses.max(), abs=3),
            "nn_intervals": np.isfinite(nn[inside]).sum(),
        }
        rounded = {
            "analysable_s": good_s,
            "lead_off_s": lost["lead-off"],
            "noise_s": lost["muscle"],
            "gap_s": lost["gap"],
            "af_s": 0,
            "min_bpm": min(rates),
            "mean_bpm": 60_000 / np.nanmean(rr[inside]),
            "max_bpm": max(rates),
            "mean_pvc_rate": 60 * exact["v_beats"] / good_s,
            "fastest_run_bpm": max(60 / np.diff(t).mean() for t in runs),
            "mean_nn_ms": np.nanmean(nn[inside]),
            "sdnn_ms_x10": 10 * np.nanstd(nn[inside], ddof=1),
            "rmssd_ms_x10": 10 * np.sqrt(np.mean(steps**2)),
            "pnn50_percent_x10": 1000 * np.mean(np.abs(steps) > 50),
        }
        found = hour.as_dict()
        assert {name: found[name] for name in exact} == exact
        assert {name: found[name] for name in rounded} == pytest.approx(rounded, abs=0.51)


def test_every_event_is_counted_by_its_kind(patient):
    counted = np.sum([hour.tail for hour in only(Hour, summarise(patient)[1])], axis=0)
    assert list(counted) == list(np.bincount([e.kind for e in events_in(stream_of(patient))], minlength=kinds.KINDS))


def test_the_pvc_rate_ranges_over_the_minutes_of_the_hour():
    (hour,) = only(Hour, summarise(steady(120).beats("NNV" * 40, 1000).beats("N" * 120, 1000))[1])
    assert (hour.min_pvc_rate, hour.mean_pvc_rate, hour.max_pvc_rate) == (0, 7, 20)


def test_time_in_af_runs_from_its_onset_to_its_end_and_stays_out_of_the_variability():
    patient = steady(200).af(300).sinus(200)
    (episode,) = events_in(stream_of(patient), kinds.AF)
    (hour,) = only(Hour, summarise(patient)[1])
    assert hour.af_s == round((episode.end - episode.start) / RATE) == pytest.approx(300, abs=25)
    assert hour.nn_intervals < 450


def test_deep_swings_with_breathing_count_and_a_missed_or_a_false_beat_does_not():
    breaths = [860, 830, 860, 1380, 1300, 950] * 10
    summariser, time = Summariser(1000), 0
    for rr_ms in [0, *breaths, 2000, *breaths, 300, 700, *breaths]:
        beat = Beat(time := time + rr_ms, 0, (0,) * 7)
        beat.rr_ms = rr_ms
        summariser.feed([beat], time + 1)
    assert (summariser.hour().nn_intervals, summariser.hour().mean_nn_ms) == (180, 1030)


def test_an_hour_without_signal_has_no_rates():
    summariser = Summariser(RATE)
    summariser.battery_mv = 3900
    (hour,) = only(Hour, summariser.feed([Quality(0, GAP)], HOUR + 1))
    assert (hour.analysable_s, hour.gap_s, hour.battery_mv, hour.sdnn_ms_x10) == (0, 3600, 3900, UNKNOWN_WORD)
    assert {hour.min_bpm, hour.mean_bpm, hour.max_bpm, hour.mean_pvc_rate, hour.max_pvc_rate} == {UNKNOWN}


@pytest.mark.parametrize(
    ("second_of_hour", "ends_s"),
    [(3000, [1600, 5200, 8800]), (0, [1000, 4600, 8200]), (998, [3602, 7202]), (1002, [3598, 7198])],
)
def test_hours_follow_the_wall_clock_once_it_is_set(second_of_hour, ends_s):
    summariser = Summariser(RATE)
    summariser.feed([], 1000 * RATE)
    summariser.set_clock(1000 * RATE, second_of_hour)
    hours = only(Hour, summariser.feed([], 9000 * RATE))
    assert [hour.end / RATE for hour in hours] == ends_s
    assert [hour.partial for hour in hours] == [hour.end - hour.start < 3595 * RATE for hour in hours]
    assert all(before.end == after.start for before, after in pairwise(hours))


def test_the_ten_minute_summary_has_every_column_of_geddes_and_warner():
    patient = Patient(hrv=0).beats("N", 833.4).beats("N" * 99, 1000)  # five units at 60
    patient.beats("N" * 10, 1000).beats("V", 600).beats("N", 1400).beats("VV", 500).beats("N" * 7, 1000)
    patient.noise(19.4, over=True).beats("N" * 20, 1000).beats("N" * 1000, 500)
    records = summarise(patient, with_units=True)[1]
    units = only(Unit, records)
    assert units[5].as_dict() == dict(
        start=100 * RATE, artifact=0, beats=21, bpm=63, pvcs=3, runs=1, earliest_pvc_percent=50
    )
    assert [unit.artifact for unit in units[4:8]] == [0, 0, 1, 0]
    whole, rest = only(TenMinutes, records)
    assert whole.as_dict() == dict(
        start=0,
        end=620 * RATE,
        units=30,
        mean_bpm=108,
        max_bpm=120,
        min_bpm=60,
        pvc_rate_x10=3,
        units_with_pvcs=1,
        max_pvcs=3,
        min_pvcs=0,
        bpm_at_max_pvcs=63,
        bpm_at_min_pvcs=60,
        bpm_before_normal=108,
        bpm_before_pvc=62,  # three cycles, of 1000, 1400 and 500 ms
        earliest_pvc_percent=50,
        max_runs=1,
    )
    assert (rest.units, rest.bpm_before_pvc) == (1, UNKNOWN)


def test_each_trend_covers_its_span_and_the_study_keeps_all_its_five_minute_points():
    summariser = Summariser(RATE)
    records = summariser.feed([], 13 * HOUR + 601 * RATE)
    for span, (points, step_s) in enumerate([(180, 5), (240, 15), (180, 60), (144, 300)]):
        starts = [point[0] // RATE for point in summariser.trends.read(span)]
        assert starts == list(range(47400 - points * step_s, 47400, step_s))
    assert [record.start for record in only(TrendHour, records + summariser.finish())] == [n * HOUR for n in range(14)]


def test_trends_show_rates_and_the_longest_runs():
    patient = steady(1).beats("NNVNNSNNNN" * 60, 1000).vt(5, 80).beats("N", 1000).vt(20, 150).sinus(300)
    summariser, records = summarise(patient)
    points = summariser.trends.read(3)
    assert [point[1:] for point in points[:2]] == [(60, 6, 6, 0, 0)] * 2
    assert points[2][4:] == (15, 5)
    (kept,) = only(TrendHour, records)
    assert read_points(kept.start, 300 * RATE, kept.tail)[:4] == [
        *points,
        (900 * RATE, UNKNOWN, UNKNOWN, UNKNOWN, 0, 0),
    ]


@pytest.mark.parametrize(("span", "limit_s"), [(0, 0.5), (1, 0.5), (2, 5), (3, 30)])
def test_a_point_with_too_much_artifact_is_blank(span, limit_s):
    def blank(seconds):
        trend = summarise(steady(300).noise(seconds).sinus(310))[0].trends.read(span)
        return [point[0] for point in trend if point[1] == UNKNOWN]

    assert blank(limit_s) == []
    assert blank(limit_s + 0.01) == [300 * RATE]


def test_histograms_equal_a_recount(patient):
    beats = only(Beat, stream_of(patient))
    values = {
        "rr_ms": [beat.rr_ms for beat in beats if beat.rr_ms],
        "pvc_coupling_ms": [b.rr_ms for a, b in pairwise(beats) if (a.label, b.label) == (NORMAL, VENTRICULAR)],
        "prematurity_percent": [100 * beat.rr_ms / beat.expected_rr_ms for beat in beats if beat.expected_rr_ms],
    }
    histograms = summarise(patient)[0].histograms.read()
    values |= zip(list(histograms)[3:], zip(*(beat.features for beat in beats), strict=True), strict=True)
    for name, (lowest, width, counts) in histograms.items():
        edges = [-np.inf, *(lowest + width * np.arange(1, len(counts))), np.inf]
        assert counts == list(np.histogram(values[name], edges)[0]), name


def test_a_restored_checkpoint_loses_no_count_and_marks_the_time_since_as_a_gap(patient):
    stream, cut, resumed = stream_of(patient), 1000 * RATE, 1200 * RATE
    before, after = [r for r in stream if r.time < cut], [r for r in stream if r.time >= resumed]
    after[0] = Beat(after[0].time, NORMAL, NORMAL_FEATURES)
    end = round(patient.duration_s * RATE)
    unbroken, broken = Summariser(RATE), Summariser(RATE)
    expected = unbroken.feed([*before, Quality(cut, GAP), Quality(resumed, GOOD), *after], end) + unbroken.finish()
    found = broken.feed(before, cut)
    restored = Summariser.restore(broken.checkpoint(), RATE, resumed)
    found += restored.feed(after, end) + restored.finish()
    assert [record.pack() for record in found] == [record.pack() for record in expected]
    assert restored.histograms.read() == unbroken.histograms.read()


def test_a_checkpoint_for_a_download_holds_the_short_trends_too(patient):
    summariser = summarise(patient)[0]
    assert len(summariser.checkpoint()) < 2500
    restored = Summariser.restore(summariser.checkpoint(with_trends=True), RATE)
    assert all(restored.trends.read(span) == summariser.trends.read(span) for span in range(4))


def test_a_checkpoint_stays_as_it_was_while_it_waits_to_be_written(patient):
    stream, cut = stream_of(patient), 1000 * RATE
    summariser = Summariser(RATE)
    summariser.feed([record for record in stream if record.time < cut], cut)
    pieces = summariser.checkpoint_pieces(with_trends=True)
    saved = b"".join(pieces)
    summariser.feed([record for record in stream if record.time >= cut], round(patient.duration_s * RATE))
    assert b"".join(pieces) == saved != summariser.checkpoint(with_trends=True)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [(lambda d: b"", "damaged"), (lambda d: d[:-1], "damaged"), (lambda d: b"\x03" + d[1:], "version 3; update")],
)
def test_a_damaged_or_newer_checkpoint_is_refused(spoil, message):
    with pytest.raises(ValueError, match=message):
        Summariser.restore(spoil(Summariser(RATE).checkpoint()), RATE)


def test_nothing_overflows_in_the_last_hour_of_a_month_at_the_fastest_rate():
    start = 30 * 24 * HOUR - HOUR
    stream = []
    for time in range(start, start + HOUR, 72):
        beat = Beat(time, VENTRICULAR if time // 72 % 2 else NORMAL, tuple(200 * f for f in NORMAL_FEATURES))
        beat.rr_ms = 200
        stream += [beat, *[Event(kinds.PAUSE, time, 0, time, 10**6)] * 2]
    summariser = Summariser(RATE, start, with_units=True)
    records = summariser.feed(stream, start + HOUR) + summariser.finish()
    (hour,) = only(Hour, [RECORDS[record.TAG].unpack(record.pack()) for record in records])
    assert (hour.beats, hour.max_bpm, hour.pauses, hour.longest_pause_ms) == (18000, 254, 32767, 65535)


def test_fourteen_days_fit_in_110_kib():
    records = Summariser(RATE).feed([], HOUR + 1)
    assert 14 * 24 * sum(len(record.pack()) for record in records) < 110 * 1024


def test_a_histogram_counts_every_beat_of_a_rhythm_that_keeps_to_one_bin():
    histograms = Histograms()
    beat = Beat(0, NORMAL, (), 0)
    beat.rr_ms = 800
    for _ in range(66_000):
        histograms.add_beat(beat)
    assert histograms.read()["rr_ms"][2][800 // 25] == 66_000
