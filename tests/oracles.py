"""Random linear systems, and slow answers about them, straight from the definitions.

Nothing here uses the package, so that a test can hold the two against each other.
"""

from fractions import Fraction
from itertools import chain, combinations, pairwise, product
from typing import NamedTuple

import networkx as nx


def subsets(items):
    items = list(items)
    return map(set, chain.from_iterable(combinations(items, size) for size in range(len(items) + 1)))


class Linear(NamedTuple):
    """`rows[label][name]` is a coefficient in `... = 0`. A name that has no role is a parameter."""

    rows: dict
    variables: list
    exogenous: list
    correlated: tuple = ()

    def text(self, assigning=False):
        """With `assigning`, each equation is solved for its first name."""
        roles = {"endogenous": self.variables, "exogenous": self.exogenous}
        names = {name for row in self.rows.values() for name in row}
        roles["parameters"] = sorted(names.difference(self.variables, self.exogenous))
        lines = [f"{key}: {', '.join(names)}" for key, names in roles.items() if names]
        lines += [f"correlated: {', '.join(group)}" for group in self.correlated]
        for label, row in self.rows.items():
            terms = [f"({coefficient})*{name}" for name, coefficient in row.items()]
            if assigning:
                first = next(iter(row))
                lines.append(f"{label}: {first} = -({' + '.join(terms[1:]) or 0})/({row[first]})")
            else:
                lines.append(f"{label}: {' + '.join(terms)} = 0")
        return "\n".join(lines) + "\n"

    def do(self, pairs):
        return self._replace(rows=self.rows | {f: {v: 1, f"xi_{v}": -1} for f, v in pairs})


def coefficient(random):
    return random.choice([-1, 1]) * random.randint(1, 10**6)


def random_system(random, size=5, square=True, noise=0.7):
    """A square one has the perfect matching `f0:v0, ...`. Some inputs are shared, and some correlated."""
    variables = [f"v{n}" for n in range(size)]
    exogenous = [f"w{n}" for n in range(size)]
    density = random.uniform(0.5, 1.7) / size
    rows = {}
    for n in range(size if square else random.randint(max(size - 2, 1), size + 2)):
        names = [variables[n] if square else random.choice(variables)]
        names += [v for v in variables if random.random() < density]
        if random.random() < noise:
            names.append(exogenous[n % size])
        names += [name for name in (random.choice(exogenous), "p") if random.random() < 0.15]
        rows[f"f{n}"] = {name: coefficient(random) for name in names}
    correlated = [tuple(random.sample(exogenous, 2)) for _ in range(2) if size > 1 and random.random() < 0.2]
    return Linear(rows, variables, exogenous, tuple(correlated))


def matching_size(rows, without=None):
    graph = nx.Graph((f, v) for f, row in rows.items() for v in row if without not in (f, v))
    return len(nx.bipartite.maximum_matching(graph, [f for f in rows if f in graph])) // 2


def causal_ordering(system):
    """A set of (part, equations, variables, parents), with Algorithm 1 for the complete part.

    The other two parts are the vertices that some maximum matching misses, with their neighbours.
    """
    rows = {f: set(row).intersection(system.variables) for f, row in system.rows.items()}
    graph = nx.Graph((f, v) for f, row in rows.items() for v in row)
    graph.add_nodes_from([*rows, *system.variables])
    size, found = matching_size(rows), []
    for part, side in (("overcomplete", rows), ("incomplete", system.variables)):
        spare = {vertex for vertex in side if matching_size(rows, vertex) == size}
        region = graph.subgraph(spare.union(*(graph[vertex] for vertex in spare)))
        found += [(part, members) for members in nx.connected_components(region)]
    graph.remove_nodes_from([vertex for _, members in found for vertex in members])
    while graph:
        candidates = (fs.union(*(graph[f] for f in fs)) for fs in subsets(f for f in rows if f in graph))
        members = next(c for c in candidates if c and len(c) == 2 * len(c.intersection(rows)))
        found.append(("complete", members))
        graph.remove_nodes_from(members)
    clusters = set()
    for part, members in found:
        equations = frozenset(members.intersection(rows))
        held = {name for f in equations for name in system.rows[f]}
        parents = held.intersection(system.variables + system.exogenous) - members
        clusters.add((part, equations, frozenset(members - equations), frozenset(parents)))
    return clusters


def as_sets(clusters):
    """The package's clusters, in the form that `causal_ordering` gives."""
    return {(c.part, *map(frozenset, (c.equations, c.variables, c.parents))) for c in clusters}


def _with_inputs(system, edges):
    graph = nx.DiGraph(edges)
    graph.add_nodes_from(system.variables + system.exogenous)
    graph.add_edges_from((f"hidden{n}", w) for n, group in enumerate(system.correlated) for w in group)
    return graph


def markov_graph(system):
    clusters = causal_ordering(system)
    return _with_inputs(system, [edge for _, _, vs, parents in clusters for edge in product(parents, vs)])


def directed_graph(system, matching):
    vertices = system.variables + system.exogenous
    edges = [(u, v) for f, v in matching for u in system.rows[f] if u != v and u in vertices]
    return _with_inputs(system, edges)


