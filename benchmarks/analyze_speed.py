"""Times `holter analyze` and wfdb's XQRS detector on one record, each as a whole process.

python -m benchmarks.analyze_speed path/to/mitdb/208 [ROUNDS]
"""

import sys
import tempfile
from statistics import median

from benchmarks.process import HOLTER, measure

XQRS = """
import sys, wfdb, wfdb.processing
record = wfdb.rdrecord(sys.argv[1], channels=[0])
wfdb.processing.xqrs_detect(record.p_signal[:, 0], record.fs, verbose=False)
"""


def main(record: str, rounds: int) -> None:
    with tempfile.TemporaryDirectory() as out:
        analyze = [*HOLTER, "analyze", record, "--out", out]
        contestants = {
            "XQRS": ([sys.executable, "-c", XQRS, record], {}),
            "analyze": (analyze, {}),
            "analyze --annotations-only": ([*analyze, "--annotations-only"], {}),
            "analyze --report": ([*analyze, "--report"], {}),
            "analyze without Numba": (analyze, {"HOLTER_PLAIN_KERNELS": "1"}),
        }
        measure(analyze)  # Numba compiles the kernels once for each installation
        runs = [[measure(*contestant) for contestant in contestants.values()] for _ in range(rounds)]
    for name, usages in zip(contestants, zip(*runs, strict=True), strict=True):
        cpu_s, memory_mb = map(median, zip(*usages, strict=True))
        print(f"{name:28} {cpu_s:6.1f} s of CPU {memory_mb:5.0f} MB")


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 3)
