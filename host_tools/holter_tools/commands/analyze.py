from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import click

from holter.settings import Settings
from holter_tools.analyze.folder import analyze_into, settings_for
from holter_tools.analyze.options import analysis_options, chosen_settings, reading_option, reads_again
from holter_tools.analyze.run import analyze
from holter_tools.analyze.study import holds_a_study_to_keep, keeps_annotations_of, source_of
from holter_tools.annotations.annotator import write_source_annotations
from holter_tools.errors import HolterError
from holter_tools.progress import progress_bar
from holter_tools.recordings import Recording
from holter_tools.recordings.options import recording_options
from holter_tools.recordings.sources import Source, open_source
from holter_tools.study import Counted
from holter_tools.study.beats import PACED

_STARTS = [f"%Y-%m-%d{gap}%H:%M{seconds}{zone}" for gap in " T" for seconds in ("", ":%S") for zone in ("", "%z")]


@click.command("analyze")
@click.argument("files", nargs=-1, required=True, metavar="FILE...", type=click.Path(path_type=Path))
@click.option("--out", required=True, type=click.Path(file_okay=False, path_type=Path), help="The folder to write to.")
@recording_options
@analysis_options
@reading_option
@click.option("--report", is_flag=True, help="Also write report.html, as `holter report OUT` would.")
@click.option("--annotations-only", is_flag=True, help="Write no study.")
@click.option("--plot", type=click.FloatRange(min=0), metavar="SECONDS", help="Plot the method's stages from here.")
@click.option("--plot-length", type=click.FloatRange(0.5, 120), default=8, metavar="SECONDS", help="And for this long.")
@click.option("--start", type=click.DateTime(_STARTS), metavar="DATE", help="When FILE began: '2025-03-01 22:30'.")
@click.option("--jobs", type=click.IntRange(min=1), help="The processes for a cohort. By default each core has one.")
@click.option("--strict", is_flag=True, help="Use the stricter filter of NN intervals in a cohort's tables.")
def command(
    files: tuple[Path, ...],
    out: Path,
    channel: int | None,
    rate: float | None,
    unit: str | None,
    reading: str,
    report: bool,
    annotations_only: bool,
    plot: float | None,
    plot_length: float,
    start: datetime | None,
    jobs: int | None,
    strict: bool,
    **analysis: Any,
) -> None:
    """Run the firmware's analysis over FILE: WFDB, EDF, BDF, ISHNE, MATLAB, NumPy, WAV, JSON, .xlsx or text.

    It writes the WFDB annotation file OUT/<FILE's stem>.hol, and a study with its summary and tables. FILE may
    hold RR intervals in place of an ECG.

    Several files, or a folder, are a cohort. Each gets a study and a report in OUT/<its stem>, and all are listed in
    OUT/cohort.csv and OUT/cohort.html. A second run does only what is left.
    """
    if report and annotations_only:
        raise click.UsageError("--report needs the study that --annotations-only leaves out")
    chosen = chosen_settings(**analysis)
    file = files[0]
    if len(files) > 1 or (file.is_dir() and not Path(f"{file}.hea").is_file()):
        if annotations_only or start or plot is not None:
            raise click.UsageError("--annotations-only, --plot and --start take one file")
        from holter_tools.commands._cohort import Options, run_cohort

        return run_cohort(files, out, Options(channel, rate, unit, chosen, reading, strict), jobs)
    if strict:
        raise click.UsageError("--strict is for a cohort's tables; pass the file's folder")
    recording = open_source(file, channel, rate, unit, start)
    if plot is not None and not isinstance(recording, Recording):
        raise HolterError(f"--plot needs an ECG, and {file} holds RR intervals")
    if plot is not None and not plot < recording.duration_s:
        raise HolterError(f"--plot {plot:g} is past the end of {file}, which lasts {recording.duration_s:.0f} s")
    settings = settings_for(recording, chosen)
    if keeps_annotations_of(out, source_of(recording), chosen.get("method")):
        return _rewrite(out, report)
    if not annotations_only and holds_a_study_to_keep(out):
        recording.warnings.append(f"{out} holds another study, so only the annotations are written")
        annotations_only = True
    for warning in recording.warnings:
        click.echo(f"Warning: {warning}", err=True)

    out.mkdir(parents=True, exist_ok=True)
    written = [out / f"{recording.name}.hol"]
    found = ""
    work_s = (recording.abridged() if isinstance(recording, Recording) else recording).duration_s
    with progress_bar("Analysing", work_s * (1 + reads_again(reading, settings.method))) as bar:
        if annotations_only:
            study = analyze(recording, settings, None, bar.advance, reading)
            write_source_annotations(study, out)
            found = "\n".join(note for layer in study.layers for note in layer.notes)
        else:
            from holter_tools.report import first_page_text

            study, summary = analyze_into(recording, settings, out, report, bar.advance, reading)
            found = first_page_text(summary)
            written.append(out / ("report.html" if report else "summary.json"))
    if plot is not None and isinstance(recording, Recording):
        from holter_tools.analyze.stages import plot_stages

        written.append(out / f"{recording.name}-{settings.method}.png")
        plot_stages(recording, settings, plot, min(plot + plot_length, recording.duration_s), written[-1])
    click.echo(_describe(recording, settings, study) + ("\n" + found if found else ""))
    click.echo("Wrote " + ", ".join(map(str, written)))


def _rewrite(folder: Path, html: bool) -> None:
    """A new analysis would not have the reviewer's edits, and all the outputs must agree."""
    from holter_tools.report import first_page_text, write_outputs

    click.echo(
        f"Warning: {folder} holds a reviewed study of this name and length, which is kept with its edits. "
        "To analyse afresh, choose another folder.",
        err=True,
    )
    click.echo(first_page_text(write_outputs(folder, html=html or (folder / "report.html").exists())))


def _describe(recording: Source, settings: Settings, study: Counted) -> str:
    totals = study.totals
    labels = ", ".join(f"{count:,} {symbol}" for symbol, count in totals.labels.items())
    paced = int((study.beats.code == PACED).sum())
    labels += f", of which {paced:,} paced" * bool(paced)
    analysable = min(totals.sum("analysable_s") / max(round(recording.duration_s), 1), 1)
    beside = f", beside {' and '.join(lead.name for lead in study.leads)}," * bool(study.leads)
    how = f"{beside} at {recording.rate:g} Hz, with {settings.mains_hz} Hz mains" * study.has_waveform
    return (
        f"Read {timedelta(seconds=round(recording.duration_s))} of {study.source}{how}; "
        f"{analysable:.1%} could be analysed.\n"
        f"Found {totals.beats:,} beats: {labels}."
    )
