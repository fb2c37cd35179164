"""The result of `report`: the data of the page (specs/schemas/report.json)."""

import html
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from heapq import nlargest
from itertools import zip_longest
from typing import Any

import causalorder_cli.limits as limits
from causalorder_cli.analysis.explanation.chains import Chains
from causalorder_cli.analysis.explanation.citations import cited, definitions
from causalorder_cli.analysis.explanation.timing import lag
from causalorder_cli.analysis.explanation.why import REASONS
from causalorder_cli.analysis.report import Survey
from causalorder_cli.claims.verdicts import Row
from causalorder_cli.errors import Place, listing
from causalorder_cli.expressions.printer import show
from causalorder_cli.expressions.tree import Apply, Expr, Timed, names_in, postorder
from causalorder_cli.model.model import Model
from causalorder_cli.model.naming import WORD, shown_names
from causalorder_cli.readers.files import write_file
from causalorder_cli.render.basis import basis_keys, basis_lines
from causalorder_cli.render.check import finding_record, full_message
from causalorder_cli.render.documents import SCHEMA
from causalorder_cli.render.web_page import as_html
from causalorder_cli.version import __version__

_RUN = re.compile(r"(.)\1\1+")
_SLOPES = {"+": "+", "-": "-", "0": "="}  # Digits count a run.
_TYPESET = 1_000  # Terms of one equation. A longer one is shown as text.
_Record = dict[str, Any]


@dataclass(frozen=True)
class Report:
    """One page to explore a model. `data` is the JSON document that it shows."""

    model: str
    warnings: tuple[str, ...]
    data: Mapping[str, Any] = field(repr=False)

    @property
    def html(self) -> str:
        """The whole file."""
        return as_html(self.data)

    def save(self, path: str | os.PathLike[str]) -> None:
        write_file(os.fspath(path), [self.html.encode(errors="backslashreplace")])

    def _repr_html_(self) -> str:
        frame = 'sandbox="allow-scripts" style="width: 100%; height: 720px; border: 0"'
        return f'<iframe {frame} srcdoc="{html.escape(self.html)}"></iframe>'


def report_of(survey: Survey, arguments: Sequence[str] = ()) -> Report:
    """`arguments` are the model's path and the options that change it, if a command line gave them."""
    study, checked = survey.study, survey.checked
    model, ordering = study.plain.model, study.plain.ordering
    first, matched = len(study.plain.system.names), ordering.matching.variable_of
    # Where one solution is proved, neither history nor a guess can be a reason.
    is_open = bool(study.undetermined) or survey.basis.solvability != "unique"
    at_rest = chains = Chains(study.ordered)
    paths = [at_rest.following]
    if (is_open and study.is_long_run) or at_rest.follows_time(list(survey.of_inputs)):
        chains = Chains(study.ordered, study.plain.in_time if study.dynamic else study.ordered.in_time)
        paths.append(_added_edges(at_rest, chains))
    entries = _Entries(survey, chains)
    data = {
        "schema": SCHEMA,
        "command": "report",
        "model": model.name,
        "description": model.description,
        "version": __version__,
        "view": study.plain.view,
        "file": entries.file,
        "arguments": arguments,
        "variables": list(entries.variables()),
        "inputs": list(entries.inputs()),
        "equations": list(entries.equations()),
        "locals": list(entries.locals()),
        "clusters": [
            {
                "id": cluster.id,
                "part": cluster.part,
                "solvability": solvability,
                "variables": sorted(variables),
                "equations": [first + f for f in sorted(equations, key=matched.__getitem__)],
            }
            for cluster, solvability, variables, equations in zip(
                checked.clusters, checked.solvability, ordering.variables, ordering.equations, strict=True
            )
        ],
        "paths": paths,
        "guesses": _added_edges(at_rest, Chains(study.ordered, guesses=True)) if is_open else [],
        "reasons": REASONS,
        "highlights": [each._asdict() for each in survey.highlights],
        "findings": [
            finding_record(checked, finding) | {"advice": full_message(finding)[1:]}
            for finding in checked.findings
        ],
        "ignored": len(checked.ignored),
        "cut_short": survey.is_cut_short,
        "expectations": [{"text": line.text, "kept": fault is None} for line, fault in checked.expectations],
        "basis": basis_lines(survey.basis),
        **basis_keys(survey.basis),
        "warnings": list(dict.fromkeys(survey.warnings)),
    }
    return Report(model.name, survey.warnings, data)


