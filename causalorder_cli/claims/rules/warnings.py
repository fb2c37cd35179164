"""What leaves the claims standing, but should be known beside them. `scope` holds the question's names."""

import math
from collections.abc import Container, Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING

from causalorder_cli.claims.doubt import Cause
from causalorder_cli.claims.rules.leads import indeterminate_blocks
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import listing

if TYPE_CHECKING:
    from causalorder_cli.claims.blocks import Block

_NAMED_SOLUTIONS = 3


def _told(text: str, blocks: Iterable["Block"], scope: Container[int]) -> Iterator[str]:
    if names := [name for block in blocks if block.variables[0] in scope for name in block.names]:
        yield text.format(listing(names, 4))


def unstable_blocks(study: Study) -> Iterator["Block"]:
    """An explosive root that a lead elsewhere needs makes a saddle, which is as it should be."""
    is_saddle = any(block.has_leads for block in study.blocks) and (
        sum(block.roots.explosive - block.roots.needed for block in study.blocks if block.roots) <= 0
    )
    for block in study.standing_blocks:
        doubt = study.undetermined.get(block.variables[0])
        if doubt and doubt.equations == block.labels and doubt.cause is not Cause.LEVEL:
            continue
        if block.is_explosive:
            if not is_saddle:
                yield block
        elif not block.has_leads and (
            block.is_marginal or block.oscillates or block.diverges or block.dies_out
        ):
            yield block


def unstable_equilibria(study: Study, scope: Container[int]) -> Iterator[str]:
    text = (
        "the equilibrium of {} is unstable, or is not where a run from the initial state ends; "
        "the claims are about that equilibrium, and `--view dynamic` gives those that hold in time"
    )
    return _told(text, unstable_blocks(study), scope)


def several_stable_solutions(study: Study, scope: Container[int]) -> Iterator[str]:
    text = "{} can settle in more than one state, so whatever reaches them on the way may choose"
    return _told(text, (block for block in study.standing_blocks if block.has_other_stable_solution), scope)


def other_solutions(study: Study, scope: Container[int]) -> Iterator[str]:
    """Where the file leaves the choice among solutions to us, the user should see what was passed over.

    `check` has counted the solutions, and has a finding for this.
    """
    if study.counts or not (ladder := study.ladder):
        return
    ordered, variables = study.ordered, study.ordered.ordering.variables
    clusters = (
        c for c in study.judgements if any(v in scope and v not in study.undetermined for v in variables[c])
    )
    for c, other in islice(ladder.other_solutions(clusters), _NAMED_SOLUTIONS):
        taken = {name: ladder.at_given_values.floats[name] for name in other}
        apart = [name for name in other if not math.isclose(other[name], taken[name], rel_tol=1e-5)]
        ours, theirs = (listing([f"{n} = {each[n] + 0:.6g}" for n in apart], 3) for each in (taken, other))
        guess = ",".join(f"{name}={x + 0:.6g}" for name, x in other.items())
        yield (
            f"there are several solutions of {ordered.model.cite(ordered.cluster(c).equations, 4)}: "
            f"the answer is about {ours}, and another has {theirs}; `--guess {guess}` chooses that one"
        )


def roots_of_leads(study: Study, scope: Container[int]) -> Iterator[str]:
    blocks = [block for block in (study.at_rest or study).blocks if block.has_leads]
    text = (
        "the leads of {} have no single stable solution (Blanchard and Kahn), "
        "so what follows them may act back"
    )
    yield from _told(text, (block for block in blocks if block.has_too_few_roots), scope)
    in_doubt = set(indeterminate_blocks(study))
    text = "the roots of {} could not be counted: their leads are assumed to have one stable solution"
    yield from _told(
        text, (block for block in blocks if block.roots is None and block not in in_doubt), scope
    )
