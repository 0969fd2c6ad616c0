import os
import subprocess
import sys

ANALYSE = """
from holter import methods
from holter_tools.accelerate import accelerate
from holter_tools.simulator.patient import Patient

print(accelerate())
method = methods.create("default", 300)
for frame in Patient().bigeminy(15).noise(8, "motion", 0.8).lead_off(2).af(15).frames(300):
    print([vars(record) for record in method.feed(frame)])
"""


def analyse(plain):
    environment = os.environ | {"HOLTER_PLAIN_KERNELS": "1" * plain}
    done = subprocess.run([sys.executable, "-c", ANALYSE], env=environment, capture_output=True, text=True, check=True)
    return done.stdout.split("\n", 1)


def test_compiled_kernels_give_the_same_beats_as_plain_ones():
    (was_compiled, compiled), (was_compiled_too, plain) = analyse(plain=False), analyse(plain=True)
    assert (was_compiled, was_compiled_too) == ("True", "False")
    assert compiled == plain
    assert plain.count("rr_ms") > 40
