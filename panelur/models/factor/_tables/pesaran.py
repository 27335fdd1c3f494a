"""The mean and standard deviation of the CADF t-ratio, as Stata's ``pescadf`` has them.

They are Pesaran's (2003) Tables 2b and 2c. Rows are T and columns N, both at ``_SIZES``.
"""

import numpy as np

from panelur._typing import Array
from panelur.inference.tables.ranges import check_range

_SIZES = (10, 15, 20, 30, 50, 70, 100, 200)
# In hundredths; the means are negative.
_MEANS = {
    "c": [
        [169, 169, 169, 169, 169, 169, 169, 169],
        [171, 173, 171, 172, 172, 172, 171, 171],
        [173, 175, 173, 174, 173, 173, 173, 174],
        [176, 177, 175, 175, 176, 175, 174, 176],
        [178, 177, 177, 177, 177, 177, 177, 178],
        [178, 178, 178, 178, 178, 178, 178, 178],
        [178, 178, 178, 179, 179, 178, 178, 178],
        [179, 179, 179, 179, 179, 179, 179, 179],
    ],
    "ct": [
        [224, 224, 224, 224, 226, 223, 224, 225],
        [225, 226, 225, 226, 226, 226, 226, 225],
        [228, 228, 228, 229, 229, 228, 229, 229],
        [231, 232, 231, 231, 231, 231, 231, 232],
        [234, 234, 234, 234, 234, 233, 233, 234],
        [235, 234, 234, 234, 235, 235, 234, 235],
        [235, 235, 235, 235, 236, 236, 235, 235],
        [236, 236, 236, 236, 236, 236, 235, 236],
    ],
}
_DEVIATIONS = {
    "c": [
        [135, 134, 134, 134, 133, 133, 135, 134],
        [109, 109, 109, 110, 109, 110, 110, 109],
        [103, 102, 102, 102, 102, 102, 103, 102],
        [97, 97, 97, 98, 97, 97, 97, 97],
        [94, 94, 94, 94, 94, 94, 94, 94],
        [92, 92, 92, 92, 92, 93, 92, 93],
        [91, 91, 91, 92, 92, 92, 91, 92],
        [90, 90, 90, 91, 91, 90, 91, 90],
    ],
    "ct": [
        [157, 160, 158, 158, 163, 156, 155, 159],
        [111, 111, 111, 112, 111, 111, 113, 111],
        [101, 100, 101, 101, 101, 101, 101, 101],
        [93, 93, 93, 93, 93, 93, 93, 93],
        [88, 88, 88, 88, 88, 88, 88, 88],
        [86, 86, 86, 86, 86, 86, 86, 86],
        [84, 84, 84, 84, 85, 84, 84, 85],
        [83, 83, 83, 83, 83, 83, 84, 83],
    ],
}


def published_moments(trend: str, periods: Array) -> tuple[Array, Array]:
    """Each unit's mean and variance, read at the next N and T upward, or at the last."""
    check_range("a sample size", periods, _SIZES[0], _SIZES[-1])
    check_range("a number of units", len(periods), _SIZES[0], _SIZES[-1])
    rows, column = (np.searchsorted(_SIZES[:-1], size) for size in (periods, len(periods)))
    mean, deviation = (np.array(t[trend])[rows, column] / 100 for t in (_MEANS, _DEVIATIONS))
    return -mean, deviation**2
