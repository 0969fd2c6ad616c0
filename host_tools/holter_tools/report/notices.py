"""What a reader must know before trusting the figures: all that was dropped, damaged, unknown or edited."""

from typing import NamedTuple

from holter_tools.report.findings import standing
from holter_tools.report.words import Times, counted, duration, percent
from holter_tools.study import Counted, Span
from holter_tools.study.layers import OTHER_LEAD, READING
from holter_tools.study.spans import merged, without
from holter_tools.study.spans import total as length_of

_POOR_SHARE = 0.8  # of the time analysable, below which the first screen warns
_SLIGHT_S = 30  # of a card's signal that may not have been written yet


class Notice(NamedTuple):
    text: str
    is_warning: bool = False  # something that ought to be there is not
    is_bookkeeping: bool = False  # it changes no figure, so it is kept off the first page


def notices(study: Counted, times: Times) -> list[Notice]:
    def total(spans: list[Span]) -> str:
        return duration(sum(stop - start for start, stop in spans) / study.rate)

    found = []
    if study.is_partial:
        text = "The download is not complete, so findings and strips may be missing. Download again to get the rest."
        found.append(Notice(text, True))
    if study.signatures and not study.signature:
        found.append(Notice(f"{study.signing}.", True))
    if not (study.totals.sum("beats") or standing(study)):
        found.append(Notice("No beats were found. Check the electrodes and their cables.", True))
    elif (share := study.totals.sum("analysable_s") * study.rate / study.length) < _POOR_SHARE:
        text = f"Only {percent(100 * share)} of the time was analysable. The counts say nothing of the rest."
        found.append(Notice(text, True))
    if study.damage:
        lost = counted(sum(damage.size for damage in study.damage), "byte")
        text = f"{counted(len(study.damage), 'damaged record')} ({lost}) could not be read. All else is shown."
        found.append(Notice(text, True))
    for name in study.damaged_files:
        instead = "the board's results stand in for it" if name.endswith(".layer") else "what it holds is not shown"
        found.append(Notice(f"The file {name} could not be read, so {instead}.", True))
    for source in study.sources:
        if source.analysis == OTHER_LEAD and source.spans:
            text = (
                f"In {counted(len(source.spans), 'place')}, {total(list(source.spans))} in all, {study.lead_name} lost "
                f"the beats and {source.version.partition(', on ')[2]} showed them going on. They are taken from there."
            )
            found.append(Notice(text))
    if seen := _seen_again(study):
        found.append(Notice(seen))
    notes = {note: not layer.covered for layer in study.layers for note in layer.notes}
    found += (Notice(note, is_failure) for note, is_failure in notes.items())
    if blocks := sum(len(signal.undecodable) for signal in study.signals):
        found.append(Notice(f"{counted(blocks, 'block')} of samples could not be decoded, and show as gaps.", True))
    for place, count in study.dropped_records.items():
        found.append(Notice(f"The recorder dropped {counted(count, 'record')} that its {place} could not take.", True))
    if holes := study.holes:
        since = times.moment(holes[0].start)
        text = f"The totals leave out {total(holes)}, from {since}, whose counts are not in this folder."
        found.append(Notice(text, True))
    if study.rebuilt:
        found.append(
            Notice(
                f"For {total(list(study.rebuilt))} with no hourly record, the beat log was counted instead.",
                is_bookkeeping=True,
            )
        )
    if study.length and not study.histograms:
        found.append(
            Notice("The recorder's last checkpoint is missing or damaged, and with it the histograms.", True, True)
        )
    if study.dropped:
        strips = counted(sum(study.dropped.values()), "strip")
        found.append(
            Notice(
                f"The recorder's memory filled, and it dropped {strips}. Their events are still counted.",
                is_bookkeeping=True,
            )
        )
    if study.events_lost:
        found.append(
            Notice(
                "The oldest entries of the event log were overwritten. Their events are still counted.",
                is_bookkeeping=True,
            )
        )
    if study.faults:
        found.append(Notice(f"The recorder logged {counted(len(study.faults), 'internal error')} and went on.", True))
    if study.length - sum(stop - start for start, stop in study.logged) > 60 * study.rate:
        found.append(
            Notice(
                f"The beat log covers {total(list(study.logged))} of the study. "
                "Outside it, the RR overview and the families have only the beats of the strips.",
                is_bookkeeping=True,
            )
        )
    found += (Notice(text[:1].upper() + text[1:].rstrip(".") + ".", True) for text in study.source_warnings)
    if study.source_file and not study.clock.anchors:
        found.append(Notice("The file does not say when it began, so times are counted from its start."))
    else:
        found += map(Notice, study.clock.statements())
    if not (study.ended or study.is_partial):
        found.append(Notice("The study had not been stopped when it was last downloaded."))
    if study.review.changed_beats:
        review = study.review
        text = f"In review, {counted(len(review.edits), 'edit')} changed {counted(review.changed_beats, 'beat')}."
        if rest := len(study.stand_ins):
            text += (
                f" In {counted(rest, 'hour')} only some beats were kept, and the others count as they were labelled."
            )
        found.append(Notice(text))
    return found


def _seen_again(study: Counted) -> str:
    """How much the second reading saw, unless that was all."""
    read = merged(span for layer in study.layers if layer.analysis == READING for span in layer.covered)
    if not read or length_of(without(without([(0, study.length)], read), study.lost)) <= _SLIGHT_S * study.rate:
        return ""
    seen = f"{duration(length_of(read) / study.rate)}, which is {percent(100 * length_of(read) / study.length)}"
    if without(read, study.sampled):
        return f"The second reading saw {seen} of the recording. The rest is as the board gave it."
    return (
        f"The second reading saw only the strips: {seen} of the recording. "
        "The rest is as the board gave it, and no burden is counted from strips."
    )
