"""An operator's corrections to the beat labels. The recorder's files are never changed."""

from holter_tools.review.recount import Reviewed, review
from holter_tools.study import Study

__all__ = ["Reviewed", "review", "reviewed"]


def reviewed(study: Study) -> Study:
    """The study with the edits in its folder applied to its beats, its events and its summaries."""
    return review(study).study
