"""The rules of specs/claims.md, one function each. To add one, write it here and list it below.

A rule about names gives `Doubt`s: nothing is then claimed of those names, nor of what rests on them. A rule
about paths gives `Ruling`s on pairs of a change and a name. Earlier rules give the reason where several hold.
"""

from causalorder_cli.claims.paths import PathRule
from causalorder_cli.claims.rules import (
    history,
    leads,
    levels,
    ranges,
    regimes,
    structure,
    time_terms,
    warnings,
    withdrawn,
)
from causalorder_cli.claims.study import Rules

TESTED = Rules(
    structure=(structure.set_outside, structure.unbalanced, withdrawn.drifting, levels.bent_by_levels),
    test=(
        withdrawn.failed_clusters,
        withdrawn.bound_inputs,
        ranges.faults_across_the_range,
        withdrawn.faults_in_time,
    ),
    long_run=(
        regimes.unstable_anchors,
        withdrawn.never_settling,
        levels.levels,
        time_terms.unforgotten_terms,
    ),
    warnings=(
        warnings.unstable_equilibria,
        warnings.several_stable_solutions,
        warnings.other_solutions,
        warnings.roots_of_leads,
        ranges.untested_ranges,
    ),
)
STRUCTURAL = Rules(TESTED.structure)
"""For the bare theorems."""

ADDED_PARENTS: tuple[PathRule, ...] = (
    history.initial_states,
    history.guesses,
    history.other_stable_solutions,
    leads.leads,
)
"""These hold for independences as for effects."""

PATH_RULES: tuple[PathRule, ...] = (
    leads.expectations,
    leads.static_levels,
    structure.entangled_inputs,
    structure.broken_laws,
    levels.changed_level_equations,
    time_terms.changed_clocks,
    *ADDED_PARENTS,
    withdrawn.out_of_reach_in_time,
)
