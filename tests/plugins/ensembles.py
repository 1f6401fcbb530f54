"""Many tries at once of what a reader does in a playground, by `simulate`."""

import numpy as np

import metabook as mb

RUNS = 48


def in_step_on_the_cycle(model, graph):
    moments = mb.stability.limit_cycle(model).trajectory(RUNS + 1).values[:-1]
    return np.repeat(moments[:, None], len(graph), axis=1)


def kick_one(model, graph, factor, species=0):
    starts = in_step_on_the_cycle(model, graph)
    starts[:, 0, species] *= factor
    return starts


def kick_all(model, graph):
    starts = in_step_on_the_cycle(model, graph)
    starts[..., 0] *= 0.01 ** np.random.default_rng(0).random(starts.shape[:2])
    return starts


def ending(model, graph, dispersal, initial, end, last=25):
    times = np.append(0, np.linspace(end - last, end, 50))
    run = mb.simulate(model, graph, dispersal=dispersal, initial=initial, times=times, rtol=1e-7)
    return run.isel(time=slice(1, None))


def share_in_step(*setting):
    """By the playground's own test: every species within 5%."""
    run = ending(*setting)
    return float((run.max("patch") < 1.05 * run.min("patch")).all(["time", "species"]).mean())


def groups(runs):
    """For each run, the number in the playground's heading."""
    logs = np.log(runs.values)
    alike = (abs(logs[:, :, :, None] - logs[:, :, None]) < np.log(1.05)).all(axis=(1, 4))
    return (~np.tril(alike, -1).any(axis=2)).sum(axis=1)
