"""Draws an ECG in a terminal, in Braille characters of two by four dots."""

import math

LABEL_STYLES = {"N": "green", "S": "bold yellow", "V": "bold red", "Q": "dim"}

_DOTS = ((0x01, 0x08), (0x02, 0x10), (0x04, 0x20), (0x40, 0x80))  # by row and column
_BRAILLE = 0x2800


def plot(points: list[tuple[float, float]], columns: int, rows: int) -> list[str]:
    """Takes points from (0, 0) at the top left to (1, 1), and joins those that are neighbours."""
    cells = [[0] * columns for _ in range(rows)]
    previous_x, previous_y = -math.inf, 0
    for across, down in points:
        x, y = int(across * 2 * columns), round(down * (4 * rows - 1))
        from_y = previous_y if x - previous_x <= 1 else y
        for dot_y in range(min(y, from_y), max(y, from_y) + 1):
            cells[dot_y // 4][x // 2] |= _DOTS[dot_y % 4][x % 2]
        previous_x, previous_y = x, y
    return ["".join(chr(_BRAILLE + cell) if cell else " " for cell in row) for row in cells]
