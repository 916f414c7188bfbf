"""Networks, against a plain search in fractions, and against the paper's path and cycle."""

import itertools
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import standoff as so

MECHANISMS = ["maximin", "maxisum", "blind-maximin"]


def random_network(rng, unit):
    """A tree and a few more edges, which may be loops or parallel. Lengths are even numbers of units, or 0."""
    nodes = int(rng.integers(1, 6))
    pairs = [(node, int(rng.integers(node))) for node in range(1, nodes)] + rng.integers(nodes, size=(3, 2)).tolist()
    steps = 2 * rng.integers(0, 5, len(pairs))
    homes = [(edge, 2 * int(rng.integers(steps[edge] // 2 + 1))) for edge in rng.integers(len(pairs), size=5).tolist()]
    graph = nx.MultiGraph()
    for edge, ((tail, head), size) in enumerate(zip(pairs, steps.tolist())):
        nx.add_path(graph, [(edge, step) for step in range(size + 1)], weight=1)
        graph.add_edges_from([(tail, (edge, 0)), (head, (edge, size))], weight=0)
    space = so.Network([(f"n{tail}", f"n{head}", unit(size)) for (tail, head), size in zip(pairs, steps.tolist())])
    return space, homes, graph


# Fractions; floats that are whole in a small unit; and floats that are not.
UNITS = [lambda steps: Fraction(steps, 7), lambda steps: steps / 10, lambda steps: steps * 10**15 + 0.0]


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("seed", range(40))
def test_sites_and_welfare_are_those_of_a_plain_search(seed, unit):
    rng = np.random.default_rng(seed)
    space, homes, graph = random_network(rng, unit)
    places = sorted(node for node in graph if isinstance(node, tuple))
    ways = [nx.single_source_dijkstra_path_length(graph, home) for home in homes]
    objects, weights = np.append(rng.random(4) < 0.5, True), rng.integers(1, 4, 5)
    problem = so.Problem(space, [(edge, unit(step)) for edge, step in homes], objects[:, None], ["a"], weights)
    objectors = list(itertools.compress(zip(ways, weights), objects))
    scores = {
        "maximin": lambda place: min(way[place] for way, _ in objectors),
        "maxisum": lambda place: sum(way[place] * weight for way, weight in objectors),
        "blind-maximin": lambda place: min(way[place] for way in ways),
    }
    for mechanism, score in scores.items():
        plan, best = so.solve(problem, mechanism), max(places, key=score)
        assert plan.sites["a"] == (best[0], unit(best[1]))
        assert plan.clearance["a"] == unit(scores["maximin"](best))
        welfare = [way[best] if objects[row] else max(way.values()) for row, way in enumerate(ways)]
        assert list(plan.welfare) == pytest.approx(list(map(unit, welfare)), abs=unit(1) / 1e9)
        assert plan.min_welfare == unit(min(welfare))


def test_a_tie_that_floats_would_break():
    fork = so.Network([("a", "b", 0.1), ("b", "c", 0.2), ("a", "d", 0.3), ("a", "e", 1 / 7)])
    assert so.solve(so.Problem(fork, [(2, 0.0)], [{"x"}], ["x"])).sites == {"x": (1, 0.2)}
    fork = so.Network([("a", "d", 0.3), ("a", "b", 0.1), ("b", "c", 0.2), ("a", "e", 1 / 7)])
    assert so.solve(so.Problem(fork, [(0, 0.0)], [{"x"}], ["x"])).sites == {"x": (0, 0.3)}


@pytest.mark.parametrize("mechanism", MECHANISMS)
@pytest.mark.parametrize("line", [so.Path(), so.Cycle()], ids=["path", "cycle"])
@pytest.mark.parametrize("seed", range(15))
def test_a_path_or_a_cycle_gives_what_the_papers_does(seed, line, mechanism):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(1, 5))
    last = size if line.kind == "path" else 0
    space = so.Network([(edge, edge + 1 if edge + 1 < size else last, Fraction(1, size)) for edge in range(size)])
    spots = [Fraction(int(step), 8) for step in rng.integers(8, size=4)]
    answers = rng.random((4, 2)) < 0.6
    theirs = so.solve(so.Problem(line, spots, answers, ["a", "b"]), mechanism)
    ours = so.solve(
        so.Problem(space, [divmod(each, Fraction(1, size)) for each in spots], answers, ["a", "b"]), mechanism
    )
    along = {name: Fraction(edge, size) + offset for name, (edge, offset) in ours.sites.items()}
    assert {name: each % 1 if line.kind == "cycle" else each for name, each in along.items()} == theirs.sites
    assert (ours.clearance, ours.total_welfare) == (theirs.clearance, theirs.total_welfare)


def test_many_homes_have_the_reach_that_each_has_alone():
    rng = np.random.default_rng(0)
    edges = [(one, other, rng.uniform(1, 2)) for one, other in nx.grid_2d_graph(7, 9).edges]
    space, homes = so.Network(edges), np.column_stack([rng.integers(len(edges), size=150), rng.random(150)])
    together = so.solve(so.Problem(space, homes, [set()] * 150, ["a"])).welfare
    alone = [so.solve(so.Problem(space, [home], [{"a"}], ["a"])).clearance["a"] for home in homes]
    assert together == pytest.approx(alone)


FORK = so.Network([("a", "b", 2), ("b", "c", 1), ("b", "d", 1), ("d", "d", 2), ("b", "c", 3)])


def test_search_finds_no_lie_against_ours_and_one_against_a_poor_mechanism():
    assert so.search(FORK, "maximin", "WGSP", residents=2, grid=3).witness is None

    def by_parity(problem):
        count = problem.objectors("landfill").sum()
        return {"landfill": (0, 2 * (count % 2))}

    assert "along edge" in str(so.search(FORK, by_parity, residents=2, facilities=["landfill"], grid=2))


def test_a_plan_can_be_plotted():
    plan = so.solve(so.Problem(FORK, [(0, 0), (3, 1)], [{"a"}, {"a"}], ["a"]))
    assert len(plan.plot(show_homes=True).collections) == 2


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: so.Network([]), "no edges"),
        (lambda: so.Network([("a", "b", -1)]), r"edges\[0\] is -1.0: a length cannot be negative"),
        (lambda: so.Network([("a", "b", 1), ("b", "c", np.inf)]), r"edges\[1\] is inf"),
        (lambda: so.Network([("a", "b")]), r"give \(node, node, length\)"),
        (lambda: so.Network([("a", "b", 1), ("c", "d", 1)]), "in 2 pieces"),
        (lambda: so.Problem(FORK, [(1, 1.5)], [{"a"}], ["a"]), "beyond that edge"),
        (lambda: so.Problem(FORK, [(5, 0)], [{"a"}], ["a"]), "the edges are 0 to 4"),
        *(
            (lambda name=name: so.solve(so.Problem(FORK, [(0, 0)], [{"a"}], ["a"]), name), f"{name} .*network")
            for name in ("vote", "blind-sum", "blind-hedge", "m7")
        ),
    ],
)
def test_refusals(make, words):
    with pytest.raises(so.InputError, match=words):
        make()


def test_a_networkx_graph_with_homes_at_its_nodes():
    graph = nx.Graph()
    graph.add_weighted_edges_from([("mill", "cross", 4), ("cross", "quay", 3), ("cross", "hill", 5)], "length")
    plan = so.solve(so.Problem(so.Network(graph), ["mill", "hill"], [{"a"}, {"a"}], ["a"]))
    assert (plan.sites, plan.clearance) == ({"a": (1, 3.0)}, {"a": 7.0})
    grid = so.Problem(so.Network(nx.grid_2d_graph(3, 3)), [(0, 1)], [{"a"}], ["a"])
    assert so.solve(grid).clearance == {"a": 3.0}
    with pytest.raises(so.InputError, match="'mil', which is no node"):
        so.Problem(so.Network(graph), ["mil"], [{"a"}], ["a"])
    with pytest.raises(so.InputError, match="to_undirected"):
        so.Network(graph.to_directed())
