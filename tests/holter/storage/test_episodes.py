import numpy as np
import pytest

from holter.beats.records import VENTRICULAR, Beat
from holter.rhythm.events import AF, COUPLET, ISOLATED_PVC, LONG_FAST_RUN, PAUSE, SLOWEST_RATE, VF
from holter.storage import archive
from holter.storage.episode import FAMILY_EXAMPLE, SYMPTOM
from holter.storage.store import Store
from holter_tools.simulator.flash import Flash
from holter_tools.study import load_study
from tests.support.studies import NO_FEATURES, RATE, Wearer, download, holds_true_samples, loud_noise, regular_beats


def strips_bytes(store):
    return sum(size for name, size in store.listing() if name.startswith("strips"))


@pytest.mark.parametrize("rate", [300, 360])
def test_a_symptom_keeps_45_s_before_and_15_s_after(tmp_path, rate):
    wearer = Wearer.begin(tmp_path, rate=rate)
    wearer.wear(71)
    press = wearer.store.time
    wearer.store.keep_symptom(press)
    wearer.wear(17)
    study = load_study(tmp_path)
    (episode,) = study.episodes
    assert (episode.reason, episode.time) == ("symptom", press)
    assert (episode.start, episode.stop) == (press - 45 * rate, press + 15 * rate)
    assert holds_true_samples(study, episode.start, episode.stop)
    assert study.beats.time.tolist() == [beat.time for beat in regular_beats(episode.start, episode.stop)]


@pytest.mark.parametrize("seconds", [8, 30])
@pytest.mark.parametrize("offset", [0, 359, 361, 719])
def test_a_strip_keeps_its_length_and_moves_a_second_at_most(tmp_path, seconds, offset):
    wearer = Wearer.begin(tmp_path)
    wearer.wear(10)
    start = 4 * RATE + offset
    wearer.store.keep_episode(COUPLET, start + 4 * RATE, start, start + seconds * RATE, 1)
    wearer.wear(seconds)
    (episode,) = load_study(tmp_path).episodes
    assert episode.stop - episode.start == seconds * RATE
    assert abs(episode.start - start) <= RATE


def test_overlapping_episodes_share_their_samples(tmp_path):
    sizes = []
    for count in (0, 5):
        wearer = Wearer.begin(tmp_path / str(count))
        wearer.wear(46)
        wearer.store.keep_symptom(wearer.store.time)
        for start in range(10 * RATE, (10 + 6 * count) * RATE, 6 * RATE):
            wearer.store.keep_episode(COUPLET, start + RATE, start, start + 8 * RATE, 1)
        wearer.wear(17)
        sizes.append(strips_bytes(wearer.store))
    assert len(load_study(tmp_path / "5").episodes) == 6
    assert sizes[1] - sizes[0] < 5 * 80


def test_an_episode_is_cut_to_the_beginning_and_the_end_of_the_study(tmp_path):
    wearer = Wearer.begin(tmp_path)
    wearer.wear(3)
    wearer.store.keep_symptom(wearer.store.time)
    wearer.wear(2)
    wearer.store.end()
    study = load_study(tmp_path)
    assert [(episode.start, episode.stop) for episode in study.episodes] == [(0, 5 * RATE)]
    assert holds_true_samples(study, 0, 5 * RATE)


def test_a_condition_that_ends_early_gets_a_shorter_strip(tmp_path):
    wearer = Wearer.begin(tmp_path)
    wearer.store.keep_episode(AF, RATE, 0, 30 * RATE, 2)
    wearer.wear(6)
    wearer.store.revise_episode(AF, RATE, 10 * RATE, 77)
    wearer.wear(6)
    assert [(episode.stop, episode.magnitude) for episode in load_study(tmp_path).episodes] == [(10 * RATE, 77)]


def test_each_family_gets_one_example_with_a_second_on_both_sides(tmp_path):
    families = {1000: 2, 3000: 1, 5000: 2, 6000: 0, 7000: 3}

    def beats(start, stop):
        return [
            Beat(time, VENTRICULAR, NO_FEATURES, number) for time, number in families.items() if start <= time < stop
        ]

    wearer = Wearer.begin(tmp_path, beats=beats)
    wearer.wear(24)
    examples = load_study(tmp_path).episodes
    assert [(each.kind, each.magnitude, each.time) for each in examples] == [
        (FAMILY_EXAMPLE, family, time) for family, time in ((2, 1000), (1, 3000), (3, 7000))
    ]
    assert all(each.start <= each.time - RATE and each.stop > each.time + RATE for each in examples)
    assert wearer.store.next_family() == 4


