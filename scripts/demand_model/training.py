"""Fit a committee of networks by Adam: weighted least squares for the shift, a quantile loss for beta."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from rapid.estimators.model.correction import Network
from stations.numerics import Z_95

MEMBERS, ROWS_A_BLOCK = 6, 40
BATCH = 512
LEARNING_RATE = 4e-3
WEIGHT_DECAY = 0.1
# Real buildings are not the simulated ones. Jittered features keep the fit from leaning on fine detail.
JITTER = 0.1


def train(names, features, errors, weights, hidden, steps, rng, upper_only=False):
    """With `upper_only`, the fit is to the median and the 95th percentile, whatever lies below."""
    low, high = np.quantile(features, [0.001, 0.999], axis=0)
    network = Network(names, low, np.maximum(high, low + 1e-3), [])
    inputs, errors = network.inputs(features).astype(np.float32), errors.astype(np.float32)
    # Rows come a building at a time, so blocks of them are resampled together: a Bayesian bootstrap.
    block = np.arange(len(errors)) // ROWS_A_BLOCK
    resampled = (weights * rng.exponential(size=block[-1] + 1)[block] for _ in range(MEMBERS))
    members = [_member(inputs, errors, each, hidden, steps, rng, upper_only) for each in resampled]
    return replace(network, layers=[np.array(layers) for layers in zip(*members, strict=True)])


def _member(inputs, errors, weights, hidden, steps, rng, upper_only):
    sizes = [inputs.shape[1], *hidden, 2]
    layers = [rng.normal(0, 0.7 / np.sqrt(n), (n + 1, m)).astype(np.float32) for n, m in pairwise(sizes)]
    layers[-1] *= 0.1
    layers[-1][-1] = 0, np.log(errors.std())
    noise = (JITTER * inputs.std(axis=0) * rng.normal(size=(16 * BATCH, sizes[0]))).astype(np.float32)
    draws = rng.choice(len(errors), (steps, BATCH), p=weights / weights.sum())
    first, second = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    for step, rows in enumerate(draws):
        start = rng.integers(len(noise) - BATCH)
        gradients = _gradients(layers, inputs[rows] + noise[start : start + BATCH], errors[rows], upper_only)
        rate = float(LEARNING_RATE * min((step + 1) / 200, (1 + np.cos(np.pi * step / steps)) / 2))
        for layer, gradient, mean, square in zip(layers, gradients, first, second, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.005 * (gradient**2 - square)
            layer -= rate * mean / (np.sqrt(square / (1 - 0.995 ** (step + 1))) + 1e-8)
            layer[:-1] *= 1 - rate * WEIGHT_DECAY
    return layers


def calibrated(network, features, errors, upper_only=False):
    """Scale the dispersion so that the 90% interval holds 90% of errors that the fit has not seen.

    Where the lower tail is long and decides nothing, only the interval's upper end is set.
    """
    shift, beta = network.predict(features)
    last = network.layers[-1].copy()
    score = (errors - shift) / beta
    last[:, -1, 1] += np.log(
        (np.quantile(score, 0.95) if upper_only else np.quantile(abs(score), 0.9)) / Z_95
    )
    return replace(network, layers=[*network.layers[:-1], last])


def _gradients(layers, inputs, errors, upper_only):
    values = [inputs]
    for layer in layers[:-1]:
        values.append(np.tanh(values[-1] @ layer[:-1] + layer[-1]))
    shift, log_beta = (values[-1] @ layers[-1][:-1] + layers[-1][-1]).T
    beta = np.exp(log_beta)
    score = (shift - errors) / beta
    # The dispersion follows the 90th percentile of the error itself, whose tails are heavier than normal.
    outside = np.float32(2) * (-score > Z_95) if upper_only else np.abs(score) > Z_95
    pull = np.clip(4 * (shift - errors), -1, 1) if upper_only else np.clip(score, -4, 4)
    upstream = np.stack([pull, 0.4 * (np.float32(0.1) - outside)], axis=1) / len(errors)
    gradients = []
    for layer, value in zip(layers[::-1], values[::-1], strict=True):
        gradients.append(np.vstack([value.T @ upstream, upstream.sum(axis=0)]))
        if value is not inputs:
            upstream = upstream @ layer[:-1].T * (1 - value**2)
    return gradients[::-1]
