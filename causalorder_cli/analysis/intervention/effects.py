"""What each intervention can and cannot change: the paper's tables of effects."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, compress, groupby, islice
from typing import Literal, NamedTuple, TypeAlias

import causalorder_cli.limits as limits
from causalorder_cli.analysis.claims.basis import Resting
from causalorder_cli.analysis.claims.claims import Claims, upstream_of
from causalorder_cli.analysis.ordering.matchings import scm_graph
from causalorder_cli.analysis.ordering.ordered import Ordered, Target
from causalorder_cli.analysis.ordering.warnings import view_notes
from causalorder_cli.errors import InputError, did_you_mean, listing
from causalorder_cli.expressions.names import select, split_list
from causalorder_cli.structure.graph import Graph
from causalorder_cli.structure.reach import by_source, propagate_reach

Kind: TypeAlias = Literal["soft", "perfect", "input", "scm"]
Use: TypeAlias = Literal["kept", "streamed", "glance"]
KINDS: tuple[Kind, ...] = ("soft", "perfect", "input", "scm")
_Names: TypeAlias = tuple[str, ...]
_GLANCED_CELLS, _GLANCED_ROWS = 3_000_000, 30
_BITS_IN_ONE_PASS = 200_000_000  # A target takes one for each name, and 24 for each column.


class Effect(NamedTuple):
    """One target: `equations`, `variables` and `inputs`. "Affected" means only "may be".

    In an `scm` row, `affected` and `unaffected` are descendants and non-descendants, not effects.
    """

    kind: Kind
    equations: _Names = ()
    variables: _Names = ()
    inputs: _Names = ()
    affected: _Names = ()
    unaffected: _Names = ()
    undetermined: _Names = ()
    well_posed: bool | None = None
    adapts: _Names | None = None
    signs: Mapping[str, str] | None = None
    cancels: _Names | None = None
    """For an input at equilibrium: those of `affected` on which its effect is zero near this solution."""
    slopes: Mapping[str, str] | None = None
    """For the rest of `affected`, where it is known: `+`, `-` or `0`, at the given values."""

    @property
    def non_effects(self) -> _Names:
        """What is unaffected, and then what cancels."""
        return self.unaffected + (self.cancels or ())


@dataclass(frozen=True)
class Effects(Resting):
    model: str
    view: str
    variables: _Names
    rows: tuple[Effect, ...]
    warnings: tuple[str, ...]


def effects(
    ordered: Ordered,
    kinds: Sequence[str] = (),
    target: Sequence[str] = (),
    on: Sequence[str] = (),
    adaptation: bool = False,
) -> Effects:
    """A row for each target of the chosen `kinds`, and a column for each variable in `on`."""
    return EffectTable(ordered, kinds, target, on, adaptation, "kept").whole()


class EffectTable:
    """Its rows are worked out as they are asked for, since together they may not fit in memory.

    Rows that are to be `kept` have a limit. A `glance` at a large table has the first rows of each kind.
    """

    def __init__(
        self,
        ordered: Ordered,
        kinds: Sequence[str],
        target: Sequence[str],
        on: Sequence[str],
        adaptation: bool,
        use: Use,
    ) -> None:
        system = ordered.system
        chosen = select(on, dict.fromkeys(system.endogenous), "endogenous variable")
        self._shown = shown = [system.index[name] for name in chosen] or list(range(system.first_exogenous))
        rows = _rows(ordered, _kinds(kinds), target)
        self.size = len(rows)
        """The targets that were asked for."""
        if use == "kept" and len(rows) * len(shown) > limits.TABLE_CELLS:
            size = f"{len(rows):,} targets by {len(shown):,} variables"
            message = f"a table of {size} is past the limit of {limits.TABLE_CELLS:,} cells"
            remedy = (
                "choose rows with `--target` or `--kind`, and columns with `--on`; JSON and CSV have no limit"
            )
            raise InputError(message, remedy)
        if use == "glance" and len(rows) * len(shown) > _GLANCED_CELLS:
            rows = [
                row for _, own in groupby(rows, lambda row: row.kind) for row in islice(own, _GLANCED_ROWS)
            ]
        self.ordered, self.variables, self._targets = ordered, ordered.named(shown), rows
        self._dynamic = _in_time(ordered) if adaptation else None
        self._claims = claims = Claims(ordered, shown)
        inputs = [row.inputs[0] for row in rows if row.kind == "input"]
        self._exact = claims.exact(inputs, shown) if inputs else None
        self.model, self.view, self.basis = ordered.model.name, ordered.view, claims.basis
        self.warnings = claims.warnings + (_notes_on_adaptation(self._dynamic) if self._dynamic else ())
        self.rows: Iterable[Effect] = self._filled()
        """To be read once."""

    def _filled(self) -> Iterator[Effect]:
        claims, shown, names = self._claims, self._shown, self.ordered.system.names
        step = max(_BITS_IN_ONE_PASS // max(len(names), 24 * len(shown), 1), 1)
        for start in range(0, len(self._targets), step):
            targets = self._targets[start : start + step]
            plain = effects_of_interventions(claims, [row for row in targets if row.kind != "scm"], shown)
            rows: Iterator[Effect] = chain(map(self._with_exact_effects, plain), _scm(claims, targets, shown))
            yield from (
                _with_adaptation(self._dynamic, targets, rows, self.variables) if self._dynamic else rows
            )

    def _with_exact_effects(self, row: Effect) -> Effect:
        if not (self._exact and row.kind == "input"):
            return row
        exact = self._exact.effects[row.inputs[0]]
        return row._replace(cancels=exact.cancels, slopes=exact.slopes)

    def whole(self) -> Effects:
        return Effects(
            self.model, self.view, self.variables, tuple(self.rows), self.warnings, _basis=self.basis
        )


def _kinds(texts: Sequence[str]) -> list[Kind]:
    named = [item.lower() for text in texts for _, item in split_list(text)]
    for name in named:
        if name not in KINDS:
            raise InputError(f"`{name}` is no kind of intervention", did_you_mean(name, KINDS))
    return [kind for kind in KINDS if kind in (named or KINDS[:3])]


def _rows(ordered: Ordered, kinds: list[Kind], patterns: Sequence[str]) -> list[Effect]:
    """The rows with their targets alone."""
    system, ordering = ordered.system, ordered.ordering
    chosen = set(select(patterns, system.label_index | system.index, "target")) if patterns else None
    rows: list[Effect] = []
    if "soft" in kinds:
        rows += [Effect("soft", (label,)) for label in system.labels if chosen is None or label in chosen]
    if "perfect" in kinds:
        clusters = set(range(len(ordering.parts))) if chosen is None else _clusters_of(ordered, chosen)
        for c in sorted(clusters):
            if ordering.variables[c] and ordering.parts[c] != "incomplete":
                labels = ordered.labelled(ordering.equations[c])
                rows.append(Effect("perfect", labels, ordered.named(ordering.variables[c])))
    if "input" in kinds:
        # Nothing can be said of a size, so it has a row only where it is asked for.
        inputs = [n for n in system.exogenous + system.parameters if chosen or n not in ordered.model.sizes]
        rows += [Effect("input", inputs=(name,)) for name in inputs if chosen is None or name in chosen]
    if "scm" in kinds:
        pairs = zip(system.labels, ordered.named(scm_graph(ordered)), strict=True)
        rows += [Effect("scm", (f,), (v,)) for f, v in pairs if chosen is None or {f, v} & chosen]
    if chosen and not rows:
        raise InputError(
            f"no {' or '.join(kinds)} row has {listing(sorted(chosen))} as its target",
            "soft rows are equations, perfect rows clusters that are not incomplete, and input rows inputs",
        )
    return rows


def _clusters_of(ordered: Ordered, names: set[str]) -> set[int]:
    system, ordering = ordered.system, ordered.ordering
    variables = (system.index.get(name, system.first_exogenous) for name in names)
    clusters = {ordering.cluster_of_variable[v] for v in variables if v < system.first_exogenous}
    return clusters | {
        ordering.cluster_of_equation[system.label_index[n]] for n in names if n in system.label_index
    }


def _reached(ordered: Ordered, rows: Sequence[Effect], shown: Sequence[int]) -> Iterator[bytes]:
    marks = ordered.reach([Target(row.equations, row.inputs) for row in rows])
    return by_source([marks[v] for v in shown], len(rows))


def _sorted_into(row: Effect, names: _Names, reached: bytes, doubtful: bytes) -> Effect:
    """Each has one byte for each name. Doubt outweighs a path."""
    unknown, everything = int.from_bytes(doubtful), int.from_bytes(b"\1" * len(names))
    hit = int.from_bytes(reached) & ~unknown
    affected, unaffected, undetermined = (
        tuple(compress(names, mask.to_bytes(len(names)))) if mask else ()
        for mask in (hit, everything ^ hit ^ unknown, unknown)
    )
    return row._replace(affected=affected, unaffected=unaffected, undetermined=undetermined)


def effects_of_interventions(claims: Claims, rows: list[Effect], shown: list[int]) -> Iterator[Effect]:
    """Theorems 20 and 23 (sections 5.1 and 5.2): what no directed path reaches keeps its value.

    The first is about a soft intervention on an equation, the second about a perfect one on a whole
    cluster. A path from one member of a cluster is a path from all, so one search serves both.
    """
    reach = claims.reach([Target(row.equations, row.inputs + row.variables) for row in rows])
    names = claims.ordered.named(shown)
    columns = (by_source([marks[v] for v in shown], len(rows)) for marks in reach[:2])
    for row, reached, doubtful in zip(rows, *columns, strict=True):
        yield _sorted_into(row, names, reached, doubtful)


def _scm(claims: Claims, rows: list[Effect], shown: list[int]) -> Iterator[Effect]:
    """Descendants in the SCM's graph. do(f, v) is well posed where a directed path leads from f to v."""
    if not (rows := [row for row in rows if row.kind == "scm"]):
        return
    ordered, system = claims.ordered, claims.ordered.system
    sources = scm_graph(ordered)
    size = system.first_exogenous
    graph = Graph.cyclic([[u for u in sources[v] if u < size] for v in range(size)]).acyclic
    targets = [system.index[row.variables[0]] for row in rows]
    marks = [0] * graph.size
    for position, v in enumerate(targets):
        marks[v] = 1 << position
    propagate_reach(graph.members, graph.parents, {}, marks)
    paths = ordered.reach([Target(row.equations) for row in rows])
    names, silent = ordered.named(shown), bytes(v in claims.undetermined for v in shown)
    # Events are no edges of this graph.
    set_by_events = {name: why.reason for name, why in system.model.unsettled.items() if why.sources}
    past_events = ordered.downstream(set_by_events)
    for position, reached in enumerate(by_source([marks[v] for v in shown], len(rows))):
        row = rows[position]._replace(well_posed=bool(paths[targets[position]] >> position & 1))
        unseen = bytes(
            s or (v in past_events and not r) for v, s, r in zip(shown, silent, reached, strict=True)
        )
        yield _sorted_into(row, names, reached, unseen)


