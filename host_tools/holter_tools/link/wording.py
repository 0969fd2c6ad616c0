"""Puts a recorder's status into words."""

from typing import Any

USB_WARNING = "The recorder is on USB power. Unplug it before the electrodes go on."


def describe_study(status: dict[str, Any]) -> str:
    patient_id = "".join(character if character.isprintable() else "?" for character in status["patient_id"])
    return f"study {status['study']}" + (f" of {patient_id}" if patient_id else "")


def describe_length(status: dict[str, Any]) -> str:
    minutes, seconds = divmod(status["time"] // status["study_rate"], 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min {seconds} s"


def describe_status(status: dict[str, Any]) -> str:
    build = ", lean build" if status.get("build") == "lean" else ""
    rows = {"Recorder": f"{status['board']}, firmware {status['firmware']}{build}", "State": "no study"}
    if status["study"]:
        rows["State"] = f"{'recording' if status['recording'] else 'ended'} {describe_study(status)}"
        rows["Length"] = f"{describe_length(status)} at {status['study_rate']} Hz"
        rows["Beats"] = f"{status['beats']:,}"
        if status["recording"]:
            rows["Clock"] = "set" if status["clock_set"] else "not set since power-on; `holter download` sets it"
        rows["Episodes"] = str(status["episodes"])
        rows["Downloaded"] = "yes" if status["downloaded"] else "not all"
    rows["Signal"] = status["quality"] + (f", {status['heart_rate']} bpm" if status["heart_rate"] else "")
    rows["Alarm"] = status["alarm"]
    battery = (
        f"{status['battery_percent']} %, {status['battery_mv'] / 1000:.2f} V" if status["battery_mv"] else "unknown"
    )
    rows["Battery"] = battery + (", on USB power" if status["usb_powered"] else "")
    rows["Memory"] = f"{status['free_kib']:,} KiB free"
    rows["Card"] = status.get("card", "").replace("missing", "none")
    rows["Wi-Fi"] = status.get("wifi", "")
    rows["Faults"] = f"{status['errors']}; the last was in {status['last_error']}" if status["errors"] else ""
    rows["Problem"] = status["problem"]
    return "\n".join(f"{name:11} {value}" for name, value in rows.items() if value)
