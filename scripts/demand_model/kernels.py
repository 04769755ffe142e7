"""Fit the correlation of the errors left after the correction, by least squares on their products."""

import numpy as np
from scipy.optimize import least_squares

from pbee.demand.distribution import Profile
from rapid.estimators.correlation import ErrorKernel, kernel_correlation

MOST_ESTIMATES = 600


def fit_kernel(network, features, errors):
    column = dict(zip(network.names, features.T.astype(float), strict=True))
    shift, beta = network.predict(features)
    scores = np.clip((errors - shift) / beta, -3, 3)
    scores /= scores.std()
    # Rows come an estimate at a time, from the base up.
    starts = np.flatnonzero((np.diff(column["height"]) <= 0) | (np.diff(column["period"]) != 0)) + 1
    estimates = [rows for rows in np.split(np.arange(len(scores)), starts) if len(rows) > 1][:MOST_ESTIMATES]
    by_story = "measured" in column

    def correlation(kernel, rows):
        if by_story:
            heights = np.r_[0, np.exp(column["tallness"][rows]).cumsum()]
            levels = [*np.flatnonzero(column["near_lower"][rows] == 1), len(rows)]
            median = np.exp(column["over_largest"][rows] + shift[rows])
            return kernel_correlation(
                kernel, heights, levels, Profile(median, beta[rows], column["measured"][rows] > 0)
            )
        heights = np.r_[column["height"][rows], 1]
        unmeasured = Profile(heights, heights, np.zeros(len(heights), bool))
        return kernel_correlation(kernel, heights, [], unmeasured)[:-1, :-1]

    def misfits(values):
        kernel = ErrorKernel(*values)
        return np.concatenate(
            [
                (correlation(kernel, rows) - np.outer(scores[rows], scores[rows])).ravel() / len(rows)
                for rows in estimates
            ]
        )

    start = [0.1, 0.2, 0.7][: 2 + by_story]
    return ErrorKernel(*least_squares(misfits, start, bounds=(0.01, 0.99), ftol=1e-5).x.round(2).tolist())
