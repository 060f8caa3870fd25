"""CPU time of one step of each widget, from the button's callback to the finished PNG.

The peer is the usual way to animate in a notebook: saving the whole figure again for each frame.
"""

import time
from io import BytesIO

import numpy as np

import acowb

STEPS, LIMIT = 25, 200


def seconds(action):
    began = time.process_time()
    action()
    return time.process_time() - began


def players():
    random = np.random.default_rng(1)
    disc = acowb.Problem(lambda x: x.sum(), [(-2, 2)] * 2, constraints=lambda x: x @ x - 1)
    yield "tours, 50 cities", acowb.explore(acowb.tsp(random.random((50, 2))), "ant_system")
    yield "tours, 1,000 cities", acowb.explore(acowb.tsp(random.random((1000, 2))), acowb.AntSystem(ants=25))
    yield "trails, two variants", acowb.explore("laminate_64", ["eaco", "hcfaco"])
    yield "archive", acowb.explore("classic_f11", acowb.ACOR(archive_size=15, ants=10, q=0.2))
    yield "growing archive", acowb.explore("classic_f11", "iacor_mtsls1")
    yield "mixed variables", acowb.explore("welded_beam_b", "aco_mv")
    yield "ACO-CI", acowb.explore(disc, "aco_ci")
    yield "ACO-FFA, 40 ants", acowb.explore(disc, acowb.ACOFFA(ants=40))
    yield "any algorithm", acowb.explore("sphere", "random_search")
    yield (
        "study",
        acowb.explore_study(["sphere(dim=5)", "cigar(dim=5)"], ["acor", "random_search"], budget=2000),
    )


print(f"{'widget':<22}{'median ms':>10}{'worst ms':>10}{'whole figure / median':>23}")
for name, player in players():
    player.step(2)  # compiles
    times = 1000 * np.array([seconds(player.step) for _ in range(STEPS)])
    assert player.error is None, player.error
    figure = player._scene.canvas.figure
    whole = 1000 * min(seconds(lambda figure=figure: figure.savefig(BytesIO())) for _ in range(2))
    late = f"  over {LIMIT} ms" * bool(times.max() > LIMIT)
    print(f"{name:<22}{np.median(times):>10.0f}{times.max():>10.0f}{whole / np.median(times):>23.1f}{late}")
