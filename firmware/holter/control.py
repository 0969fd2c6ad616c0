"""The recorder's longer answers to a host. Most studies never need them, so they are loaded when first asked for."""

from holter import BUILD, __version__, methods
from holter.beats.records import QUALITY_NAMES
from holter.compat import TYPE_CHECKING
from holter.settings import SETTINGS_FILE, Settings
from holter.storage import records
from holter.study import beats_in

if TYPE_CHECKING:
    from typing import Any


def condition(recorder: "Any") -> "dict[str, Any]":
    """The part of the status that needs no look at the flash."""
    monitor = recorder.monitor
    return {
        "rate": monitor.rate,
        "heart_rate": monitor.analysis.heart_rate,
        "quality": QUALITY_NAMES[monitor.analysis.quality],
        "usb_powered": recorder.board.usb_powered(),
    }


def status(recorder: "Any") -> "dict[str, Any]":
    store, study, battery = recorder.storage, recorder.monitor.study, recorder.battery
    header = store.header
    answer: dict[str, Any] = store.status()
    answer.update(condition(recorder))
    answer.update(
        recording=study is not None,
        study=header.study_id if header else "",
        patient_id=header.patient_id if header else "",
        time=store.time if header else 0,
        study_rate=header.rate if header else 0,
        downloaded=store.is_downloaded(),
        problem=store.problem,
        clock_set=study is not None and study.clock_s >= 0,
        alarm=study.alarm_title if study else "",
        beats=study.beats if study else beats_in(store.last_state()),
        battery_mv=battery.millivolts,
        battery_percent=battery.percent,
        errors=recorder.faults.count,
        last_error=recorder.faults.last,
        board=recorder.board.name,
        firmware=__version__,
        build=BUILD,
    )
    if recorder.board.radio:
        answer["wifi"] = "on" if recorder.board.radio_is_on else "off"
    return answer


def configure(recorder: "Any", changes: "dict[str, Any]") -> None:
    """Makes all of the changes or none. They are stored before they take effect."""
    if not changes:
        return
    settings, files = recorder.settings, recorder.board.files
    wanted = Settings.unpack(settings.pack())
    wanted.update(changes)
    try:
        __import__(methods.module_name(wanted.method))
    except ImportError:
        advice = "install it with `holter flash`" if BUILD == "full" else "its lean build has only the default"
        raise ValueError("the method '%s' is not on this board; %s" % (wanted.method, advice))
    with files.open(SETTINGS_FILE + ".new", "wb") as file:
        file.write(wanted.pack())
    files.rename(SETTINGS_FILE + ".new", SETTINGS_FILE)
    analysed_otherwise = (wanted.method, wanted.mains_hz) != (settings.method, settings.mains_hz)
    settings.update(changes)
    if recorder.monitor.study:
        recorder.storage.log(records.SETTINGS, recorder.storage.time, settings.pack())
    if analysed_otherwise:
        recorder.monitor.renew_analysis()
