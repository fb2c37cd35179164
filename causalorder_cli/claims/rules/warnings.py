"""What leaves the claims standing, but should be known beside them. `scope` holds the question's names."""

from collections.abc import Container, Iterable, Iterator
from typing import TYPE_CHECKING

from causalorder_cli.claims.rules.leads import indeterminate_blocks
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import listing

if TYPE_CHECKING:
    from causalorder_cli.claims.blocks import Block


def _told(text: str, blocks: Iterable["Block"], scope: Container[int]) -> Iterator[str]:
    if names := [name for block in blocks if block.variables[0] in scope for name in block.names]:
        yield text.format(listing(names, 4))


def unstable_blocks(study: Study) -> Iterator["Block"]:
    """An explosive root that a lead elsewhere needs makes a saddle, which is as it should be."""
    is_saddle = any(block.has_leads for block in study.blocks) and (
        sum(block.roots.explosive - block.roots.needed for block in study.blocks if block.roots) <= 0
    )
    for block in study.standing_blocks:
        if (doubt := study.undetermined.get(block.variables[0])) and doubt.equations == block.labels:
            continue
        if block.is_explosive:
            if not is_saddle:
                yield block
        elif not block.has_leads and (block.is_marginal or block.oscillates or block.diverges):
            yield block


def unstable_equilibria(study: Study, scope: Container[int]) -> Iterator[str]:
    text = (
        "the equilibrium of {} is unstable, or is not where a run from `guess` ends; "
        "the claims are about that equilibrium, and `--view dynamic` gives those that hold in time"
    )
    return _told(text, unstable_blocks(study), scope)


def several_stable_solutions(study: Study, scope: Container[int]) -> Iterator[str]:
    text = "{} can settle in more than one state, so whatever reaches them on the way may choose"
    return _told(text, (block for block in study.standing_blocks if block.has_other_stable_solution), scope)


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
