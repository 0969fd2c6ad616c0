"""The labeller and its proof of episodes, given made-up judgements."""

import re
from typing import NamedTuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from holter.beats import evidence as places
from holter.beats.episodes import Candidate, Episodes
from holter.beats.intervals import Intervals
from holter.beats.labeller import Labeller
from holter.beats.network import OUTPUT_BIAS
from holter.beats.records import SYMBOLS, Beat
from holter.beats.trace import ticks


class Judged(NamedTuple):
    """A beat, and the classifier's log-odds for it."""

    rr_ms: int
    normal: int = -500
    premature: int = -500
    ventricular: int = -500
    in_run: int = -400
    in_svt: int = -400
    alike: bool = True
    p_misfit: int = 0
    has_pacemaker: bool = False


SINUS = Judged(800, normal=0)
SVT = Judged(430, premature=0, in_svt=200)
VT = Judged(320, ventricular=0, in_run=400)


def labels_of(*beats, sinus=SINUS):
    """With a minute of sinus rhythm before them and a few beats after, whose labels are left out."""
    beats = [sinus] * 60 + list(beats) + [sinus] * 5
    labeller, intervals, final = Labeller(), Intervals(), []
    for number, (beat, following) in enumerate(zip(beats, [*beats[1:], sinus], strict=True)):
        evidence = list(intervals.timing(ticks(beat.rr_ms), ticks(following.rr_ms)))
        evidence += [0] * (places.BRIEF - len(evidence))
        evidence[places.FROM_PREVIOUS] = 300 if beat.alike else 600
        evidence[places.P_COHERENCE] = 600
        evidence[places.P_MISFIT] = beat.p_misfit
        evidence[places.HAS_PACEMAKER] = beat.has_pacemaker
        intervals.add(ticks(beat.rr_ms), beat.ventricular < 0)
        odds = (beat.normal, beat.premature, beat.ventricular, -500, beat.in_run, beat.in_svt, -500, -500, -400)
        final += labeller.add(Beat(number, 0, ()), evidence, [OUTPUT_BIAS + one for one in odds])
    assert [beat.time for beat, _ in final] == list(range(len(beats)))
    return "".join(SYMBOLS[beat.label] for beat, _ in final[60:-5])


def test_three_plain_ventricular_beats_are_a_run_even_if_the_odds_of_one_are_poor():
    assert labels_of(*[VT._replace(in_run=-80)] * 3) == "VVV"


def test_a_doubtful_beat_does_not_make_a_couplet_into_a_run():
    assert labels_of(VT, VT, VT._replace(normal=0, in_run=0)) == "VVQ"


def test_a_doubtful_beat_does_not_split_a_fast_run():
    doubtful = VT._replace(normal=-30, in_run=-70, alike=False)
    assert labels_of(*([VT._replace(alike=False)] * 7 + [doubtful]) * 3, VT) == "V" * 25


def test_an_svt_goes_on_at_its_rate_while_its_complexes_change():
    assert labels_of(*[SVT] * 10, *[SVT._replace(premature=-100, ventricular=0, in_svt=-100)] * 100) == "S" * 110


@pytest.mark.parametrize("between", [0, 4])
def test_vt_is_found_soon_after_an_svt(between):
    assert labels_of(*[SVT] * 5, *[SINUS] * between, *[VT] * 50).endswith("V" * 48)


def test_vt_that_begins_doubtfully_is_not_taken_for_svt():
    doubtful = VT._replace(premature=-40, in_run=-100, in_svt=0)
    assert "S" not in labels_of(*[doubtful] * 4, *[VT] * 50)


def test_an_svt_does_not_outlast_the_evidence_for_it():
    assert labels_of(*[SVT] * 4, *[Judged(440, normal=0)] * 500).count("S") < 30


def test_a_rate_that_crept_up_is_no_svt_whatever_the_odds():
    assert "SSSS" not in labels_of(*(SVT._replace(rr_ms=rr_ms) for rr_ms in range(760, 380, -20)))[8:]


def test_four_s_beats_that_are_fast_on_average_need_proof():
    beats = (Judged(rr_ms, premature=0, normal=-40, in_svt=-900) for rr_ms in (600, 400, 640, 640))
    assert "SSSS" not in labels_of(*beats, sinus=SINUS._replace(rr_ms=1000))


@pytest.mark.parametrize(("p_misfit", "label"), [(-90, "N"), (0, "S")])
def test_a_slightly_early_beat_at_rest_is_s_only_if_its_p_wave_has_changed(p_misfit, label):
    early = Judged(820, premature=0, normal=-50, p_misfit=p_misfit)
    assert labels_of(early, sinus=SINUS._replace(rr_ms=1050)) == label


@pytest.mark.parametrize(("rr_ms", "is_run"), [(760, False), (350, True)])
def test_beside_a_pacemaker_only_a_fast_run_stands(rr_ms, is_run):
    wide = Judged(rr_ms, ventricular=0, normal=-300, in_run=100, has_pacemaker=True)
    assert ("VVV" in labels_of(*[wide] * 10)) == is_run


@given(st.lists(st.tuples(st.sampled_from("NSV"), st.integers(0, 600)), max_size=30))
def test_a_row_that_is_not_proven_is_broken_up(row):
    episodes, final = Episodes(), []
    for time, (label, lead) in enumerate(row):
        final += episodes.consider(Candidate(Beat(time, SYMBOLS.index(label), ()), False, lead, 0, 0), is_fast=True)
    labels = "".join(SYMBOLS[beat.label] for beat, _ in final + episodes.release())
    assert len(labels) == len(row)
    assert not re.search("VVV|SSSS", labels)
