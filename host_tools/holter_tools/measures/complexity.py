"""How self-similar and how predictable the NN intervals are. As is usual, they are joined where some were left out."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holter_tools.measures.series import Floats, Series

DFA_BOXES = {"dfa_alpha1": range(4, 17), "dfa_alpha2": range(16, 65)}  # in beats
_FEWEST_BOXES = 4  # of the largest size
PATTERN, TOLERANCE = 2, 0.2  # sample entropy's m, and its r in standard deviations
_FEWEST_FOR_ENTROPY = 100
ENTROPY_PIECE, MOST_PIECES = 4000, 12  # its cost grows as the square of the intervals


def fluctuation(series: Series) -> dict[str, float]:
    """Detrended fluctuation analysis (Peng et al., 1995), with boxes that do not overlap."""
    walk = np.cumsum(series.nn_ms - series.nn_ms.mean())
    found = {}
    for name, sizes in DFA_BOXES.items():
        if len(walk) >= _FEWEST_BOXES * sizes[-1] and series.nn_ms.std() > 1e-6:
            residues = np.array([_residue(walk, size) for size in sizes])
            if residues.all():
                found[name] = np.polyfit(np.log(sizes), np.log(residues), 1)[0]
    return found


def _residue(walk: Floats, size: int) -> float:
    """The root mean square about the straight line that fits each box."""
    boxes = walk[: len(walk) // size * size].reshape(-1, size)
    ramp = np.arange(size) - (size - 1) / 2
    return math.sqrt(max(np.mean(boxes.var(axis=1) - (boxes @ ramp) ** 2 / (ramp @ ramp) / size), 0))


def entropy(series: Series) -> dict[str, float]:
    """Sample entropy (Richman and Moorman, 2000). Of a long stretch, the mean of pieces that are spread over it."""
    nn = series.nn_ms
    if len(nn) < _FEWEST_FOR_ENTROPY:
        return {}
    firsts = np.linspace(0, max(len(nn) - ENTROPY_PIECE, 0), min(math.ceil(len(nn) / ENTROPY_PIECE), MOST_PIECES))
    pairs = [_matches(nn[first : first + ENTROPY_PIECE]) for first in firsts.astype(int)]
    entropies = [math.log(shorter / longer) for shorter, longer in pairs if longer]
    return {"sample_entropy": sum(entropies) / len(entropies)} if entropies else {}


def _matches(nn: Floats) -> tuple[int, int]:
    """How many patterns are like another, and how many still are one interval on."""
    from scipy.spatial import KDTree  # slow to load

    patterns = sliding_window_view(nn, PATTERN + 1)
    trees = KDTree(patterns[:, :-1]), KDTree(patterns)
    shorter, longer = (tree.count_neighbors(tree, TOLERANCE * nn.std(ddof=1), np.inf) - tree.n for tree in trees)
    return shorter, longer
