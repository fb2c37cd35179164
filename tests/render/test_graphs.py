"""Each format of a graph, read back as its own reader would."""

import html
import json
import re
import subprocess
from xml.etree import ElementTree

import networkx as nx
import pytest

from tests.asking import call, refusal

LABELS = ['a "quote"', "back\\N\\", "<b>&amp;</b>", "end", "#35; `$x$` *y*", "]) --> {α}|"]
AWKWARD = json.dumps(
    {
        "name": 'odd "name" \\ <&>',
        "exogenous": ["x[0]"],
        "equations": {label: f"x[{n + 1}] = x[{n}]" for n, label in enumerate(LABELS)},
    },
    ensure_ascii=False,
)
NAMES = [f"x[{n}]" for n in range(len(LABELS) + 1)]
SVG = "{http://www.w3.org/2000/svg}"


def awkward(run, kind):
    done = run("order", "-", "--input-format", "yaml", "-f", kind, stdin=AWKWARD)
    assert done.code == 0, done.err
    return done.out


def through(dot, source, kind):
    done = subprocess.run([dot, f"-T{kind}"], input=source.encode(), capture_output=True, check=True)
    assert done.stderr == b""
    return done.stdout


def laid_out(dot, source):
    """Graphviz's reading: the nodes by label, the boxes as sets of labels, and the edges."""
    graph = json.loads(through(dot, source, "json0"))
    objects = graph["objects"]
    boxes = {o["name"]: {objects[n]["label"] for n in o["nodes"]} for o in objects if "nodes" in o}
    edges = [
        (objects[e["tail"]]["label"], boxes.get(e.get("lhead"), objects[e["head"]]["label"]), e.get("dir"))
        for e in graph["edges"]
    ]
    return {o["label"]: o for o in objects if "nodes" not in o}, list(boxes.values()), edges


def test_dot_draws_the_papers_causal_ordering_graph(run, dot):
    nodes, boxes, edges = laid_out(dot, call(run, "order", "bathtub", "-f", "dot").out)
    assert boxes == [{"f_K", "K"}, {"f_I", "I"}, {"f_D", "O"}, {"f_O", "P"}, {"f_P", "D"}]
    parents = [sorted(tail for tail, head, _ in edges if head == box) for box in boxes]
    assert parents == [["w_K"], ["w_I"], ["I", "w_5"], ["K", "O", "w_3", "w_4"], ["P", "w_1", "w_2"]]
    looks = {tuple(map(nodes[name].get, ("shape", "color", "style"))) for name in ("f_K", "K", "w_K")}
    assert len(looks) == 3


def test_dot_tells_the_parts_apart(run, dot):
    svg = ElementTree.fromstring(through(dot, call(run, "order", "three_parts", "-f", "dot").out, "svg"))
    assert {"overcomplete", "incomplete"} <= {text.text for text in svg.iter(f"{SVG}text")}
    nodes, _, _ = laid_out(dot, call(run, "markov", "three_parts", "-f", "dot").out)
    assert {name for name, node in nodes.items() if "dashed" in node["style"]} == {"v4", "v5"}


@pytest.mark.parametrize(
    ("arguments", "directions"),
    [
        ("markov cycle", {None: 4, "both": 3}),
        ("markov bathtub --graph cpdag", {None: 3, "none": 1}),
        ("markov bathtub_scm --graph scm", {None: 6}),
        ("order cycle --graph bipartite", {"none": 16}),
        ("order cycle --graph oriented", {None: 16}),
        ("order cycle --graph clustered", {None: 10}),
        ("order cycle --collapse-above 4", {None: 8}),
        # The loop's four inputs of its own go into its box.
        ("order cycle --collapse-above 2", {None: 4}),
        ("intervene bathtub --do f_D:D --focus O", {None: 8}),
    ],
)
def test_dot_has_each_edge_with_its_arrowheads(run, dot, arguments, directions):
    found = [edge[2] for edge in laid_out(dot, call(run, *arguments.split(), "-f", "dot").out)[2]]
    assert {direction: found.count(direction) for direction in found} == directions


def test_dot_shows_awkward_labels_as_they_are(run, dot):
    svg = ElementTree.fromstring(through(dot, awkward(run, "dot"), "svg"))
    assert sorted(text.text for text in svg.iter(f"{SVG}text")) == sorted(LABELS + NAMES)


def test_mermaid_holds_users_text_only_in_escaped_labels(run):
    source = awkward(run, "mermaid")
    labels = re.findall(r'^ *n\d+[\[({]+"([^"]*)"[\])}]+:::\w+$', source, re.MULTILINE)
    assert not any(re.search(r"[<>&`\\$*#]", re.sub(r"#\w+;", "", label)) for label in labels)
    assert sorted(html.unescape(label.replace("#", "&#")) for label in labels) == sorted(LABELS + NAMES)
    assert source.startswith("flowchart ")
    for pattern in (r"^ *subgraph c\d+ ", r"^ *end$", r"^ *n\d+ --> c\d+$"):
        assert len(re.findall(pattern, source, re.MULTILINE)) == len(LABELS)


def test_mermaid_has_the_markov_graphs_edges(run):
    source = call(run, "markov", "cycle", "-f", "mermaid").out
    name = dict(re.findall(r'(n\d+)\(\["(\w+)"', source))
    edges = {name[a] + link + name[b] for a, link, b in re.findall(r"(n\d+) (\S+) (n\d+)", source)}
    assert edges == {"v1-->v2", "v1-->v3", "v1-->v4", "v4-->v5", "v2<-.->v3", "v2<-.->v4", "v3<-.->v4"}


def test_graphml_reads_back(run):
    graph = nx.parse_graphml(awkward(run, "graphml"))
    assert graph.name == 'odd "name" \\ <&>'
    assert [node["name"] for node in graph.nodes.values() if node["kind"] == "equation"] == LABELS
    assert nx.has_path(graph, "x[0]", "x[6]") and nx.is_directed_acyclic_graph(graph)


def test_graphml_keeps_the_separations(run):
    graph = nx.parse_graphml(call(run, "markov", "cycle", "-f", "graphml").out)
    assert nx.is_d_separator(graph, {"v1"}, {"v5"}, {"v4"})
    assert not nx.is_d_separator(graph, {"v2"}, {"v3"}, {"v1"})


def dagitty(run, model, *options):
    first, *lines, last = call(run, "markov", model, "-f", "dagitty", *options).out.splitlines()
    assert last == "}"
    return first, {line.strip() for line in lines}


def test_dagitty_quotes_names_and_keeps_hidden_causes(run):
    model = "exogenous: u; x[1] = u; α = u; tank.level = α"
    names = {'"x[1]"', '"α"', "tank.level"}
    assert dagitty(run, model) == ("dag {", names | {'"α" -> tank.level', '"x[1]" <-> "α"'})
    kind, lines = dagitty(run, "bathtub", "--graph", "cpdag")
    assert kind == "pdag {" and {"I -- O", "O -> P"} <= lines


def test_dagitty_gets_nothing_to_derive_false_claims_from(run):
    assert dagitty(run, "three_parts")[1] == {"v1", "v2", "v3", "v1 -> v2", "v2 -> v3"}
    assert "cycle" in refusal(run, "markov", "cycle", "--graph", "directed", "-f", "dagitty")
    assert "cycle" in refusal(run, "markov", "bathtub_scm", "--graph", "scm", "-f", "dagitty")
