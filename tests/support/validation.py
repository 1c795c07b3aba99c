"""Held-out spoke errors through the public interface alone."""

import numpy as np

import paa
from tests.support.brute_force import angle

COMPONENTS = (1, 2, 5, 10)


def held_out_error(x, patients, circles, folds=None, components=COMPONENTS):
    """RMS spoke error in degrees at each number of components."""
    fold = np.unique(patients, return_inverse=True)[1] % (folds or len(x))
    squares = []
    for held in (fold == number for number in np.unique(fold)):
        model = paa.PAA(max(components), circles).fit(x[~held], groups=patients[~held])
        squares.append([angle(x[held], model.project(x[held], k)) ** 2 for k in components])
    return np.degrees(np.sqrt(np.hstack(squares).mean(axis=(1, 2))))