def _added_edges(chains: Chains, wider: Chains) -> list[list[int]]:
    both = zip_longest(chains.following, wider.following, fillvalue=())
    return [list(nodes[len(own) :]) for own, nodes in both]


class _Entries:
    """The records of names and equations. A key that would say nothing is left out."""

    def __init__(self, survey: Survey, chains: Chains) -> None:
        self._survey, self._chains = survey, chains
        self._system = survey.study.plain.system
        self._model = self._system.model
        self._shown = shown_names(self._model)
        self._laws = {law.label for law in self._model.laws}
        files = Counter(e.place.source.name for e in self._model.equations if e.place)
        self.file = max(files, key=files.__getitem__, default=None)

    def _named(self, name: str, **more: Any) -> _Record:
        shown = self._shown.get(name, "").replace('"', "")
        record = {"name": name, "shown": shown, "long_name": "" if shown else self._model.long_name(name)}
        return {key: value for key, value in (record | more).items() if value not in (None, "", (), {})}

    def _place(self, place: Place | None) -> _Record:
        if place is None:
            return {}
        return {"line": place.line, "file": None if place.source.name == self.file else place.source.name}

    def _doubt(self, name: str) -> _Record | None:
        doubt = self._survey.doubts.get(name)
        return {"reason": doubt.reason, "equations": self._among(doubt.equations)} if doubt else None

    def _among(self, labels: Iterable[str]) -> str:
        """For each equation of the ordering, `*` if it is one of them. Lists would take megabytes."""
        chosen = set(labels)
        return _in_runs("*" if label in chosen else "." for label in self._system.labels) if chosen else ""

    def _marks(self, row: Row | None) -> str | None:
        """One for each variable."""
        if row is None:
            return None
        marks = dict.fromkeys(self._system.endogenous, ".")
        for mark, names in (("?", row.undetermined), ("*", row.affected), ("x", row.cancels or ())):
            marks |= dict.fromkeys(names, mark)
        marks |= {name: _SLOPES[slope] for name, slope in (row.slopes or {}).items()}
        return _in_runs(marks.values())

    def variables(self) -> Iterator[_Record]:
        survey = self._survey
        laws = {name: law.label for law in reversed(self._model.laws) for name in law.variables}
        for v, name in enumerate(self._system.endogenous):
            yield self._named(
                name,
                value=survey.values.get(name),
                cluster=survey.study.plain.ordering.cluster_of_variable[v] + 1,
                law=laws.get(name),
                unaffected=survey.unaffected[name].replace("unaffected", ""),
                cancels=self._among(survey.supports.get(name, ())),
                undetermined=self._doubt(name),
                withdrawn=v in survey.study.undetermined or None,
            )

    def inputs(self) -> Iterator[_Record]:
        survey, model, numbers = self._survey, self._model, _numbers(self._survey)
        defined = {each.label: each for each in definitions(model, model.parameters)}
        for name in self._system.exogenous + self._system.parameters:
            value, drawn, own = model.parameters.get(name), model.exogenous.get(name), defined.get(name)
            formula = {}
            if drawn:
                formula = _formula(model, name, "~", Apply(drawn.family, drawn.args))
            elif own and value is not None and names_in(value):
                # Steady-state code has been written out, and is then better read as it stands.
                is_as_written = set(WORD.findall(own.text)).issuperset(names_in(value))
                formula = _formula(model, name, "=", value) if is_as_written else {"text": own.text}
            yield self._named(
                name,
                role="parameter" if name in model.parameters else "exogenous variable",
                hidden=name in model.unnamed_totals or None,
                value=survey.values.get(name),
                **formula,
                **self._place(own.place if own else model.places.get(name)),
                verdicts=self._marks(survey.of_inputs.get(name)),
                numbers=numbers.get(name),
                channels=survey.channels.get(name),
                follows_time=self._chains.follows_time([name]) or None,
                undetermined=self._doubt(name),
            )

    def equations(self) -> Iterator[_Record]:
        """Those of the ordering, then the further nodes of `paths`, then the trivial ones."""
        system, model, study = self._system, self._model, self._survey.study
        for f, label in enumerate(each.label for each in (*self._chains.equations, *system.trivial)):
            # Those that claims are read from may have lost their trends.
            is_in_time = len(system.equations) <= f < len(self._chains.equations)
            equation, record = (system.written if is_in_time else model).by_label[label], dict[str, Any]()
            if f < len(system.equations):
                record["cluster"] = study.plain.ordering.cluster_of_equation[f] + 1
                record["variables"] = system.rows[f]
                record["verdicts"] = self._marks(self._survey.of_equations.get(label))
                record["lags"] = self._lags(f) if study.is_of_paths and equation.form.timed else None
            elif label in system.label_index and equation is model.by_label[label]:
                yield {"name": label}
                continue
            if label in self._laws and f < len(system.equations):
                law = cited(equation, study.plain)
                record |= {"text": law.text, "long_name": f"from the balances {listing(law.balances)}"}
            else:
                record |= _formula(model, equation.sides[0], "=", equation.sides[1], equation.text)
            yield self._named(label, **{"long_name": ""} | record, **self._place(equation.place))

    def _lags(self, f: int) -> dict[str, int | None]:
        """For an equation that is for one variable: the periods from each name to that, unless 0."""
        names, equation = self._system.names, self._system.equations[f]
        solved = self._chains.following[len(names) + f]
        lags = {
            n: lag(equation, n, names[solved[0]], self._model) for n in equation.names if len(solved) == 1
        }
        return {name: periods for name, periods in lags.items() if periods != 0}

    def locals(self) -> Iterator[_Record]:
        model = self._model
        for name, value in model.abbreviations.items():
            if isinstance(value, Apply) and model.abbreviated(value) == name:
                place = model.definitions[name].place if name in model.definitions else None
                yield self._named(name, **_formula(model, name, "=", Apply(*value)), **self._place(place))


