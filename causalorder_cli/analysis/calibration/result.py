"""What `calibrate` found. This needs no flint."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from causalorder_cli.claims.basis import ResultWithBasis
from causalorder_cli.model.model import Model
from causalorder_cli.shown import Tabular


class CalibrationStep(NamedTuple):
    """Given the inputs of the steps before, these `matches` determine these `inputs`."""

    matches: tuple[str, ...]
    inputs: tuple[str, ...]


class Tie(NamedTuple):
    """Matches that the free inputs move only together, or one that they do not move."""

    matches: tuple[str, ...]
    equations: tuple[str, ...]
    """Those that combine to this. None are named if too few inputs have a path to the matches."""
    others: tuple[str, ...]
    """The inputs that do move them apart, the strongest first."""


@dataclass(frozen=True)
class Calibration(ResultWithBasis, Tabular):
    """`values` is empty, and `calibrated` is None, unless the verdict is `calibrated`."""

    model: str
    matches: Mapping[str, float | None]
    levers: Mapping[str, tuple[str, ...]]
    """For each match, the inputs of the whole model that move it."""
    verdict: Literal["calibrated", "possible", "impossible", "not-found", "undetermined"] = "undetermined"
    reason: str = ""
    free: tuple[str, ...] = ()
    values: Mapping[str, float] = field(default_factory=dict)
    steps: tuple[CalibrationStep, ...] = ()
    ties: tuple[Tie, ...] = ()
    calibrated: Model | None = field(default=None, repr=False, compare=False)
    warnings: tuple[str, ...] = ()
    _given: Mapping[str, float] = field(kw_only=True, repr=False)
    """The values before."""
    _elasticities: Mapping[str, Mapping[str, float]] = field(kw_only=True, repr=False)
    _model: Model = field(kw_only=True, repr=False, compare=False)
    _settings: tuple[str, ...] = field(kw_only=True, repr=False)
    """The `--set` items that the question was asked under."""

    @property
    def succeeded(self) -> bool:
        return self.verdict in ("calibrated", "possible")
