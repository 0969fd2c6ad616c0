import pytest

from holter.rhythm import events as kinds
from holter.rhythm.alarms import AlarmProcessor
from holter.rhythm.events import Event
from holter.rhythm.table import GREEN, NONE, RED, YELLOW
from holter.settings import Settings
from tests.support.rhythm import RATE, settings_with, steady, stream_of


def processor(**changes):
    return AlarmProcessor(RATE, settings_with(**changes))


def at(second, kind, value=0):
    """An event, or the onset of a condition."""
    time = second * RATE
    return Event(kind, time, time, time if kind > kinds.VF else kinds.ONGOING, value)


def ended(second, kind):
    return Event(kind, second * RATE, 0, second * RATE)


def strip_s(alarm):
    return (alarm.strip_end - alarm.strip_start) / RATE if alarm else 0


def documented(alarms, kind, seconds):
    return [second for second in seconds if strip_s(alarms.feed(at(second, kind)))]


def test_the_rows_of_the_thesis_keep_their_order_and_values():
    thesis = """normal_rate hl 0 none none; low_pvc_rate v 0 none none; mild_tachycardia h 3 none none;
        mild_bradycardia l 3 none none; artifact Q 2 none none; moderate_tachycardia h 3 none none;
        moderate_bradycardia l 3 none none; moderate_pvc_rate v 4 none green; high_pvc_rate v 4 none green;
        very_high_pvc_rate v 5 none yellow; isolated_pvc V 4 short green; trigeminy V 4 short green;
        bigeminy V 4 short yellow; missed_beat l 4 short green; svt h 4 short green; multiform V 5 none none;
        r_on_t V 5 none none; couplet V 5 short yellow; short_slow_run V all short yellow;
        short_fast_run vV all short yellow; long_slow_run V all long yellow; long_fast_run hvV all long red;
        severe_tachycardia h 10 short red; severe_bradycardia l 10 short red; poor_signal lQ 10 long yellow;
        asystole l 10 long red"""
    rows, settings = [row.split() for row in thesis.split(";")], Settings()
    for name, *cells in rows:
        columns = ("groups", "strips_per_hour", "strip", "severity")
        assert [str(settings.get(f"{name}.{column}")) for column in columns] == cells
    priorities = [settings.get(f"{row[0]}.priority") for row in rows]
    assert priorities == sorted(set(priorities))


def test_a_burst_is_documented_up_to_the_hourly_number_and_then_after_each_refractory_time():
    assert documented(processor(), kinds.COUPLET, range(10, 2000, 10)) == [10, 20, 30, 40, 50, 770, 1490]


def test_the_rate_decays_so_that_a_later_burst_is_documented_too():
    alarms = processor()
    documented(alarms, kinds.COUPLET, range(10, 60, 10))
    assert len(documented(alarms, kinds.COUPLET, range(3660, 3760, 10))) == 3  # 5 has decayed to 1.9
    assert len(documented(alarms, kinds.COUPLET, range(40_000, 40_100, 10))) == 5


@pytest.mark.parametrize(("per_hour", "strips"), [(0, 0), (2, 2), (10, 10), ("all", 30)])
def test_the_user_sets_the_strips_per_hour(per_hour, strips):
    assert len(documented(processor(couplet__strips_per_hour=per_hour), kinds.COUPLET, range(10, 40))) == strips


def test_too_many_of_a_kind_inhibit_only_the_lesser_members_of_its_groups():
    alarms = processor()
    documented(alarms, kinds.COUPLET, range(10, 60, 10))
    assert documented(alarms, kinds.MISSED_BEAT, [100]) and documented(alarms, kinds.SHORT_FAST_RUN, [200])
    assert documented(alarms, kinds.ISOLATED_PVC, [769, 770]) == [770]


def test_groups_and_priorities_can_be_changed():
    for change in ({"isolated_pvc__groups": "none"}, {"isolated_pvc__priority": 90}):
        alarms = processor(**change)
        documented(alarms, kinds.COUPLET, range(10, 60, 10))
        assert documented(alarms, kinds.ISOLATED_PVC, [100])


