"""Vehicle routing, against enumeration and the checker in plain Python."""

import csv
from functools import cache
from itertools import combinations, pairwise, permutations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import acowb
from acowb.problems.families import route_search
from acowb.problems.families.network_files import routing_file
from acowb.problems.families.vehicle_routing import PLANE_METRICS, check_routes


def solved(data, missing=None, **options):
    result = acowb.solve(acowb.vehicle_routing(**data, missing=missing), seed=1, **options)
    assert check_routes(result.solution, **data) == pytest.approx(result.f)
    assert sum(result.solution.lengths) == pytest.approx(result.f)
    return result


def shortest(distances, demands, capacity):
    """The optimum, from every split of the customers into routes and every order of each."""

    @cache
    def route(customers):
        if demands[list(customers)].sum() > capacity + 1e-12:
            return np.inf
        return min(
            sum(distances[link] for link in pairwise((0, *order, 0))) for order in permutations(customers)
        )

    @cache
    def serve(left):
        groups = ((left[0], *others) for k in range(len(left)) for others in combinations(left[1:], k))
        return min((route(g) + serve(tuple(c for c in left if c not in g)) for g in groups), default=0)

    return serve(tuple(range(1, len(demands))))


def instance(kind, customers):
    rng, n = np.random.default_rng(customers), customers + 1
    points = rng.integers(0, 2, (n, 2)) if kind == "duplicates" else rng.random((n, 2))
    distances, demands = np.linalg.norm(points[:, None] - points, axis=2), rng.integers(1, 9, n) * 1.0
    if kind in ("asymmetric", "forbidden"):
        distances = rng.uniform(1, 9, (n, n))  # with a diagonal, and without the triangle inequality
    if kind == "forbidden":
        distances[1:, 1:][rng.random((n - 1, n - 1)) < 0.4] = np.inf
        distances[0, 2:3], distances[1, 2:3] = np.inf, 5
    demands[0] = 0
    scale = {"zero demands": 0, "tenths": 0.1}.get(kind, 1)
    return {
        "distances": distances * (kind != "one place"),
        "demands": demands * scale,
        "capacity": 16 * scale,
    }