def test_noise_that_makes_a_family_of_every_beat_does_not_fill_the_flash(tmp_path):
    wearer = Wearer.begin(tmp_path, beats=lambda start, _: [Beat(start, 3, NO_FEATURES, start // RATE + 1)])
    wearer.wear(120)
    assert len(load_study(tmp_path).episodes) <= 24


@pytest.fixture(scope="module")
def overfull(tmp_path_factory):
    """A small flash, offered twice what it holds. It is rebooted halfway, when the rare episodes are long past."""
    flash = Flash(blocks=52, firmware_blocks=0)
    wearer = Wearer.begin(flash.files())
    wearer.episode(PAUSE, 0, 2100)
    precious = {
        (PAUSE, wearer.episode(PAUSE, 0, 4800)),
        (SLOWEST_RATE, wearer.episode(SLOWEST_RATE, 0, 960)),
        *((VF, wearer.episode(VF, 3)) for _ in range(3)),
    }
    longest_run = wearer.episode(LONG_FAST_RUN, 0, 6)
    wearer.episode(LONG_FAST_RUN, 0, 20)
    wearer.store.revise_episode(LONG_FAST_RUN, longest_run, wearer.store.time, 300)
    precious |= {(LONG_FAST_RUN, longest_run), (SYMPTOM, wearer.store.time)}
    wearer.store.keep_symptom(wearer.store.time)
    offered = {ISOLATED_PVC: [], COUPLET: []}
    for number in range(200):
        kind = COUPLET if number % 4 == 0 else ISOLATED_PVC
        offered[kind].append(wearer.episode(kind, 2 if kind == COUPLET and number < 40 else 1))
        if number == 100:
            wearer.store.flush()
            wearer.store = Store(flash.files())
            wearer.store.resume()
    precious |= {(COUPLET, time) for time in offered[COUPLET][:10]}
    wearer.store.end()
    return download(wearer.store, tmp_path_factory.mktemp("overfull")), precious, offered


def test_the_severe_the_extreme_and_the_wearers_own_stay_when_memory_is_full(overfull):
    study, precious, _ = overfull
    assert precious <= {(episode.kind, episode.time) for episode in study.episodes}


def test_every_episode_that_stays_is_whole(overfull):
    study, _, _ = overfull
    assert not study.damage
    assert all(holds_true_samples(study, episode.start, episode.stop) for episode in study.episodes)


def test_kept_and_dropped_add_up_to_what_was_offered(overfull):
    study, _, offered = overfull
    for kind, times in offered.items():
        assert study.dropped[kind] > 0
        assert study.dropped[kind] + sum(episode.kind == kind for episode in study.episodes) == len(times)


def test_what_stays_of_a_common_kind_is_spread_over_the_study(overfull):
    study, _, _ = overfull
    times = [episode.time for episode in study.episodes if episode.kind == ISOLATED_PVC]
    assert np.histogram(times, bins=3, range=(0, study.length))[0].min() > 0


def test_a_lesser_episode_never_displaces_a_graver_one(tmp_path):
    wearer = Wearer.begin(Flash(blocks=36, firmware_blocks=0).files(), signal=loud_noise)
    wearer.episode(ISOLATED_PVC, 0)
    for _ in range(24):
        wearer.episode(VF, 3)
    before = download(wearer.store, tmp_path / "before")
    for _ in range(8):
        wearer.episode(ISOLATED_PVC, 0)
    after = download(wearer.store, tmp_path / "after")
    assert len(before.episodes) < 22
    assert {episode for episode in before.episodes if episode.kind == VF} <= set(after.episodes)


def test_an_episode_that_was_downloaded_before_it_was_evicted_is_not_dropped(tmp_path):
    wearer = Wearer.begin(Flash(blocks=36, firmware_blocks=0).files(), signal=loud_noise)
    for _ in range(14):
        for _ in range(2):
            wearer.episode(COUPLET)
        download(wearer.store, tmp_path)
    wearer.store.end()
    study = download(wearer.store, tmp_path)
    assert wearer.store.status()["episodes"] < len(study.episodes) == 28
    assert not study.dropped
    assert not study.damage


def test_the_index_stays_bounded_on_a_large_flash(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "MOST_EPISODES", 20)
    wearer = Wearer.begin(tmp_path)
    for _ in range(40):
        wearer.episode(COUPLET)
    assert 15 <= wearer.store.status()["episodes"] <= 20


def test_a_strip_keeps_its_beats_after_the_beat_log_has_rolled_over(tmp_path):
    wearer = Wearer.begin(Flash(blocks=22, firmware_blocks=0).files())
    wearer.episode(COUPLET)
    wearer.pass_time(16 * 3600)
    study = download(wearer.store, tmp_path)
    assert study.logged[0].start > 3600 * RATE
    assert study.beats.between(0, study.logged[0].start).time.tolist() == [b.time for b in regular_beats(0, 8 * RATE)]
    assert not study.beats.follows[10]