def test_a_lesser_alarm_waits_eight_seconds_after_a_greater_one():
    alarms = processor()
    alarms.feed(at(10, kinds.COUPLET))
    assert documented(alarms, kinds.ISOLATED_PVC, [17, 18]) == [18]


def test_a_pattern_hides_lesser_alarms_while_it_lasts_but_a_slow_state_does_not():
    alarms = processor()
    alarms.feed(at(10, kinds.AF))
    alarms.feed(at(10, kinds.SEVERE_BRADYCARDIA))
    alarms.feed(at(20, kinds.BIGEMINY))
    assert not documented(alarms, kinds.ISOLATED_PVC, [60])
    alarms.feed(ended(70, kinds.BIGEMINY))
    assert documented(alarms, kinds.ISOLATED_PVC, [80])


def test_limits_never_silence_a_red_alarm():
    alarms = processor(asystole__strips_per_hour=1)
    alarms.feed(at(5, kinds.VF))
    raised = []
    for second in (10, 30):
        raised.append(alarms.feed(at(second, kinds.ASYSTOLE)))
        alarms.feed(ended(second + 5, kinds.ASYSTOLE))
    assert [(alarm.severity, strip_s(alarm)) for alarm in raised] == [(RED, 30), (RED, 0)]


def test_the_longest_pause_yet_always_gets_a_strip():
    alarms = processor()
    documented(alarms, kinds.PAUSE, range(10, 100, 10))
    assert [bool(alarms.feed(at(110, kinds.PAUSE, ms))) for ms in (3000, 3000, 3001)] == [True, False, True]


def test_a_held_event_raises_nothing():
    alarms = processor()
    assert alarms.feed(Event(kinds.SHORT_FAST_RUN, 900, 0, 800, held=True)) is None
    assert alarms.severity == NONE


@pytest.mark.parametrize(
    ("kind", "severity", "latch_s"), [(kinds.SVT, GREEN, 0), (kinds.BIGEMINY, YELLOW, 900), (kinds.VF, RED, 1800)]
)
def test_a_light_stays_on_for_its_latching_time_after_the_condition(kind, severity, latch_s):
    alarms = processor()
    alarms.feed(at(10, kind))
    alarms.tick(4999 * RATE)
    assert (alarms.showing.kind, alarms.severity, alarms.chiming) == (kind, severity, severity == RED)
    alarms.feed(ended(5000, kind))
    assert not alarms.chiming
    alarms.tick((5000 + latch_s) * RATE - 1)
    assert alarms.severity == (severity if latch_s else NONE)
    alarms.tick((5000 + latch_s) * RATE)
    assert (alarms.showing, alarms.severity) == (None, NONE)


def test_the_gravest_alarm_shows_and_a_lesser_one_returns_after_it():
    alarms = processor(red_latch_min=1)
    for event in (at(10, kinds.VF), ended(20, kinds.VF), at(40, kinds.COUPLET)):
        alarms.feed(event)
    assert alarms.showing.name == "vf"
    alarms.tick(80 * RATE)
    assert alarms.showing.name == "couplet"


def test_acknowledging_silences_what_has_happened_but_not_what_comes_next():
    alarms = processor()
    alarms.feed(at(10, kinds.LONG_FAST_RUN))
    alarms.acknowledge()
    alarms.feed(ended(20, kinds.LONG_FAST_RUN))
    assert (alarms.severity, alarms.chiming) == (NONE, False)
    alarms.feed(at(21, kinds.VF))
    assert alarms.chiming


def test_a_severity_can_be_switched_off_and_keep_its_strip():
    alarms = processor(vf__severity="none")
    assert strip_s(alarms.feed(at(10, kinds.VF))) == 30
    assert alarms.severity == NONE


@pytest.mark.parametrize(("beats", "seconds"), [(3, 8), (25, 16), (300, 30)])
def test_a_strip_shows_the_start_of_its_run_and_follows_it_for_up_to_30_s(beats, seconds):
    alarms = processor()
    stream = stream_of(steady().vt(beats, 180).sinus(5))
    *_, last = [alarms.feed(r) for r in stream if isinstance(r, Event) and r.kind in kinds.RUNS]
    assert strip_s(last) == seconds
    assert last.strip_start <= last.event.start - 2 * RATE
