"""format_3/ has what that format adds, from a synthetic signal. It must never be made again."""

from pathlib import Path

from holter.analysis import Analysis
from holter_tools.study import load_study

SAMPLE = Path(__file__).with_name("format_3")


def test_a_study_in_format_3_reads_as_it_always_has():
    study = load_study(SAMPLE)
    assert (study.version, study.damage, len(study.beats)) == (3, (), 26)
    assert [(one.reason, one.time, one.magnitude) for one in study.episodes[1:]] == [("late_beat", 5900, 1019)]


def test_the_recorder_takes_up_its_normal_beat():
    stored, analysis = load_study(SAMPLE).state["analysis"], Analysis(360)
    analysis.restore(stored)
    assert (len(stored), analysis.checkpoint()) == (381, stored)