def _in_time(ordered: Ordered) -> Ordered:
    if ordered.view != "equilibrium":
        raise InputError(
            "`--adaptation` compares the dynamic view with the equilibrium", "leave out `--view`"
        )
    return upstream_of(ordered).dynamic or ordered.in_view("dynamic")


def _with_adaptation(
    dynamic: Ordered, targets: list[Effect], rows: Iterator[Effect], names: _Names
) -> Iterator[Effect]:
    """A variable adapts if it may respond in time, and is back at its value at equilibrium."""
    columns = [dynamic.system.index.get(name) for name in names]
    present = [v for v in columns if v is not None and v not in dynamic.undetermined]
    if not dynamic.written.is_dynamic:
        present = []
    for row, hit in zip(rows, _reached(dynamic, targets, present), strict=True):
        moving = set(compress(dynamic.named(present), hit)) if row.kind != "scm" else ()
        yield row._replace(adapts=tuple(name for name in row.non_effects if name in moving))


def _notes_on_adaptation(dynamic: Ordered) -> _Names:
    notes = view_notes(dynamic, tested=not dynamic.structural)
    if not dynamic.written.is_dynamic:
        notes.append("the model has no derivatives or lags, so nothing can adapt")
    elif dynamic.unbalanced:
        notes.append(
            "the dynamic view has unbalanced clusters; its undetermined variables are not said to adapt"
        )
    return tuple(notes)