def _in_runs(marks: Iterable[str]) -> str:
    """Such as `+4.x` for `+....x`."""
    return _RUN.sub(lambda run: f"{len(run[0])}{run[1]}", "".join(marks))


def _formula(model: Model, left: Expr, relation: str, right: Expr, text: str = "") -> _Record:
    """Its text as the file has it, and its terms in postfix order."""
    if model.abbreviations:
        left, right, text = model.abbreviated(left), model.abbreviated(right), ""
    terms: list[Any] = []
    for node in postorder(Apply(relation, (left, right))):
        if isinstance(node, Apply):
            terms.append([node.op, len(node.args)])
        elif isinstance(node, Timed):
            terms += [node.name, ["@", node.shift, node.order]]
        else:
            terms.append(node if isinstance(node, str) else show(node))
    record = {"text": text or f"{show(left)} {relation} {show(right)}"}
    return record | {"terms": terms} if len(terms) <= _TYPESET else record


def _numbers(survey: Survey) -> dict[str, list[list[float | None]]]:
    """By input: variable, derivative and elasticity. Past the limit, the largest of each name."""
    index = survey.study.plain.system.index
    pairs = [
        (row.input, index[name], derivative, row.elasticities.get(name))
        for row in survey.responses
        for name, derivative in row.derivatives.items()
        if derivative
    ]
    if len(pairs) > limits.PAGE_NUMBERS:
        rankings = defaultdict(list)
        for pair in pairs:
            rankings[pair[0], not pair[3]].append(pair)
            rankings[str(pair[1]), not pair[3]].append(pair)
        most = max(limits.PAGE_NUMBERS // len(rankings), 1)
        largest = (nlargest(most, own, key=lambda pair: abs(pair[3] or pair[2])) for own in rankings.values())
        pairs = list(dict.fromkeys(pair for own in largest for pair in own))
    numbers = defaultdict(list)
    for name, v, derivative, elasticity in pairs:
        numbers[name].append([v, float(f"{derivative:.4g}"), elasticity and float(f"{elasticity:.4g}")])
    return numbers
