"""What the user can choose to mend an imbalance or a singularity, and the remedy that fits its cause."""

import shlex
from collections.abc import Container, Sequence
from functools import cache, cached_property
from itertools import chain, combinations
from typing import TYPE_CHECKING, NamedTuple, get_args

import causalorder_cli.limits as limits
from causalorder_cli.analysis.checking.findings import MENDABLE, ChoiceKind, Finding
from causalorder_cli.analysis.checking.repairs import Mended, Repair, Search
from causalorder_cli.analysis.checking.trials import Trial
from causalorder_cli.analysis.checking.unit_roots import with_unit_roots
from causalorder_cli.analysis.options import Options
from causalorder_cli.analysis.ordering.imbalance import Imbalances
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import counted, excerpt, listing
from causalorder_cli.expressions.printer import show
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.model import Model
from causalorder_cli.model.naming import select_in
from causalorder_cli.solving.rank import Eliminations, NullSpaces

if TYPE_CHECKING:
    from causalorder_cli.analysis.checking.swaps import Swap

_LEAST_SIZE = 20
"""What a finding counts as, in equations, towards the limit."""
_ONLY_AT_REST = (
    "they are dependent only at rest, so history sets where they end; `--view dynamic` needs no steady state"
)


class _Diagnosis(NamedTuple):
    """Of one cluster. `kind` is for its equations."""

    spaces: NullSpaces
    kind: ChoiceKind


