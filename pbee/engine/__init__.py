"""The Monte Carlo engine that runs the stages: arrays, kernels, random numbers and statistics."""
