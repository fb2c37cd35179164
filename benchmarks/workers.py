"""One timed piece of work by us or by a peer, in a process of its own.

`python -m benchmarks.workers WORK ROWS.json` prints the CPU seconds of the work alone, and its answer.
"""

import gc
import hashlib
import json
import sys
import threading
import time
from itertools import chain, combinations

from benchmarks.shapes import terms


def digest(clusters):
    """The same for every listing of one partition of the variables."""
    return hashlib.sha256(
        repr(sorted(sorted(map(int, cluster)) for cluster in clusters)).encode()
    ).hexdigest()


def timed(work):
    # As in the command, and the same for every peer.
    gc.disable()
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def _pyomo_loops(rows):
    import pyomo.environ as env

    model = env.ConcreteModel()
    model.x = env.Var(range(len(rows)))
    model.u = env.Param(range(len(rows)), initialize=1.0, mutable=True)
    model.k = env.Param(initialize=0.1, mutable=True)

    def equation(m, number):
        row = rows[number]
        return sum(c * m.x[v] for c, v in terms(number, row)) == env.exp(-m.k * m.u[row[0]])

    model.e = env.Constraint(range(len(rows)), rule=equation)
    return model


def _pyomo_cascade(rows):
    import pyomo.environ as env

    model, species = env.ConcreteModel(), range(len(rows))
    model.x = env.Var(species, domain=env.PositiveReals)
    model.u = env.Param(initialize=1.5, mutable=True)
    model.k = env.Param(species, initialize=lambda m, v: rows[v][3], mutable=True)
    model.d = env.Param(species, initialize=lambda m, v: rows[v][4], mutable=True)
    drives = (
        lambda p, q, half: p / (half + p),
        lambda p, q, half: p**2 / (half + p**2),
        lambda p, q, half: env.sqrt(half + p * q),
        lambda p, q, half: 1 / (1 + half * q),
    )

    def equation(m, v):
        drive, earlier, half, _, _, power = rows[v]
        p, q = (m.x[w] if w >= 0 else m.u for w in (v - 1, earlier))
        return m.k[v] * drives[drive](p, q, half) - m.d[v] * m.x[v] ** power == 0

    model.e = env.Constraint(species, rule=equation)
    return model


def pyomo(rows):
    return _pyomo_blocks(_pyomo_loops(rows))


def pyomo_cascade(rows):
    return _pyomo_blocks(_pyomo_cascade(rows))


def from_pyomo_loops(rows):
    return _read_beside_building(_pyomo_loops, rows)


def from_pyomo_cascade(rows):
    return _read_beside_building(_pyomo_cascade, rows)


def _read_beside_building(build, rows):
    """The seconds of `from_pyomo`, and those in which Pyomo built the model. The collector runs as usual."""
    from causalorder_cli import from_pyomo

    # Both sides import what they need.
    from_pyomo(build(rows))
    gc.collect()
    start = time.process_time()
    model = build(rows)
    built = time.process_time()
    from_pyomo(model)
    return time.process_time() - built, built - start


def _pyomo_blocks(model):
    from pyomo.contrib.incidence_analysis import IncidenceGraphInterface

    incidence = IncidenceGraphInterface(model)
    incidence.dulmage_mendelsohn()
    blocks, _ = incidence.block_triangularize()
    return time.process_time(), digest([x.index() for x in block] for block in blocks)


def clusters_ours(rows):
    from causalorder_cli.structure.bulk import clustering

    rows = [sorted(row) for row in rows]
    seconds, found = timed(lambda: clustering(rows, len(rows)))
    return seconds, _digest_of_labels(found.of_variable)


def clusters_dinic(rows):
    """From the same lists as ours: a unit network, its flow, and the strong components."""
    import numpy as np
    from scipy.sparse import csgraph, csr_array

    size, rows = len(rows), [sorted(row) for row in rows]

    def work():
        fs = np.repeat(np.arange(size), list(map(len, rows)))
        vs, each = np.fromiter(chain.from_iterable(rows), int), np.arange(size)
        tails = np.concatenate([np.full(size, 2 * size), fs, size + each], dtype=np.int32)
        heads = np.concatenate([each, size + vs, np.full(size, 2 * size + 1)], dtype=np.int32)
        network = csr_array((np.ones_like(tails), (tails, heads)), shape=(2 * size + 2,) * 2)
        flow = csgraph.maximum_flow(network, 2 * size, 2 * size + 1, method="dinic").flow
        variable_of = (flow[:size] > 0).nonzero()[1] - size
        needs = csr_array((np.ones(len(fs)), (variable_of[fs], vs)), shape=(size, size))
        return csgraph.connected_components(needs, connection="strong")[1]

    seconds, labels = timed(work)
    return seconds, _digest_of_labels(labels)


