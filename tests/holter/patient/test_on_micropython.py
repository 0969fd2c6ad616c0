from holter.patient import diary

SCRIPT = """
import binascii, gc, micropython
from holter.board import Board, Files
from holter.patient import questions
from holter.patient.buttons import NAMES
from holter.patient.ht16k33 import LedDisplay
from holter.patient.interface import Interface
from holter.settings import Settings

class Part:
    level = 1
    def value(self, level=None):
        return self.level
    def writeto(self, address, data):
        pass

def fail(error):
    raise error

board = Board("test", None, None, Files(sys.argv[-1]))
board.buttons = {name: Part() for name in NAMES}
board.leds, board.buzzer, board.display = {"status": Part()}, Part(), LedDisplay(Part(), (0x70,))
questions.save(board.files, questions.defaults())
patient = Interface(board, Settings(), lambda: (1, 2, 3))
patient.on_error = fail
patient.update(True, 600, 70, 0, 50, True, True)
for name in "symptom down down select down select down select up select up up select down up up select".split():
    for level in (0, 0, 1, 1, 1):
        board.buttons[name].level = level
        for entry in patient.step(20, 77):
            print(binascii.hexlify(entry.pack()).decode())
print(binascii.hexlify(patient.finish()[0].pack()).decode())
patient.step(20, 77)
micropython.heap_lock()
patient.step(50, 78)
micropython.heap_unlock()
"""


def test_an_interview_runs_on_micropython_and_an_idle_step_allocates_nothing(micropython, tmp_path):
    press, interview, dose = (diary.unpack(bytes.fromhex(line)) for line in micropython.run(SCRIPT, tmp_path).split())
    assert (press.kind, press.time, dose.kind) == (diary.SYMPTOM, 77, diary.DOSE)
    assert interview.answers == [("symptom", "Palpitations"), ("severity", "Mild"), ("medication", "Earlier today")]
