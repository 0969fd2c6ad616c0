from holter.patient import diary
from holter_tools.panel import Press, interview_presses
from holter_tools.simulator.bench import Bench
from holter_tools.simulator.patient import Patient
from holter_tools.study import load_study


def wear(patient, presses, folder):
    """Returns the study, and all that the display showed."""
    bench = Bench(patient.pieces)
    bench.start_study()
    bench.press(presses)
    shown = set()
    while not bench.finished:
        bench.step()
        shown.add(bench.circuit.display.text)
    bench.collect(folder)
    assert bench.recorder.faults.count == 0
    return load_study(folder), shown


def test_an_interview_reaches_the_study_and_changes_no_beat(tmp_path):
    patient = Patient().repeat("NNNNNV", 30)
    study, shown = wear(patient, interview_presses(3), tmp_path / "with")
    undisturbed, dark = wear(patient, [], tmp_path / "without")
    assert "HOW SEVERE?" in shown and dark == {""}
    assert [choice for _, choice in study.diary[-1].answers] == ["Palpitations", "Moderate", "Walking", "Earlier today"]
    assert len(study.beats.time) > 25
    assert study.beats.time.tolist() == undisturbed.beats.time.tolist()
    assert study.beats.label.tolist() == undisturbed.beats.label.tolist()


def test_asystole_takes_over_the_display_and_an_interview_follows_its_acknowledgement(tmp_path):
    study, shown = wear(Patient().sinus(20).asystole(8).sinus(8), [Press(33, "select")], tmp_path)
    assert {"ASYSTOLE", "ANY SYMPTOMS?"} <= shown
    assert {(entry.kind, bool(entry.cause)) for entry in study.diary} == {
        (diary.ACKNOWLEDGED, True),
        (diary.INTERVIEW, True),
    }
