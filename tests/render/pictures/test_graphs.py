"""Each format of a graph, read back as its own reader would."""

import html
import json
import re
import subprocess
from xml.etree import ElementTree

import networkx as nx
import pytest

from tests.asking import ask, call, refusal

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


def awkward(run, kind, *options):
    done = run("order", "-", "--input-format", "yaml", "-f", kind, *options, stdin=AWKWARD)
    assert done.code == 0, done.err
    return done.out


def through(dot, source, kind):
    done = subprocess.run([dot, f"-T{kind}"], input=source.encode(), capture_output=True, check=True)
    assert done.stderr == b""
    return done.stdout


def drawn(dot, source):
    """The lines of text in each node, and those of the legend."""
    graph = ElementTree.fromstring(through(dot, source, "svg"))[0]

    def lines(texts):
        return [text.text for text in texts if text.text.strip()]

    nodes = [lines(group.iter(f"{SVG}text")) for group in graph if group.get("class") == "node"]
    return nodes, lines(graph.findall(f"{SVG}text"))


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
    nodes, legend = drawn(dot, awkward(run, "dot"))
    assert sorted(text for node in nodes for text in node) == sorted(LABELS + NAMES)
    assert legend[0] == 'odd "name" \\ <&>: causal ordering graph'
    # In a table, and in small print, they stand in Graphviz's HTML.
    nodes, _ = drawn(dot, awkward(run, "dot", "--collapse-above", "1"))
    assert {text for node in nodes for text in node[1:]} == {*LABELS, *NAMES}.difference(["x[0]"])
    nodes, _ = drawn(dot, awkward(run, "dot", "--graph", "loops"))
    assert sorted(nodes)[1:] == [[name, f"by {label}"] for name, label in zip(NAMES[1:], LABELS, strict=True)]


def test_the_legend_explains_what_is_drawn_and_no_more(run, dot):
    def legend(*arguments):
        return " ".join(drawn(dot, call(run, *arguments, "-f", "dot").out)[1])

    keys = ("exogenous", "too many", "too few", "unmatched", "hidden", "intervention")
    for arguments, expected in {
        "order bathtub": {"exogenous"},
        "order three_parts --graph oriented": {"exogenous", "too many", "too few", "unmatched"},
        "markov cycle": {"hidden", "intervention"},
    }.items():
        text = legend(*arguments.split())
        assert {key for key in keys if key in text} == expected


def test_a_large_cluster_shows_each_variable_and_arrows_leave_from_them(run, dot):
    ring = "; ".join(f"x{n} = x{(n + 1) % 20}/2 + 1" for n in range(20)) + "; out: y = x7"
    source = call(run, "order", ring, "-f", "dot").out
    title, *cells = max(drawn(dot, source)[0], key=len)
    assert title == "20 equations, solved together for 20 variables"
    assert {f"x{n}" for n in range(20)} <= set(cells) and "lines 1-20" in cells[-1]
    (port,) = re.findall(r'tailport="(n\d+):e"', source)
    assert f'port="{port}">x7<' in source


def test_an_equation_without_a_label_is_drawn_with_its_text_or_line(run, dot):
    long = " + ".join(f"{n}*x" for n in range(2, 12))
    nodes, _ = drawn(dot, call(run, "order", f"2*x = 1; 2*y = {long}", "-f", "dot").out)
    assert {node[0] for node in nodes} == {"x", "y", "f1: 2*x = 1", "f2 (line 2)"}


def test_the_loops_inside_a_cluster(run):
    model = "exogenous: u; a: x = z + u; b: y = x; c: z = y/2; d: out = z"
    graph = ask(run, "order", model, "--graph", "loops", "--matching", "a:x")["graph"]
    names = [vertex["name"] for vertex in graph["vertices"]]
    assert {f"{names[a]}>{names[b]}" for a, b in graph["edges"]} == {"u>x", "x>y", "y>z", "z>x", "z>out"}
    assert [{names[n] for n in box} for box in graph["boxes"]] == [{"x", "y", "z"}]


def test_an_unbalanced_model_is_drawn_with_what_its_matching_leaves_out(run, dot):
    options = "--graph", "oriented", "--matching", "f2:v1,f5:v5"
    document = ask(run, "order", "three_parts", *options)
    assert document["matching"] == [["f2", "v1"], ["f3", "v2"], ["f4", "v3"], ["f5", "v5"]]
    assert document["unmatched"] == {"equations": ["f1"], "variables": ["v4"]}
    nodes, _ = drawn(dot, call(run, "order", "three_parts", *options, "-f", "dot").out)
    assert {node[0] for node in nodes if "unmatched" in node} == {"f1", "v4"}
    assert "equation f1; variable v4." in " ".join(call(run, "order", "three_parts", *options).out.split())


