"""A kind of finding is one row of one table, and every output follows from it."""

import json
import re
import subprocess
import sys

import edfio
import wfdb
from pypdf import PdfReader

from tests.support import eventful

# Tables are derived from the rows as they are imported, so the row is added in a new process.
SCRIPT = """
import json, sys
from holter_tools import kinds
kinds.KINDS["hiccup"] = kinds.Kind("hiccup", "Hiccups", "a jolt", "af", "(HIC")

from holter_tools.export import export_study
from holter_tools.report import write_outputs
from holter_tools.review import Review
from holter_tools.study import layer_files, load_study
from holter_tools.viewer import overview
from holter_tools.viewer.desk import Desk
from tests.support.layers import reading

study = load_study(sys.argv[1])
layer_files.save_layers(study.folder, study.study_id, [reading(study, hiccup=[(5, 25, "loud"), (50, 55)])])
Review(study.folder).apply(["reject hiccup 50s-55s", "mark hiccup 120s-130s", "clear hiccup 125s-130s"])
write_outputs(study.folder, pdf="a4")
export_study(study.folder, study.folder / "export", ["wfdb", "edf", "csv", "json"])
desk = Desk(study.folder)
print(json.dumps(overview.summarise(*desk.counted()) | overview.describe(desk.current)))
"""


def test_a_made_up_kind_with_one_row_is_in_every_output(tmp_path, request):
    folder = eventful.copy(tmp_path)
    command = [sys.executable, "-c", SCRIPT, folder]
    viewer = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True, cwd=request.config.rootpath).stdout)
    summary, export = json.loads((folder / "summary.json").read_text()), folder / "export"

    assert [summary["findings"]["hiccup"][key] for key in ("count", "rejected")] == [2, 1]
    assert re.search(r"at least 1 episode of hiccups \(the longest 20 s at 7\d bpm, loud\)", summary["paragraph"])
    assert '<tr id="row-hiccup"><th><i class="dot af"></i>Hiccups' in (folder / "report.html").read_text("utf-8")
    assert "Hiccups" in PdfReader(folder / "report.pdf").pages[0].extract_text()
    assert [row["kind"] for row in eventful.table(folder / "episodes.csv")].count("hiccup") == 2
    assert [row["kind"] for row in eventful.table(export / "csv/events.csv")].count("hiccup") == 2
    assert [event["kind"] for event in json.loads((export / "json/study.json").read_bytes())["events"]].count(
        "hiccup"
    ) == 2
    assert wfdb.rdann(str(export / "wfdb" / summary["study"]), "hol").aux_note.count("(HIC") == 2
    assert "(HIC" in {note.text for path in export.glob("edf/*.edf") for note in edfio.read_edf(path).annotations}
    assert [one["verdict"] for one in viewer["findings"] if one["title"] == "Hiccups"] == ["", "rejected", ""]
    assert {"name": "hiccup", "title": "Hiccups", "lasts": True, "label": None} in viewer["kinds"]
