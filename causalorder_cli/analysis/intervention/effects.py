"""What each intervention can and cannot change: the paper's tables of effects."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, groupby, islice
from typing import Literal, NamedTuple, TypeAlias

import causalorder_cli.limits as limits
from causalorder_cli.analysis.intervention.subjects import with_input_rows
from causalorder_cli.analysis.ordering.matchings import scm_graph
from causalorder_cli.analysis.ordering.warnings import view_notes, warnings_of
from causalorder_cli.claims.basis import ResultWithBasis
from causalorder_cli.claims.study import Study
from causalorder_cli.claims.verdicts import Row, Verdict, Verdicts, sorted_into
from causalorder_cli.errors import InputError, did_you_mean, listing
from causalorder_cli.expressions.names import split_list
from causalorder_cli.model.interventions import Change, Do
from causalorder_cli.model.model import Model
from causalorder_cli.model.naming import as_ids, select_in
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.shown import Tabular
from causalorder_cli.structure.graph import Graph
from causalorder_cli.structure.reach import AT_ONCE, by_source, propagate_reach

Kind: TypeAlias = Literal["soft", "perfect", "input", "scm"]
Use: TypeAlias = Literal["kept", "streamed", "glance"]
KINDS: tuple[Kind, ...] = ("soft", "perfect", "input", "scm")
_Names: TypeAlias = tuple[str, ...]
_SMALL_MODEL = 10  # Equations.
_GLANCED_CELLS, _GLANCED_ROWS = 1_000_000, 30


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

    @property
    def verdicts(self) -> dict[str, Verdict]:
        """By variable."""
        return Row(self.affected, self.unaffected, self.undetermined, self.cancels).verdicts

    def _change(self) -> Change:
        """Which equation gives way to which variable of a cluster makes no difference."""
        pairs = list(map(Do, self.equations, self.variables))
        if pairs:
            return Change(pairs=pairs, removed=self.equations[len(pairs) :])
        return Change(self.equations, self.inputs)


@dataclass(frozen=True)
class Effects(ResultWithBasis, Tabular):
    model: str
    view: str
    variables: _Names
    rows: tuple[Effect, ...]
    warnings: tuple[str, ...]
    _model: Model = field(repr=False, compare=False)
    _inputs: frozenset[str] = field(repr=False, compare=False)
    _has_all_variables: bool = field(repr=False, compare=False)
    _undetermined: _Names = field(repr=False, compare=False)
    """The variables that have no value, whatever is changed."""
    _unnamed_totals: frozenset[str] = field(repr=False, compare=False)
    _inputs_first: bool = field(repr=False, compare=False)
    """Whether a glance has only the inputs."""
    _inputs_alone: bool = field(repr=False, compare=False)
    _left_out: int = field(repr=False, compare=False)
    """The targets that a glance has no rows for."""

    def _at_a_glance(self) -> "Effects":
        rows = (row for row in self.rows if row.kind == "input" or not self._inputs_first)
        shown = tuple(row for row in rows if self._unnamed_totals.isdisjoint(row.inputs))
        return replace(self, rows=shown, _inputs_alone=self._inputs_first)


def effects(
    study: Study,
    kinds: Sequence[str] = (),
    target: Sequence[str] = (),
    on: Sequence[str] = (),
    adaptation: bool = False,
) -> Effects:
    """A row for each target of the chosen `kinds`, and a column for each variable in `on`."""
    return EffectTable(study, kinds, target, on, adaptation, "kept").whole()


class EffectTable:
    """Its rows are worked out as they are asked for, since together they may not fit in memory.

    Rows that are to be `kept` have a limit. A `glance` at a large table has the first rows of each kind.
    A table that is to be shown `in_words` has no totals but those that were named. At a glance, and if
    nothing else is asked for, it has only the inputs of all but a small model.
    """

    def __init__(
        self,
        study: Study,
        kinds: Sequence[str],
        target: Sequence[str],
        on: Sequence[str],
        adaptation: bool,
        use: Use,
        in_words: bool = False,
    ) -> None:
        study = with_input_rows(study, target) if "input" in _kinds(kinds) else study.with_knobs(target)
        ordered = study.plain
        shown = select_in(ordered.model, on, dict.fromkeys(ordered.system.endogenous), "endogenous variable")
        shown = shown or ordered.system.endogenous
        rows = _rows(ordered, _kinds(kinds), target)
        self._hidden = ordered.model.unnamed_totals.difference(as_ids(ordered.model, target))
        if in_words:
            rows = [row for row in rows if self._hidden.isdisjoint(row.inputs)]
        inputs = [row for row in rows if row.kind == "input"]
        is_small = len(ordered.system.equations) <= _SMALL_MODEL
        self._inputs_first = bool(inputs) and not (kinds or target or is_small)
        self.inputs_alone = use == "glance" and self._inputs_first
        rows = inputs if self.inputs_alone else rows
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
        if adaptation and ordered.view != "equilibrium":
            message = "`--adaptation` compares the dynamic view with the equilibrium"
            raise InputError(message, "leave out `--view`")
        self.ordered, self.variables = ordered, tuple(shown)
        targets = [row for row in rows if row.kind != "scm"]
        self.verdicts = verdicts = Verdicts(study, [row._change() for row in targets], shown)
        self.model, self.view, self._basis = ordered.model.name, ordered.view, verdicts.basis
        self.warnings = warnings_of(study, verdicts.notes, verdicts.is_exact)
        filled: Iterator[Effect] = map(_filled, targets, verdicts.rows())
        in_scm = _scm(verdicts.study, rows[len(targets) :], ordered.numbered(shown))
        if adaptation:
            self.warnings += _notes_on_adaptation(study.in_time)
            filled = _with_adaptation(verdicts, filled)
            in_scm = (row._replace(adapts=()) for row in in_scm)
        self.rows: Iterable[Effect] = chain(filled, in_scm)
        """To be read once."""

    def whole(self) -> Effects:
        rows, study, system = tuple(self.rows), self.verdicts.study, self.ordered.system
        return Effects(
            self.model,
            self.view,
            self.variables,
            rows,
            self.warnings,
            _model=self.ordered.model,
            _inputs=frozenset([*system.exogenous, *system.parameters]),
            _has_all_variables=len(self.variables) == system.first_exogenous,
            _undetermined=study.plain.named(study.undetermined) if self._inputs_first else (),
            _unnamed_totals=self._hidden,
            _inputs_first=self._inputs_first,
            _inputs_alone=self.inputs_alone,
            _left_out=self.size - len(rows),
            _basis=self._basis,
        )

    def signed(self, timeout: float | None, budget: float | None) -> Effects:
        from causalorder_cli.analysis.intervention.signs import with_signs

        return with_signs(self.whole(), self.verdicts.study, timeout, budget)


def _kinds(texts: Sequence[str]) -> list[Kind]:
    named = [item.lower() for text in texts for _, item in split_list(text)]
    for name in named:
        if name not in KINDS:
            raise InputError(f"`{name}` is no kind of intervention", did_you_mean(name, KINDS))
    return [kind for kind in KINDS if kind in (named or KINDS[:3])]


def _rows(ordered: Ordered, kinds: list[Kind], patterns: Sequence[str]) -> list[Effect]:
    """The rows with their targets alone."""
    system, ordering = ordered.system, ordered.ordering
    chosen = (
        set(select_in(ordered.model, patterns, system.label_index | system.index, "target"))
        if patterns
        else None
    )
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


def _filled(target: Effect, row: Row) -> Effect:
    return target._replace(
        affected=row.affected,
        unaffected=row.unaffected,
        undetermined=row.undetermined,
        cancels=row.cancels,
        slopes=row.slopes,
    )


def _scm(study: Study, rows: list[Effect], shown: list[int]) -> Iterator[Effect]:
    """Descendants in the SCM's graph. do(f, v) is well posed where a directed path leads from f to v."""
    if not rows:
        return
    ordered, system = study.plain, study.plain.system
    sources, size = scm_graph(ordered), system.first_exogenous
    graph = Graph.cyclic([[u for u in sources[v] if u < size] for v in range(size)]).acyclic
    # Events are no edges of this graph.
    past_events = ordered.downstream([name for name, why in system.model.unsettled.items() if why.sources])
    for start in range(0, len(rows), AT_ONCE):
        some, reached_by = rows[start : start + AT_ONCE], [0] * graph.size
        targets = ordered.numbered(row.variables[0] for row in some)
        for position, v in enumerate(targets):
            reached_by[v] = 1 << position
        propagate_reach(graph.members, graph.parents, {}, reached_by)
        paths = ordered.reach([Change(row.equations) for row in some])
        for position, reached in enumerate(by_source([reached_by[v] for v in shown], len(some))):
            unseen = bytes(
                v in study.undetermined or (v in past_events and not is_reached)
                for v, is_reached in zip(shown, reached, strict=True)
            )
            row = _filled(some[position], sorted_into(ordered.named(shown), reached, unseen))
            yield row._replace(well_posed=bool(paths[targets[position]] >> position & 1))


def _with_adaptation(at_rest: Verdicts, rows: Iterator[Effect]) -> Iterator[Effect]:
    """A variable adapts if it may respond in time, and is back at its value at equilibrium."""
    study = at_rest.study
    changes = [Change(change.labels, change.inputs) for change in at_rest.changes]
    in_time = Verdicts(study.in_time, changes, at_rest.variables if study.is_long_run else ())
    for row, path in zip(rows, in_time.rows(), strict=True):
        moving = set(path.affected)
        yield row._replace(adapts=tuple(name for name in row.non_effects if name in moving))


def _notes_on_adaptation(in_time: Study) -> _Names:
    notes = view_notes(in_time.plain, tested=not in_time.structural)
    if not in_time.is_of_paths:
        notes.append("the model has no derivatives or lags, so nothing can adapt")
    elif in_time.plain.unbalanced:
        notes.append(
            "the dynamic view has unbalanced clusters; its undetermined variables are not said to adapt"
        )
    return tuple(notes)
