"""Cross-validation over people: each is scored by networks that were fitted without them.

The two networks for the alarms are not fitted again.
"""

from functools import partial
from pathlib import Path

from holter_tools.parallel import in_processes
from holter_tools.research.evaluation.database import Trial, evaluate_record
from holter_tools.research.evaluation.score import Score
from holter_tools.research.training import corpus, networks, tables

SCORED = ("mitdb", "svdb", "qtdb", "troika", "afpdb", "cudb", "cinc2015", "cinc2017", "afdb")
_UNLABELLED = ("troika", "afpdb")


def cross_validate(data: Path, folds: int, seed: int, cache: Path, jobs: int | None = None) -> dict[str, Score]:
    """Each record's score. Every process reads the examples from the cache."""
    networks.gather(data, seed, cache, jobs)
    dealt = corpus.folds_of(corpus.records(data, *SCORED, "ludb"), folds)
    groups = [[name for name in dealt if dealt[name] == fold] for fold in range(folds)]
    scored = in_processes(partial(_score_fold, data, seed, cache), groups, jobs=jobs)
    return dict(sorted(item for scores in scored for item in scores.items()))


def _score_fold(data: Path, seed: int, cache: Path, left_out: list[str]) -> dict[str, Score]:
    fitted = networks.fit(networks.gather(data, seed, cache), seed, set(left_out))
    with tables.using(fitted):
        return {
            name: evaluate_record(data / name, Trial(sinus=name.startswith(_UNLABELLED)))
            for name in left_out
            if name.startswith(SCORED)
        }
