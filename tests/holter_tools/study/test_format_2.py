"""format_2/ has what that format adds, from a synthetic signal. It must never be made again."""

from pathlib import Path

from holter.rhythm.events import PACING
from holter_tools.study import load_study, open_study

SAMPLE = Path(__file__).with_name("format_2")


def test_a_study_in_format_2_reads_as_it_always_has():
    study = load_study(SAMPLE)
    assert (study.version, study.damage, len(study.beats), study.hours[0].tail[PACING]) == (2, (), 15, 1)
    assert (study.source, study.source_warnings) == ("channel 1 (V5)", ("no unit is given",))
    assert study.dropped_records == {"flash": 2, "card": 1}
    assert study.clock.wall_time(study.length).isoformat() == "2025-03-30T03:00:07+02:00"
    assert [finding[:5] for finding in open_study(SAMPLE).findings] == [("pacing", 700, 4320, 0, 75)]


def test_a_study_that_only_the_board_read_is_not_said_to_be_free_of_pacing():
    study = open_study(SAMPLE.with_name("format_1"))
    assert (study.totals.beats, study.looked_for_pacing) == (len(study.beats), False)
    assert not open_study(SAMPLE).looked_for_pacing
