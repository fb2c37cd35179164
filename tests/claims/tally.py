"""Holding the claims on a random model against what an independent method finds."""

from dataclasses import dataclass, field


@dataclass
class Tally:
    """`true` counts the statements that hold, and `kept` those of them that were claimed."""

    false: list = field(default_factory=list)
    true: int = 0
    kept: int = 0

    def add(self, claimed, holds, statement):
        """`holds` is None where the other method cannot tell."""
        if claimed and holds is not None and not holds:
            self.false.append(statement)
        self.true += bool(holds)
        self.kept += bool(holds and claimed)

    def add_effects(self, result, still, seed):
        """`still` says, by input and variable, whether a small change of the one leaves the other."""
        for row in result.rows:
            (name,), claimed = row.inputs, {*row.unaffected, *(row.cancels or ())}
            for variable, holds in still.get(name, {}).items():
                self.add(variable in claimed, holds, (seed, result.view, name, variable))
