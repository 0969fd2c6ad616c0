"""Analyses many recordings on all cores: a study for each, and tables and a page of them all."""

from collections.abc import Callable, Sequence
from pathlib import Path

from holter_tools.cohort import outputs
from holter_tools.cohort.gathering import gather
from holter_tools.cohort.member import Options, Result, earlier_result, failure, work_on
from holter_tools.cohort.workers import in_workers

__all__ = ["Options", "Result", "analyze_cohort"]


def analyze_cohort(
    paths: Sequence[Path],
    out: Path,
    options: Options,
    jobs: int | None = None,
    update: Callable[..., None] = lambda **progress: None,
) -> list[Result]:
    """What an earlier run left whole is kept. `update` is told of the `completed` recordings and their `total`."""
    members = gather(paths, out, outputs.NAMES)
    out.mkdir(parents=True, exist_ok=True)
    results = {member.name: result for member in members if (result := earlier_result(member, options))}
    # The largest go first, so that no core is left alone with one at the end.
    left = sorted((member for member in members if member.name not in results), key=lambda member: -member.size)
    update(completed=len(results), total=len(members))
    for member, result in in_workers(work_on, left, options, jobs):
        results[member.name] = result or failure(member, "its process stopped, perhaps for lack of memory")
        update(completed=len(results), total=len(members))
    ordered = [results[member.name] for member in members]
    outputs.write(ordered, out, options)
    return ordered