def test_variables_with_the_same_edges_share_them_in_a_picture_but_not_in_dot(run):
    model = "exogenous: u; x = u; " + "; ".join(f"y{n} = {n + 2}*x" for n in range(6))
    assert call(run, "markov", model, "-f", "dot").out.count(" -> ") == 6
    source = call(run, "markov", model, "-f", "mermaid").out
    assert source.count(" --> ") == 1 and "the same parents<br>y0, y1, y2, y3, y4, y5" in source


def two_chains(length):
    """x and y are chains that never meet, except that z reads the end of both."""
    links = (f"{v}{n}: {v}_{n} = 2*{v}_{n - 1}" for v in "xy" for n in range(1, length + 1))
    return f"exogenous: x_0, y_0; {'; '.join(links)}; last: z = x_{length} + y_{length}"


def picture(run, *arguments):
    """The names in each node, the edges between nodes, and the legend."""
    graph = ElementTree.fromstring(call(run, *arguments, "-f", "svg").out)[0]
    nodes, edges = {}, set()
    for group in graph.findall(f"{SVG}g"):
        title, words = group.findtext(f"{SVG}title"), " ".join(t.text for t in group.iter(f"{SVG}text"))
        if group.get("class") == "node":
            nodes[title] = set(re.findall(r"\b(?:[xy]_\d+|z)\b", words))
        elif group.get("class") == "edge":
            edges.add(tuple(title.split("->")))
    return nodes, edges, " ".join(text.text for text in graph.findall(f"{SVG}text"))


@pytest.mark.parametrize("command", ["order", "markov --show-exogenous", "intervene --soft x20"])
def test_a_large_picture_is_condensed_to_tables_with_just_the_true_arrows(run, dot, command):
    name, *options = command.split()
    nodes, edges, legend = picture(run, name, two_chains(45), *options)
    assert len(nodes) <= 12 and "Condensed" in legend and "--focus" in legend
    table = {name: node for node, names in nodes.items() for name in names}
    true = [(f"{v}_{n}", f"{v}_{n + 1}" if n < 45 else "z") for v in "xy" for n in range(46)]
    assert edges == {(table[a], table[b]) for a, b in true if table[a] != table[b]}
    if name == "intervene":
        changed = {"z", *(f"x_{n}" for n in range(20, 46))}
        assert all(names <= changed or not names & changed for names in nodes.values())


@pytest.mark.parametrize("options", ["--all", "--collapse-above 16", "--focus x_1"])
def test_a_picture_stays_whole_where_that_is_asked_or_it_is_small(run, dot, options):
    nodes, _, legend = picture(run, "order", two_chains(45), *options.split())
    assert len(nodes) > 90 and "Condensed" not in legend


def test_the_picture_of_an_intervention_tells_what_may_change(run):
    source = call(run, "intervene", "bathtub", "--soft", "f_O", "-f", "mermaid").out
    looks = dict(re.findall(r'"(\w+)"\W+:::(affected|marked)', source))
    assert looks == {"f_O": "marked", "P": "affected", "D": "affected"}


def test_mermaid_holds_users_text_only_in_escaped_labels(run):
    source = awkward(run, "mermaid")
    labels = re.findall(r'^ *n\d+[\[({]+"([^"]*)"[\])}]+:::\w+$', source, re.MULTILINE)
    assert not any(re.search(r"[<>&`\\$*#]", re.sub(r"#\w+;", "", label)) for label in labels)
    assert sorted(html.unescape(label.replace("#", "&#")) for label in labels) == sorted(LABELS + NAMES)
    assert source.startswith("flowchart ")
    graph, legend = source.split("subgraph legend")
    assert "odd #34;name#34; #92; #60;#38;#62;" in legend
    for pattern in (r"^ *subgraph c\d+ ", r"^ *end$", r"^ *n\d+ --> c\d+$"):
        assert len(re.findall(pattern, graph, re.MULTILINE)) == len(LABELS)


def test_mermaid_finds_no_icon_link_or_emphasis_in_a_label(run):
    model = json.dumps({"equations": {"- fa:fa-car [a](b)": "_x_ = 1"}})
    source = run("order", "-", "--input-format", "yaml", "-f", "mermaid", stdin=model).out
    assert '"#45; fa#58;fa-car [a]#40;b)"' in source and '"#95;x#95;"' in source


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


def test_dagitty_gets_other_names_for_those_that_it_refuses(run):
    lines = dagitty(run, "exogenous: u; node = u; graph = node; node_2 = graph")[1]
    nodes = {'node_3 [label="node"]', 'graph_2 [label="graph"]', "node_2"}
    assert lines == nodes | {"node_3 -> graph_2", "graph_2 -> node_2"}


def test_dagitty_gets_nothing_to_derive_false_claims_from(run):
    assert dagitty(run, "three_parts")[1] == {"v1", "v2", "v3", "v1 -> v2", "v2 -> v3"}
    assert "cycle" in refusal(run, "markov", "cycle", "--graph", "directed", "-f", "dagitty")
    assert "cycle" in refusal(run, "markov", "bathtub_scm", "--graph", "scm", "-f", "dagitty")
