"""Reads users' ECG files in pieces, and turns them into the frames that the firmware takes."""

from holter_tools.recordings.leads import open_leads
from holter_tools.recordings.opening import open_recording
from holter_tools.recordings.recording import LEAD_OFF_MV, Recording, frames_from_millivolts

__all__ = ["LEAD_OFF_MV", "Recording", "frames_from_millivolts", "open_leads", "open_recording"]
