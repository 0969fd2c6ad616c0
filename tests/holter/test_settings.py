import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from holter.rhythm.events import kind_names
from holter.settings import SettingError, Settings, allowed, names
from tests.support.micropython import ROOT


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("mains_hz", "50", 50),
        ("sample_rate", 300, 300),
        ("qt_ms", " 600 ", 600),
        ("method", "Bedside", "bedside"),
        ("couplet.strips_per_hour", "ALL", "all"),
        ("couplet.strips_per_hour", "60", 60),
        ("af.severity", "red", "red"),
        ("af.strip", "none", "none"),
        ("af.groups", "Vh", "hV"),
    ],
)
def test_a_value_is_taken_as_typed_and_survives_storage(name, typed, value):
    settings = Settings()
    settings.set(name, typed)
    assert Settings.unpack(settings.pack()).changes() == {name: value}


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("mains_hz", 55, "one of 50, 60"),
        ("qt_ms", 601, "250 to 600"),
        ("qt_ms", 249, "250 to 600"),
        ("qt_ms", "400.5", "250 to 600"),
        ("hold_off_s", -1, "0 to 60"),
        ("hold_off_s", "", "0 to 60"),
        ("hold_off_s", True, "0 to 60"),
        ("hold_off_s", "all", "0 to 60"),
        ("couplet.strips_per_hour", 61, "0 to 60, or all"),
        ("af.severity", 2, "none, green, yellow, red"),
        ("af.groups", "hxV", "letters hlvVQ"),
    ],
)
def test_a_bad_value_is_refused_with_its_range_and_nothing_changes(name, value, message):
    settings = Settings()
    with pytest.raises(SettingError, match=f"{name} must be .*{message}"):
        settings.update({"pause_ms": 3000, name: value})
    assert settings.changes() == {}


@pytest.mark.parametrize("name", ["colour", "alarms", "pack", "couplet", "couplet.colour", "a.b.c", ""])
def test_an_unknown_name_is_refused(name):
    with pytest.raises(SettingError, match="there is no setting"):
        Settings().set(name, 1)


def test_every_default_is_allowed():
    settings = Settings()
    settings.update({name: settings.get(name) for name in names()})
    assert settings.changes() == {}


def test_settings_stored_by_version_1_are_still_read():
    settings = Settings.unpack(b'{"version": 1, "settings": {"mains_hz": 50, "couplet.strips_per_hour": "all"}}')
    assert (settings.mains_hz, settings.get("couplet.strips_per_hour")) == (50, "all")


def test_a_newer_version_is_refused_by_name():
    with pytest.raises(SettingError, match="version 2; update"):
        Settings.unpack(b'{"version": 2, "other": []}')


@given(st.binary(max_size=30) | st.sampled_from([b"[]", b"null", b'{"version": 1, "settings": {"qt_ms": []}}']))
def test_damaged_settings_give_a_clear_error(data):
    with pytest.raises(SettingError):
        Settings.unpack(data)


def test_the_manual_lists_every_setting_with_its_range_and_every_kind_of_event():
    manual = "".join((ROOT / "docs" / page).read_text() for page in ("rhythms.md", "settings.md"))
    settings = Settings()
    for name in names():
        if "." not in name:
            assert f"| `{name}` | {settings.get(name)} | {allowed(name).removeprefix('one of ')} |" in manual
    for kind in kind_names():
        columns = ("priority", "groups", "strips_per_hour", "strip", "severity")
        cells = " | ".join(str(settings.get(f"{kind}.{column}")) for column in columns)
        assert re.search(rf"^\| `{kind}` \|.*\| {re.escape(cells)} \|$", manual, re.MULTILINE), kind


def test_micropython_checks_and_stores_alike(micropython):
    script = """
from holter.settings import *
settings = Settings()
settings.update({"mains_hz": "50", "af.groups": "hV", "vf.strips_per_hour": 3})
print(sorted(Settings.unpack(settings.pack()).changes().items()))
for refused in (lambda: settings.set("qt_ms", "x"), lambda: settings.set("a.b", 1), lambda: Settings.unpack(b"{")):
    try:
        refused()
    except SettingError as error:
        print(error)
"""
    assert micropython.run(script).splitlines() == [
        "[('af.groups', 'hV'), ('mains_hz', 50), ('vf.strips_per_hour', 3)]",
        "qt_ms must be 250 to 600, not 'x'",
        "there is no setting 'a.b'",
        "the stored settings are damaged",
    ]
