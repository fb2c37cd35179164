"""History: a solution that is only locally unique may be one of several, and the path then chooses."""

from collections.abc import Collection, Iterator

from causalorder_cli.claims.paths import Paths, Ruling, union
from causalorder_cli.claims.rules.warnings import unstable_blocks
from causalorder_cli.claims.study import Study
from causalorder_cli.expressions.tree import names_in
from causalorder_cli.model.interventions import Change
from causalorder_cli.structure.independences import bits


def initial_states(study: Study, paths: Paths) -> Iterator[Ruling]:
    """An input that sets an initial state is a parent of that state's dynamic descendants, unless all that
    they rest on is `unique`."""
    if study.dynamic is None:
        return
    starts = {v: union(paths.directed, inputs) for v, inputs in _initial_inputs(study).items()}
    if any(starts.values()):
        reached_by, first_input = study.dynamic.reach([], starts), study.dynamic.system.first_exogenous
        yield Ruling("affected", {v: reached_by[v] for v in study.not_unique if v < first_input})


def _initial_inputs(study: Study) -> dict[int, set[int]]:
    """For each state, the inputs that set where it starts.

    Under leads nothing is run from `guess`. An input of the steady state that stands there as well only
    helps to find it.
    """
    ordered, dynamic = study.ordered, study.plain.in_time
    in_time = dynamic.system
    initial: dict[int, set[int]] = {}
    for source, v in in_time.outside_influences:
        if v < in_time.first_exogenous:
            initial.setdefault(v, set()).add(ordered.system.index[in_time.names[source]])
    block_of = dynamic.ordering.cluster_of_variable
    if expecting := [v for v in initial if block_of[v] in dynamic.clusters_with_leads]:
        sources = sorted({n for v in expecting for n in initial[v]})
        reached_by = ordered.reach([Change(inputs=[name]) for name in ordered.named(sources)])
        for v in expecting:
            initial[v].difference_update(sources[i] for i in bits(reached_by[v]))
    return initial


def guesses(study: Study, paths: Paths) -> Iterator[Ruling]:
    """An input in the guess of a variable that is not `unique` may choose its solution, and so is a parent.

    In a Dynare file, an input that reaches the variable anyway only helps to find it.
    """
    if study.ladder is None:
        return
    system, changes = study.ordered.system, {}
    for name, guess in system.model.guess.items():
        v = system.index.get(name, system.first_exogenous)
        if v < system.first_exogenous and study.judgement_of(v).solvability != "unique":
            sources = (system.index[source] for source in names_in(guess) if source in system.index)
            if chosen_by := union(paths.directed, sources):
                changes[v] = chosen_by & ~paths.directed[v] if system.model.forward_looking else chosen_by
    yield Ruling("affected", changes)


def other_stable_solutions(study: Study, paths: Paths) -> Iterator[Ruling]:
    """All that reaches a block in the dynamic view is a parent of it, if it can settle in several states."""
    changes = {
        v: paths.in_time.affected[v] | paths.in_time.undetermined[v]
        for block in study.standing_blocks
        if block.has_other_stable_solution
        for v in block.variables
        if study.judgement_of(v).solvability != "unique" or block.may_die_out
    }
    yield Ruling("affected", changes)


def left_to_history(study: Study) -> Collection[int]:
    """The names on which the start of a conserved variable may act otherwise than through the totals.

    They rest on a cluster without a regular solution, or on a block with another stable solution, with a
    root that remembers the start, or with a state that is absent but would grow.
    """
    known = study.ladder.at_given_values.floats if study.ladder else {}
    blocks = [block for block in study.standing_blocks if block.has_other_stable_solution]
    blocks += [b for b in unstable_blocks(study) if b.is_marginal or not all(map(known.get, b.states))]
    variables = range(study.plain.system.first_exogenous)
    unsolved = [v for v in variables if study.judgement_of(v).solvability == "unknown"]
    return study.ancestry.descendants([*unsolved, *(v for block in blocks for v in block.variables)])
