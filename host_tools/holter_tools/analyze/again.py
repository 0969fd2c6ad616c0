"""Has the second reading read what it has not yet seen of a study, and keeps its layer."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from holter import methods
from holter_tools.errors import HolterError
from holter_tools.progress import progress_bar
from holter_tools.review import Review
from holter_tools.study import Edit, Layer, Span, Study, load_study
from holter_tools.study.history import History
from holter_tools.study.layers import READING
from holter_tools.study.spans import common, merged, total, without
from holter_tools.study.stacking import folded
from holter_tools.study.witness import witnessed

_OVERLAP_S = 60  # that is read twice, since the earlier reading could not see what came after it


def can_read(study: Study) -> bool:
    """It weighs the default method's labels, and would hide what another method found."""
    used = {study.method, *(study.settings_at(since).method for since, _ in study.settings)}
    return used == {methods.DEFAULT} and bool(study.signal.spans)


def with_reading(
    study: Study,
    spans: tuple[Span, ...] | None = None,
    advance: Callable[[float], None] = lambda seconds: None,
) -> Study:
    """The reading of `spans`, or of all the signal, goes over any that it has. If it cannot run, a note says why."""
    from holter_tools import reading

    kept = [layer for layer in study.layers if layer.analysis == READING and layer.covered]
    try:
        layer = reading.read(replace(study, layers=()), spans, advance)
    except reading.ModelError as error:
        whose = "what came after its last run has" if kept else "these are"
        note = f"The second reading could not run, so {whose} the board's results: {str(error).rstrip('.')}."
        layer = Layer(READING, "", notes=(note,))
    if kept and kept[-1].version == layer.version:
        layer = folded(study, kept.pop(), layer)
    return replace(study, layers=(*kept, layer))


def read_what_is_new(folder: Path) -> str:
    """After a download. Returns a line for the user if some signal was left unread."""
    study = load_study(folder)
    edits = History.of(study).edits
    unread = without(study.signal.spans, _read(study))
    if not can_read(study) or not unread:
        return ""
    spans = _beside_edits(study, unread, edits) if edits else _with_overlap(study, unread)
    if spans:
        Review(folder).take_layers(_read_showing_progress(study, spans).layers, made_for=edits)
    if without(unread, spans):
        return (
            f"The study keeps the reading that it was edited on. `holter report {folder} --read-again` makes a new one."
        )
    return ""


def read_afresh(folder: Path) -> str:
    """Because the user asked. Returns a line on what became of the edits, if there are any."""
    study = replace(load_study(folder), layers=())
    if not can_read(study):
        raise HolterError(f"{folder} cannot be read again: that needs kept signal, and the {methods.DEFAULT} method")
    study = _read_showing_progress(study, merged(study.signal.spans))
    if not study.layers[0].covered and study.layers[0].notes:
        raise HolterError(f"nothing was changed. {study.layers[0].notes[0]}")
    review = Review(folder)
    idle, edits = review.take_layers(study.layers), len(review.history.edits)
    return f"Of {edits:,} edits, {edits - idle:,} still apply. Look over the findings again." if edits else ""


def _read(study: Study) -> tuple[Span, ...]:
    return merged(span for layer in study.layers if layer.analysis == READING for span in layer.covered)


def _with_overlap(study: Study, unread: tuple[Span, ...]) -> tuple[Span, ...]:
    reach = _OVERLAP_S * study.rate
    kept = (Span(*span) for span in study.signal.spans)
    return merged(
        (max(part.start - reach, span.start), min(part.stop + reach, span.stop))
        for span in kept
        for part in common([span], unread)
    )


def _beside_edits(study: Study, unread: tuple[Span, ...], edits: list[Edit]) -> tuple[Span, ...]:
    """Only a study that had a reading goes on being read, and only after all that it saw and all that was edited."""
    if not (read := _read(study)) or study.damaged_files:
        return ()
    named = (edit.target.span.stop for edit in edits if edit.target.ends or edit.target.beats)
    return without(unread, [(0, max([read[-1].stop, *named]))])


def _read_showing_progress(study: Study, spans: tuple[Span, ...]) -> Study:
    with progress_bar("Reading again", total(spans) / study.rate) as bar:
        return witnessed(with_reading(study, spans, bar.advance))