KINDS = ["plane", "duplicates", "one place", "asymmetric", "forbidden", "zero demands", "tenths"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("customers", [1, 2, 4, 7])
def test_finds_the_optimum(kind, customers):
    data = instance(kind, customers)
    assert solved(data, missing=np.inf, budget=200).f == pytest.approx(shortest(**data))


@pytest.mark.parametrize("kind", ["plane", "asymmetric"])
def test_a_move_changes_what_it_promises(kind):
    given, rng, made = instance(kind, 20), np.random.default_rng(0), set()
    np.fill_diagonal(given["distances"], 0)
    data, entry_of = route_search.routing_data(**given), np.zeros(21, np.int64)

    def penalised(plan):
        stops = plan["stop"]
        loads = np.bincount(np.cumsum(stops == 0), given["demands"][stops])
        return given["distances"][stops[:-1], stops[1:]].sum() + 0.1 * np.maximum(loads - 16, 0).sum()

    for _ in range(500):
        plan = route_search.plan_of(rng.permutation(np.append(np.arange(21), [0] * 3)), entry_of, data)
        before, (i, k) = penalised(plan), rng.integers(1, len(plan), 2)
        change, move = route_search.best_move(plan, i, k, 0.1, data)
        if change < 0:
            route_search.make_move(plan, entry_of, move, data)
            assert penalised(plan) == pytest.approx(before + change)
            assert plan["stop"][entry_of[1:]].tolist() == list(range(1, 21))
            made.add(move[1] == route_search.REVERSAL)
    assert made == {True, False}


@pytest.mark.parametrize("metric", PLANE_METRICS)
def test_the_checker_agrees_on_each_metric(metric):
    points = np.random.default_rng(0).uniform(0, 50, (9, 2))
    assert (
        sum(
            solved(
                {"points": points, "metric": metric, "demands": [1] * 8, "capacity": 3}, budget=10
            ).solution.loads
        )
        == 8
    )


def test_a_time_limit_ends_a_large_run():
    rng = np.random.default_rng(0)
    data = {"points": rng.random((1051, 2)), "demands": rng.integers(1, 9, 1050), "capacity": 60}
    assert solved(data, budget=10**6, time_limit=0.05).evaluations < 1000


def test_rounding_does_not_cost_a_vehicle():
    data = {"points": [(0, 0), (9, 0), (9, 1), (9, 2)], "demands": [0.1] * 3, "capacity": 0.3}
    assert len(solved(data, budget=20).solution.routes) == 1
    assert len(solved(data | {"capacity": 0.2999999}, budget=20).solution.routes) == 2


STOPS = {"depot": (0, 0), "mill": (0, 3), "farm": (4, 3), "inn": (-5, 0)}


@pytest.mark.parametrize(
    "data",
    [
        {"points": STOPS, "demands": {"inn": 6, "mill": 4, "farm": 5}},
        {"points": list(STOPS.values()), "names": list(STOPS), "demands": [0, 4, 5, 6]},
        {"points": pd.DataFrame(STOPS, ["x", "y"]).T, "demands": pd.Series([6, 5, 4, 0], list(STOPS)[::-1])},
    ],
)
def test_labels_beat_positions(data):
    result = solved(data | {"capacity": 10}, budget=20)
    loads = dict(zip(map(frozenset, result.solution.routes), result.solution.loads, strict=True))
    assert loads == {frozenset({"mill", "farm"}): 9, frozenset({"inn"}): 6} and result.names[-1] == "depot"
    assert "2 routes, length 22" in acowb.vehicle_routing(**data, capacity=10).plot(result.x).get_title()
    plt.close()


def test_a_forbidden_link_makes_the_length_infinite():
    data = {"distances": [[0, 1, 1], [1, 0, np.inf], [1, 1, 0]], "demands": [1, 1], "capacity": 2}
    problem = acowb.vehicle_routing(**data)
    assert (problem.evaluate([1, 2, 0]).f, problem.evaluate([2, 1, 0]).f) == (np.inf, 3)
    with pytest.raises(ValueError, match="from 1 to 2 is forbidden"):
        check_routes([[1, 2]], **data)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"capacity": 5}, r"customer 3 \('inn'\) has a demand of 6, above the capacity of 5"),
        ({"capacity": np.nan}, "capacity is nan"),
        ({"demands": [1, 4, 5, 6]}, "is the depot, so its demand must be 0"),
        ({"demands": [4, -5, 6]}, r"demands\[1\] is -5"),
        ({"demands": [4, 5]}, "4 stops with the depot, but 2 demands"),
        ({"demands": {"mill": 4, "farm": 5, "pub": 6}}, "not the stop 'inn'"),
        ({"distances": np.where(np.arange(4) == 2, np.inf, 1 - np.eye(4))}, "from the depot to customer 2"),
        ({"distances": 1 - np.eye(3)}, "there are 3 stops, but 4 points"),
        ({"points": {"old city": (0, np.nan), "inn": (1, 1)}}, r"points\['old city'\]"),
    ],
)
def test_bad_data_is_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        acowb.vehicle_routing(**{"points": STOPS, "demands": [4, 5, 6], "capacity": 10} | change)


@pytest.mark.parametrize(
    ("routes", "cause"),
    [
        ([[1, 2]], "0 times"),
        ([[1, 2], [3, 1]], "2 times"),
        ([[1, 2, 3]], "carries 15"),
        ([[1, 2], [3, 4]], "4"),
    ],
)
def test_wrong_routes_are_refused(routes, cause):
    data = {"points": list(STOPS.values()), "demands": [4, 5, 6], "capacity": 10}
    with pytest.raises(ValueError, match=cause):
        acowb.vehicle_routing(**data).evaluate([stop for route in routes for stop in (*route, 0)])
    with pytest.raises(ValueError, match=cause):
        check_routes(routes, **data)


@pytest.mark.slow
def test_mean_gap_on_cvrplib(root):
    folder, gaps = root.parent / "shared" / "instances" / "cvrp", {}
    if not folder.is_dir():
        pytest.skip("the CVRPLIB instances are not in ../shared")
    for row in csv.DictReader((folder / "best_known.csv").read_text().splitlines()):
        result = solved(routing_file(folder / f"{row['name']}.vrp"), budget=5000)
        gaps[row["name"]] = 100 * (result.f / float(row["value"]) - 1)
    print(
        f"mean gap {np.mean(list(gaps.values())):.3f} %", {name: round(gap, 2) for name, gap in gaps.items()}
    )
    assert np.mean(list(gaps.values())) <= 1.2