def _digest_of_labels(labels):
    clusters = {}
    for v, label in enumerate(labels.tolist()):
        clusters.setdefault(label, []).append(v)
    return digest(clusters.values())


def order_ours(rows):
    import causalorder_cli.structure.bulk  # noqa: F401  SciPy's import is not part of the work.
    from causalorder_cli.structure.ordering import causal_ordering

    rows = [sorted(row) for row in rows]
    seconds, ordering = timed(lambda: causal_ordering(rows, len(rows)))
    return seconds, digest(ordering.variables)


def order_networkx(rows):
    import networkx as nx

    size = len(rows)
    graph = nx.Graph()
    graph.add_nodes_from(range(2 * size))
    graph.add_edges_from((size + f, v) for f, row in enumerate(rows) for v in sorted(row))

    def work():
        matched = nx.bipartite.hopcroft_karp_matching(graph, range(size, 2 * size))
        oriented = nx.DiGraph()
        oriented.add_nodes_from(range(size))
        oriented.add_edges_from((v, matched[size + f]) for f, row in enumerate(rows) for v in row)
        condensed = nx.condensation(oriented)
        members = dict(condensed.nodes(data="members"))
        ties = {c: min(matched[v] for v in variables) for c, variables in members.items()}
        return [members[c] for c in nx.lexicographical_topological_sort(condensed, ties.get)]

    # Its matching recurses along augmenting paths. With a deep stack it finishes, and can be timed.
    outcome = []
    sys.setrecursionlimit(10 * size + 1000)
    threading.stack_size(1 << 30)
    thread = threading.Thread(target=lambda: outcome.extend(timed(work)))
    thread.start()
    thread.join()
    return outcome[0], digest(outcome[1])


def _coordinates(rows):
    return [f for f, row in enumerate(rows) for _ in row], [v for row in rows for v in sorted(row)]


def order_scipy(rows):
    import numpy as np
    from scipy.sparse import csgraph, csr_array

    fs, vs = (np.array(part, dtype=np.int32) for part in _coordinates(rows))
    matrix = csr_array((np.ones(len(fs)), (fs, vs)))

    def work():
        equation_of = csgraph.maximum_bipartite_matching(matrix, perm_type="row")
        return csgraph.connected_components(matrix[equation_of], connection="strong")

    seconds, (_, labels) = timed(work)
    return seconds, _digest_of_labels(labels)


def order_casadi(rows):
    import casadi

    pattern = casadi.Sparsity.triplet(len(rows), len(rows), *_coordinates(rows))
    seconds, (count, _, columns, _, cuts, _, _) = timed(pattern.btf)
    return seconds, digest(columns[cuts[b] : cuts[b + 1]] for b in range(count))


def _parents(rows):
    """The Markov ordering graph of an acyclic shape; `u<v>` is vertex `len(rows) + v`."""
    parents = [[] for _ in range(2 * len(rows))]
    for v, *earlier in rows:
        parents[v] = [*sorted(earlier), len(rows) + v]
    return parents


def _dag(rows):
    import networkx as nx

    return nx.DiGraph((p, v) for v, parents in enumerate(_parents(rows)) for p in parents)


def _query(rows):
    """The first and the last variable, given the last one's endogenous parents: they are separated."""
    last = len(rows) - 1
    return {0}, {last}, set(_parents(rows)[last][:-1]) - {0}


def separate_ours(rows):
    from causalorder_cli.structure.graph import Graph
    from causalorder_cli.structure.separation import open_path

    size, query = len(rows), _query(rows)
    graph = Graph([range(size, 2 * size), *([v] for v in range(size))], [[], *_parents(rows)[:size]])
    return timed(lambda: open_path(graph, *query) is None)


def separate_networkx(rows):
    import networkx as nx

    graph, query = _dag(rows), _query(rows)
    return timed(lambda: nx.is_d_separator(graph, *query))


def pairs_networkx(rows):
    """Minimal separators are not unique, so the answer is which pairs have one."""
    import networkx as nx

    graph, shown = _dag(rows), set(range(len(rows)))
    pairs = combinations(sorted(shown), 2)
    separable = [p for p in pairs if nx.find_minimal_d_separator(graph, *p, restricted=shown) is not None]
    return time.process_time(), digest(separable)


def clusters_in(document):
    return digest([name[1:] for name in cluster["variables"]] for cluster in document["clusters"])


def separable_in(document):
    return digest((each["x"][0][1:], each["y"][0][1:]) for each in document["independences"])


if __name__ == "__main__":
    with open(sys.argv[2]) as file:
        print(json.dumps(globals()[sys.argv[1]](json.load(file))))
