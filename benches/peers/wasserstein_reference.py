"""Prints POT's exact distances for the clouds in the tests of src/transport/exact."""

import numpy as np
import ot
from numpy.typing import NDArray


def lattice(size: int, phase: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    rows = np.arange(size)
    weights = 1.0 + rows % 4
    return np.sin(phase * np.outer(rows + 1, np.arange(3) + 2)), weights / weights.sum()


if __name__ == "__main__":
    for rows, columns in ((1, 6), (7, 5), (60, 90), (400, 150)):
        (x, a), (y, b) = lattice(rows, 1.3), lattice(columns, 0.7)
        print(f"({rows}, {columns}, {np.sqrt(ot.emd2(a, b, ot.dist(x, y))):.13f}),", end=" ")
