"""Whether the whole model has one stable solution (Blanchard and Kahn 1980), as Dynare's `check` asks."""

from typing import Literal, TypeAlias

from causalorder_cli.claims.study import Study

Determinacy: TypeAlias = Literal["determinate", "indeterminate", "explosive"]


def root_count(study: Study) -> tuple[int, int] | None:
    """The explosive roots, and how many the leads need. The model's roots are those of its blocks."""
    roots = [block.roots for block in study.equilibrium.blocks]
    counted = [each for each in roots if each]
    dynamic = study.equilibrium.dynamic
    if not dynamic or dynamic.unbalanced or study.equilibrium.scope.too_large or len(counted) < len(roots):
        return None
    if any(block.has_made_up_roots for block in study.equilibrium.blocks):
        return None
    return sum(each.explosive for each in counted), sum(each.needed for each in counted)


def determinacy(study: Study) -> Determinacy | None:
    """None where the roots were not counted. Without leads, a root on the boundary settles nothing either."""
    study = study.equilibrium
    if not study.is_long_run:
        return None if study.structural or study.undetermined else "determinate"
    if (count := root_count(study)) is None:
        return None
    explosive, needed = count
    if explosive != needed:
        return "explosive" if explosive > needed else "indeterminate"
    if study.in_time.undetermined:
        return None  # Equations that are dependent in every period have no roots to show it.
    if not needed:
        is_marginal = any(block.is_marginal for block in study.blocks)
        return None if is_marginal or study.undetermined else "determinate"
    from causalorder_cli.solving.dynamics.stability import fails_rank_condition

    assert study.dynamic
    values = {name: x for block in study.blocks for name, x in block.point.items()}
    fails = fails_rank_condition(study.dynamic.system, values | study.blocks[0].solution.floats)
    return "explosive" if fails else "determinate"
