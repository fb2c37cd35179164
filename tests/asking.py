"""Short ways to put a question to the command, and to write down its answer."""

from pathlib import Path

EXAMPLES = Path(__file__).parent.parent / "examples"


def call(run, command, model, *options):
    """`model` is an example's stem, or a model's text in which `; ` ends a line."""
    if "=" in model:
        return run(command, "-", *options, stdin=model.replace("; ", "\n"))
    return run(command, EXAMPLES / f"{model}.eq", *options)


def ask(run, command, model, *options):
    done = call(run, command, model, *options, "-f", "json")
    assert done.code < 2, done.err
    return done.json


def refusal(run, command, model, *options):
    """The message, on one line."""
    done = call(run, command, model, *options)
    assert (done.code, done.out) == (2, "")
    return " ".join(done.err.split())


def verdict(run, model, *arguments):
    return ask(run, "dsep", model, *arguments)["verdict"]


def words(*lists):
    """Such as `f_D | O | I w_5`, with each list sorted."""
    return " | ".join(" ".join(sorted(names)) for names in lists).strip()


def clusters(document):
    return [words(c["equations"], c["variables"], c["parents"]) for c in document["clusters"]]


def outcome(record):
    return words(record["affected"], record["unaffected"], record["undetermined"])


def rows(document):
    """Each row's target, with `affected | unaffected | undetermined`."""
    return {" ".join(r["equations"] + r["variables"] + r["inputs"]): outcome(r) for r in document["rows"]}


def arrows(document):
    """The edges of `markov`, such as `a>b`, `a<>b` and `a-b`."""
    found = {f"{a}>{b}" for a, b in document["edges"]}
    for key, sign in (("bidirected", "<>"), ("undirected", "-")):
        found.update(sign.join(sorted(pair)) for pair in document[key])
    return found