def incomplete(system):
    return {v for part, _, vs, _ in causal_ordering(system) if part == "incomplete" for v in vs}


def is_open(graph, path, forward, given):
    """Whether this is a path of the graph that `given` does not σ-block. In a DAG that is d-blocking."""
    edges = [(a, b) if ahead else (b, a) for (a, b), ahead in zip(pairwise(path), forward, strict=True)]
    if len(set(path)) < len(path) or not all(graph.has_edge(*edge) for edge in edges):
        return False
    for v, sides in zip(path[1:], pairwise(edges), strict=False):
        children = [head for tail, head in sides if tail == v]
        if not children and v not in given and nx.descendants(graph, v).isdisjoint(given):
            return False
        if v in given and not all(nx.has_path(graph, child, v) for child in children):
            return False
    return path[0] not in given and path[-1] not in given


def sigma_separated(graph, xs, ys, given):
    """Tries every path, with each direction in which its edges exist."""
    skeleton = graph.to_undirected()
    for path in (path for x in xs for y in ys for path in nx.all_simple_paths(skeleton, x, y)):
        ways = (
            [ahead for ahead, edge in ((True, (a, b)), (False, (b, a))) if graph.has_edge(*edge)]
            for a, b in pairwise(path)
        )
        if any(is_open(graph, path, forward, given) for forward in product(*ways)):
            return False
    return True


def determined(graph, endogenous, given):
    """`given`, and again and again each of `endogenous` whose parents are all in the set."""
    known = set(given)
    while new := {v for v in endogenous if known.issuperset(graph.pred[v])} - known:
        known |= new
    return known


def d_separated(graph, xs, ys, given, functional=()):
    """With `functional`, the variables that their parents determine, this is D-separation."""
    known = determined(graph, functional, given)
    xs, ys = set(xs) - known, set(ys) - known
    return not xs or not ys or nx.is_d_separator(graph, xs, ys, known)


def latent_projection(graph, shown):
    """The directed edges as tuples, and the bidirected ones as frozensets."""
    hidden = set(graph).difference(shown)

    def reached(start):
        inside = graph.subgraph(hidden | {start})
        return {v for u in nx.descendants(inside, start) | {start} for v in graph[u]} - hidden

    directed = {(a, b) for a in shown for b in reached(a)}
    return directed, {frozenset(pair) for h in hidden for pair in combinations(reached(h), 2)}


def compelled_edges(edges):
    """The edges that all acyclic orientations with the same unshielded colliders share."""
    skeleton = set(map(frozenset, edges))

    def colliders(oriented):
        pairs = combinations(oriented, 2)
        return {(frozenset((a, b)), c) for (a, c), (b, d) in pairs if c == d and {a, b} not in skeleton}

    shared, wanted = set(edges), colliders(edges)
    for oriented in product(*((edge, edge[::-1]) for edge in edges)):
        if colliders(oriented) == wanted and nx.is_directed_acyclic_graph(nx.DiGraph(oriented)):
            shared.intersection_update(oriented)
    return shared


def _minus(row, factor, other):
    difference = {name: row.get(name, 0) - factor * other.get(name, 0) for name in row.keys() | other}
    return {name: value for name, value in difference.items() if value}


def solve(system):
    """Each variable that the equations fix, as exact coefficients of the inputs. None if they conflict."""
    pivots = {}
    for row in system.rows.values():
        row = {name: Fraction(value) for name, value in row.items() if value}
        for v, pivot in pivots.items():
            row = _minus(row, row.get(v, 0), pivot)
        if v := next((name for name in system.variables if name in row), None):
            row = {name: value / row[v] for name, value in row.items()}
            pivots = {u: _minus(pivot, pivot.get(v, 0), row) for u, pivot in pivots.items()} | {v: row}
        elif row:
            return None
    solved = {v: _minus({v: 1}, 1, row) for v, row in pivots.items()}
    return {v: row for v, row in solved.items() if row.keys().isdisjoint(system.variables)}


def loadings(system, solution, random):
    """Each variable as a combination of independent standard normal sources."""
    found = {w: {w: Fraction(1)} for w in system.exogenous}
    for n, group in enumerate(system.correlated):
        for w in group:
            found[w][n] = Fraction(coefficient(random))
    for v, row in solution.items():
        found[v] = {}
        for w in system.exogenous:
            found[v] = _minus(found[v], -row.get(w, 0), found[w])
    return found


def partial_covariance(loadings, x, y, given):
    """Of what regression on the given ones leaves."""

    def covariance(a, b):
        return sum(value * b.get(source, 0) for source, value in a.items())

    def residual(vector):
        for axis in axes:
            vector = _minus(vector, covariance(vector, axis) / covariance(axis, axis), axis)
        return vector

    axes = []
    for z in given:
        if rest := residual(loadings[z]):
            axes.append(rest)
    return covariance(residual(loadings[x]), loadings[y])


def independent(loadings, xs, ys, given):
    """Gaussians are independent if they are uncorrelated."""
    return not any(partial_covariance(loadings, x, y, given) for x in xs for y in ys)
