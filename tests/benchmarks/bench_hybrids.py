"""CPU time of a full ACO-FFA run on P8, beside its firefly sweeps alone in batched NumPy."""

import time

import numpy as np

import acowb


def penalised_p8(points):
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = points.T
    f = x1**2 + x2**2 + x1 * x2 - 14 * x1 - 16 * x2 + (x3 - 10) ** 2 + 4 * (x4 - 5) ** 2 + (x5 - 3) ** 2
    f += 2 * (x6 - 1) ** 2 + 5 * x7**2 + 7 * (x8 - 11) ** 2 + 2 * (x9 - 10) ** 2 + (x10 - 7) ** 2 + 45
    g = [
        4 * x1 + 5 * x2 - 3 * x7 + 9 * x8 - 105,
        10 * x1 - 8 * x2 - 17 * x7 + 2 * x8,
        -8 * x1 + 2 * x2 + 5 * x9 - 2 * x10 - 12,
        3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4 - 120,
        5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4 - 40,
        x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 + 14 * x5 - 6 * x6,
        0.5 * (x1 - 8) ** 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6 - 30,
        -3 * x1 + 6 * x2 + 12 * (x9 - 8) ** 2 - 7 * x10,
    ]
    return f + 1e6 * np.maximum(g, 0).sum(axis=0)


def in_numpy(seed, size=200, iterations=150):
    random, step, evaluations = np.random.default_rng(seed), 0.2, size
    swarm = random.uniform(-10, 10, (size, 10))
    values = penalised_p8(swarm)
    for t in range(1, iterations + 1):
        for leader in range(size):
            movers = np.flatnonzero(values > values[leader])
            way = swarm[leader] - swarm[movers]
            pull = np.exp(-((way / 20) ** 2).sum(axis=1, keepdims=True))
            moved = np.clip(
                swarm[movers] + pull * way + step * 20 * (random.random(way.shape) - 0.5), -10, 10
            )
            swarm[movers], values[movers] = moved, penalised_p8(moved)
            evaluations += len(movers)
        step *= 0.9 ** (1 - t / iterations)
    return evaluations, values.min()


def in_acowb(seed):
    result = acowb.solve("ffa_p8", "aco_ffa", seed=seed)
    return result.evaluations, result.f


def median_seconds(run):
    seconds = []
    for seed in range(3):
        start = time.process_time()
        evaluations, f = run(seed)
        seconds.append(time.process_time() - start)
        print(f"{run.__name__:9} {evaluations:10,} evaluations  f = {f:.4f}  {seconds[-1]:.2f} s")
    return np.median(seconds)


if __name__ == "__main__":
    acowb.solve("ffa_p8", "aco_ffa", budget=1000)  # compiles
    ours, theirs = median_seconds(in_acowb), median_seconds(in_numpy)
    print(
        f"acowb takes {ours:.2f} s (the aim is under 1 s), and is {theirs / ours:.1f} times as fast as NumPy"
    )
