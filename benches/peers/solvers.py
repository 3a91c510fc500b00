"""The fastest peers: POT where it has the problem, and NumPy on BLAS where nothing does."""

from functools import reduce
from itertools import pairwise

import numpy as np
import ot

from data import Array


def pot_pairs(pairs: list[tuple[Array, Array]], epsilon: float, tolerance: float) -> None:
    """POT bounds the Euclidean norm of the marginal's error; this bound on it is no stricter than ours."""
    for source, target in pairs:
        cost = ot.dist(source - source.mean(0), target - target.mean(0))
        threshold = tolerance / np.sqrt(len(target))
        ot.sinkhorn(ot.unif(len(source)), ot.unif(len(target)), cost, epsilon, numItermax=10**6, stopThr=threshold)


def pot_barycentric(clouds: Array, size: int, epsilon: float, tolerance: float) -> list[Array]:
    """`clouds` is by core, time, run and feature. Returns the barycenters."""
    random, barycenters = np.random.default_rng(0), []
    for cores in clouds.swapaxes(0, 1):
        start = cores[0][random.integers(len(cores[0]), size=size)]
        weights = [ot.unif(len(cloud)) for cloud in cores]
        barycenters.append(ot.lp.free_support_barycenter(list(cores), weights, start))
    spokes = [(barycenters[time], core[time]) for core in clouds for time in range(len(barycenters))]
    pot_pairs([*pairwise(barycenters), *spokes], epsilon, tolerance)
    return barycenters


def barycenter_objective(points: Array, weights: Array, cores: Array) -> float:
    return float(np.mean([ot.emd2(weights, ot.unif(len(cloud)), ot.dist(points, cloud), 10**7) for cloud in cores]))


def numpy_series_parallel(clouds: Array, epsilon: float, tolerance: float) -> None:
    """Sinkhorn with partial products kept: 2(s - 2) matrix products per branch and sweep."""
    clouds = clouds - clouds.mean(2, keepdims=True)
    runs, inner = clouds.shape[2], clouds.shape[1] - 2
    routes = [[clouds[0, 0], *core[1:-1], clouds[0, -1]] for core in clouds]
    kernels = [[np.exp(-ot.dist(*ends) / epsilon) for ends in pairwise(route)] for route in routes]
    ends, scalings = np.ones((2, runs)), np.full((len(routes), inner, runs), 1 / runs)
    spans = [reduce(lambda product, kernel: product @ kernel / runs, branch) for branch in kernels]
    steps = [np.inf]

    def fit(scaling: Array, others: Array) -> None:
        wanted = 1 / (runs * others)
        steps.append(np.ptp(np.log(wanted / scaling)))
        scaling[:] = wanted

    while max(steps) > tolerance:
        steps.clear()
        joint = reduce(np.multiply, spans)
        fit(ends[0], joint @ ends[1])
        fit(ends[1], ends[0] @ joint)
        for index, (branch, of_branch) in enumerate(zip(kernels, scalings, strict=True)):
            returns = [reduce(np.multiply, spans[:index] + spans[index + 1 :], np.outer(*ends)) @ branch[-1].T]
            for node in range(inner - 1, 0, -1):
                returns.append((returns[-1] * of_branch[node]) @ branch[node].T)
            spans[index] = branch[0]
            for scaling, kernel in zip(of_branch, branch[1:], strict=True):
                fit(scaling, np.einsum("ij,ij->j", spans[index], returns.pop()))
                spans[index] = (spans[index] * scaling) @ kernel
