"""What the two networks give, by name."""

from enum import IntEnum

WINDOW = 1536  # samples that the signal network sees at once
BEAT_STEP = 4  # samples to each of its verdicts on beats and P waves
RHYTHM_STEP = 16  # and on rhythms
COARSEST_STEP = 32  # the length of a window is a multiple of it


class Kind(IntEnum):
    """Of a beat."""

    NONE = 0
    NORMAL = 1
    SUPRAVENTRICULAR = 2
    VENTRICULAR = 3
    PACED = 4


class Rhythm(IntEnum):
    AF = 0  # or flutter
    FLUTTER = 1  # rather than AF, given that it is one of the two
    SECOND_DEGREE = 2
    COMPLETE_BLOCK = 3
    VF = 4
    NOISE = 5
    NOT_ECG = 6


class Atrial(IntEnum):
    P_WAVE = 0
    DROPPED = 1  # a P wave that came on time and was not conducted


class Wave(IntEnum):
    NONE = 0
    P = 1
    QRS = 2
    T = 3  # with the ST segment
