"""What each setting means, in a few words. They are kept here to save the board's memory."""

_MEANINGS = {
    "sample_rate": "Samples a second",
    "mains_hz": "The hum to filter out",
    "method": "The method of beat analysis",
    "baud": "The speed of the UART",
    "quiet_from_hour": "No interview begins by itself from this hour",
    "quiet_until_hour": "The end of the quiet hours",
    "interviews_per_hour": "The most interviews that begin by themselves",
    "interview_timeout_s": "An interview closes after this long without a press",
    "buzzer": "Whether the buzzer may sound",
    "bradycardia_bpm": "The bottom of the normal range of rate",
    "tachycardia_bpm": "The top of the normal range of rate",
    "fast_run_bpm": "Above this a run is a tachycardia",
    "premature_percent": "A beat is premature at this share of the average interval",
    "premature_per_min": "More premature beats than this are frequent",
    "reject_pacs": "Count a premature beat only if it is anomalous or a full pause follows",
    "anomalous_beats": "More anomalous beats in a row than this are an event",
    "qt_ms": "The QT interval at 60 bpm, for finding R on T",
    "pause_percent": "A pause is this share of the average interval",
    "pause_after_premature_percent": "The same after a premature beat",
    "shortest_pause_ms": "A shorter interval is never a pause",
    "pause_ms": "An interval this long is always a pause",
    "asystole_ms": "This long without a beat is asystole",
    "qrs_reference_ms": "The wearer's usual QRS width, or 0 to learn it",
    "qrs_widening_percent": "The QRS has widened at this share of the usual width",
    "hold_off_s": "Alarms wait this long after artifact",
    "yellow_latch_min": "How long a yellow alarm shows after its cause has gone",
    "red_latch_min": "How long a red alarm shows after its cause has gone",
    # The columns of the alarm table
    "priority": "It hides events of lower priority while it lasts",
    "groups": "Once it reaches its limit, so do the lesser events of these groups",
    "strips_per_hour": "How many are logged in an hour",
    "strip": "The length of its strip",
    "severity": "The colour of its alarm",
}


def meaning(setting: str) -> str:
    return _MEANINGS[setting.rpartition(".")[2]]