class Remedies:
    """For the findings of one model. The work for all of them together is bounded by size."""

    def __init__(self, model: Model, options: Options, study: Study, swap: "Swap | None") -> None:
        self._swap = swap
        self._model, self._options, self._ordered = model, options, study.plain
        self._given = Trial(study, Eliminations(limits.REPAIR_STEPS))
        self._imbalances = Imbalances(study.plain)
        self._mended: Mended | None = None
        self._faults: set[int] = set()
        self._diagnosis = cache(self._diagnosed)

    def added_to(
        self, findings: Sequence[Finding], passing: Container[str], repairs: bool = True
    ) -> list[Finding]:
        """With unit roots named. What is `passing` gets no more than that. Only `repairs` tries any."""
        found = list(with_unit_roots(self._given.study, findings, self._repeats_in_time))
        clusters, room = {}, limits.TESTED_EQUATIONS
        for n, finding in enumerate(found):
            size = max(len(finding.equations), len(finding.variables), _LEAST_SIZE)
            if (
                finding.code in MENDABLE
                and not (finding.is_among(passing) or finding.is_harmless)
                and size <= room
            ):
                clusters[n], room = self._clusters(finding), room - size
        mendable = [
            n for n, own in clusters.items() if not found[n].typos and all(map(self._given.null_spaces, own))
        ]
        if repairs and 0 < len(mendable) <= limits.REPAIR_FINDINGS:
            self._faults = {c for n in mendable for c in clusters[n]}
            search = Search(self._model, self._options, self._given, self._faults)
            self._mended = search.best(self._starts())
        for n, own in clusters.items():
            found[n] = self._advised(found[n], own)
        if not self._mended:
            return found
        surplus = {n: self._surplus(found[n], clusters[n], self._mended) for n in mendable}
        mended, frees = self._freeing(search, self._mended, list(chain.from_iterable(surplus.values())))
        for n in mendable:
            if found[n].code == "overdetermined":
                found[n] = found[n].freeing(name for label in surplus[n] for name in frees[label])
            found[n] = _with_repair(found[n], mended, len(mendable), self._ordered.model)
        return found

    def _surplus(self, finding: Finding, clusters: Sequence[int], mended: Mended) -> list[str]:
        """Its dropped equations that may contradict the others. That of a unit root is no specification."""
        agree = all(found.spaces.agree for c in clusters if (found := self._diagnosis(c)))
        labels = (label for label in mended.repair.surplus if label in finding.equations)
        return [] if agree or finding.also_ignored_as else list(labels)

    def _freeing(
        self, search: Search, mended: Mended, surplus: list[str]
    ) -> tuple[Mended, dict[str, list[str]]]:
        """A repair that frees inputs to keep these equations; and for each equation, the inputs that can."""
        if not surplus:
            return mended, {}
        from causalorder_cli.analysis.checking.swaps import levers_of_equations

        model, options, swap = self._ordered.written, self._options, self._swap
        if swap and not swap.freed and len(swap.levers.matches) == len(surplus):
            levers = swap.levers
        else:
            levers = levers_of_equations(surplus, self._ordered.system, mended.trial.study)
        barred = select_in(model, [*options.exogenous, *options.parameters], model.names, "name")
        inputs = {*model.exogenous, *model.parameters}.difference(barred)
        frees = [[name for name in levers.moving(match) if name in inputs] for match in levers.matches]
        candidates = list(dict.fromkeys(chain.from_iterable(frees)))
        plain = [name for name in candidates if name not in model.tied]
        choices = chain(
            levers.choices(plain), levers.choices(candidates), combinations(candidates, len(surplus))
        )
        return search.freeing(mended, surplus, choices), dict(zip(surplus, frees, strict=True))

    def _clusters(self, finding: Finding) -> list[int]:
        system, cluster_of = self._ordered.system, self._ordered.ordering.cluster_of_equation
        of_equations = {cluster_of[system.label_index[f]] for f in finding.equations if not finding.variables}
        return sorted(self._given.clusters_of(finding.variables) | of_equations)

    def _repeats_in_time(self, finding: Finding) -> bool:
        return finding.code == "singular" and any(map(self._given.repeats_in_time, self._clusters(finding)))

    def _starts(self) -> list[Repair]:
        """A repair that fits the cause comes before one that only counts."""
        if any(map(self._imbalances.has_high_index, self._faults)):
            return [Repair(in_time=True)]
        return [Repair(conserve=True), Repair()] if any(map(self._laws_of, self._faults)) else [Repair()]

    @cached_property
    def _laws(self) -> dict[str, Equation]:
        """The conservation laws that are not in use, by the labels of their balances and their variables."""
        from causalorder_cli.model.conservation.laws import with_conservation_laws

        written = self._ordered.written
        if written.conserve or len(written.equations) > limits.TESTED_EQUATIONS:
            return {}
        lawful = with_conservation_laws(written)
        laws = [(law, lawful.by_label[law.label]) for law in lawful.laws]
        return {name: equation for law, equation in laws for name in (*law.balances, *equation.names)}

    def _laws_of(self, c: int) -> list[Equation]:
        """Those that would mend a cluster whose equations are in order but at rest."""
        ordered, found = self._ordered, self._given.null_spaces(c)
        at_rest = ordered.view == "equilibrium" and ordered.written.is_dynamic
        if not (at_rest and found and self._imbalances.is_balanced_in_time(c)):
            return []
        cluster, spaces = ordered.cluster(c), found[1]
        names = cluster.variables if cluster.part == "incomplete" else sorted(spaces.dependent)
        laws = list(dict.fromkeys(self._laws[name] for name in names if name in self._laws))
        return [] if laws and cluster.part == "complete" and self._given.repeats_in_time(c) else laws

    def _diagnosed(self, c: int) -> _Diagnosis | None:
        """At a precise solution of the model, or of the repaired one; failing that, at a random point."""
        given, cluster = self._given, self._ordered.cluster(c)
        if not (proposal := given.null_spaces(c)):
            return None
        follows: ChoiceKind = "redundant" if given.is_linear(c) else "locally-redundant"
        if cluster.part == "overcomplete" and self._is_hidden(c) and proposal[1].agree:
            return _Diagnosis(proposal[1], follows)
        residuals = given.residuals(cluster.equations)
        if self._mended and c in self._faults:
            for at_means in (False, True):
                repair, trial, _ = self._mended
                point = trial.solution([*cluster.variables, *cluster.parents], at_means)
                spaces = point and given.eliminations.null_spaces(point, residuals, cluster.variables)
                # With more dropped than is spare there, the point need not solve the cluster.
                dropped = len(residuals.keys() & repair.drop)
                if (
                    spaces
                    and (spaces.spare or spaces.free)
                    and (repair.conserve or len(spaces.spare) == dropped)
                ):
                    if spaces.following:
                        return _Diagnosis(spaces, "dependent" if at_means else follows)
                    only = trial.outcomes([*cluster.variables, *cluster.parents]) <= {"unique"}
                    return _Diagnosis(spaces, "contradictory" if only else "dependent")
        if cluster.part == "complete" and self._is_hidden(c):
            return None
        otherwise: ChoiceKind = "contradictory" if cluster.parents and not cluster.variables else "dependent"
        return _Diagnosis(proposal[1], follows if proposal[1].following else otherwise)

    def _advised(self, finding: Finding, clusters: Sequence[int]) -> Finding:
        found = [diagnosis for c in clusters if (diagnosis := self._diagnosis(c))]
        dropped = set(self._mended.repair.drop if self._mended and self._faults.issuperset(clusters) else ())
        is_whole = dropped.isdisjoint(label for c in clusters for label in self._ordered.cluster(c).equations)
        if finding.code == "singular" and dropped and is_whole and not any(map(self._laws_of, clusters)):
            remedy = "these can all stay: they fix what another finding's equations leave open"
            return finding._replace(choices=(), choices_are=None, choices_in_words="", remedy=remedy)
        if not found:
            return finding._replace(remedy=finding.remedy or "replace an equation by one that says more")
        kind: ChoiceKind = "inputs"
        if finding.code == "underdetermined":
            chosen = {name for spaces, _ in found for name in spaces.loose}
        else:
            kind = min((each.kind for each in found), key=get_args(ChoiceKind).index)
            sets = (s.following if "redundant" in kind else s.dependent for s, own in found if own == kind)
            chosen = set[str]().union(*sets)
        members = map(self._ordered.cluster, clusters)
        choices = [
            n for c in members for n in (c.variables if kind == "inputs" else c.equations) if n in chosen
        ]
        remedy = self._advice(finding, clusters, found, kind)
        return finding.choosing(choices, kind, self._ordered.model)._replace(remedy=remedy)

    def _advice(
        self, finding: Finding, clusters: Sequence[int], found: Sequence[_Diagnosis], kind: ChoiceKind
    ) -> str:
        if laws := [law for c in clusters for law in self._laws_of(c)]:
            totals = listing([f"`{excerpt(show(law.sides[0]), 60)}`" for law in laws], 3)
            return f"only the initial state sets the conserved {totals}: add `conserve: auto`"
        if finding.also_ignored_as or kind == "inputs" or any(map(self._imbalances.has_high_index, clusters)):
            return finding.remedy
        walras = False
        if finding.code == "singular":
            moves = any(self._ordered.model.by_label[label].form.timed for label in finding.equations)
            only_at_rest = moves and self._given.study.dynamic and not self._repeats_in_time(finding)
            walras = kind == "locally-redundant" and self._is_hidden(clusters[0]) and not only_at_rest
            if (finding.remedy or only_at_rest) and not walras:
                return finding.remedy or _ONLY_AT_REST
        spare = counted(sum(len(spaces.spare) for spaces, _ in found), "equation")
        if "redundant" not in kind:
            advice = f"correct or drop {spare}"
        elif all(spaces.agree for spaces, _ in found):
            advice = f"drop {spare}, which loses nothing"
        else:
            advice = f"drop {spare}, but others among them may contradict each other"
        if finding.code == "overdetermined":
            return advice if "redundant" in kind else f"make an input endogenous, or {advice}"
        loose = set[str]().union(*(spaces.loose for spaces, _ in found))
        if (
            self._mended
            and self._mended.repair.drop
            and set(finding.variables).isdisjoint(self._mended.repair.exogenous)
        ):
            return advice
        levels = listing([name for name in finding.variables if name in loose])
        advice += f"; then fix the level of {levels} by a new equation or an input"
        if walras:
            advice += " (under Walras's law: drop one market, and choose a numeraire or a scale)"
        return advice

    def _is_hidden(self, c: int) -> bool:
        """Whether its dependence was found at a solution, and not at a random point."""
        proposal = self._given.null_spaces(c)
        return proposal is not None and proposal[0] is not self._given.random_point


def _with_repair(finding: Finding, mended: Mended, count: int, model: Model) -> Finding:
    """The finding of equations that repeat each other moves to the repetition."""
    arguments = mended.repair.arguments
    repeated = [label for label in finding.choices if label in mended.repair.drop]
    if repeated and "redundant" in str(finding.choices_are):
        finding = finding._replace(place=model.by_label[repeated[0]].place)
    result = "works" if mended.solved else "balances the equations"
    scope = f" of {count} findings" if count > 1 else ""
    tried = f"one repair{scope} that was tried and {result}: `{shlex.join(arguments)}`"
    return finding._replace(remedy="; ".join(filter(None, [finding.remedy, tried])), repair=arguments)
