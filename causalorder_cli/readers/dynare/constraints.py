"""Equations that hold only while a constraint does not bind: OccBin's regimes, and `mcp` bounds."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress

from causalorder_cli.errors import InputError, listing
from causalorder_cli.expressions.tree import Expr, names_in
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.model import CONSTRAINED, Regimes
from causalorder_cli.model.views import timed_in
from causalorder_cli.readers.dynare.spans import WORD, Span
from causalorder_cli.readers.dynare.symbols import Symbols
from causalorder_cli.structure.ordering import causal_ordering


def _has_leads(equation: Equation) -> bool:
    return any(variable.shift > 0 for variable in timed_in([equation]))


class Constraints:
    """`tagged` holds the equations of all regimes, and `block` the entries of `occbin_constraints`."""

    def __init__(
        self, symbols: Symbols, tagged: Sequence[tuple[Equation, Mapping[str, str]]], block: Sequence[Span]
    ) -> None:
        self._symbols, self._block = symbols, block
        self._sometimes = [(e, tags) for e, tags in tagged if tags.keys() & {"bind", "relax", "mcp"}]
        self._always = [e for e, tags in tagged if not (e.only or tags.keys() & {"bind", "relax", "mcp"})]
        bounded = [name for _, tags in self._sometimes for name in re.findall(WORD, tags.get("mcp", ""))]
        spared = self._drivers().difference(bounded) if self._sometimes else set()
        named = [*(name for equation, _ in self._sometimes for name in equation.names), *bounded]
        self.undetermined = {
            n: CONSTRAINED for n in named if symbols.kinds.get(n) == "var" and n not in spared
        }

    def _drivers(self) -> set[str]:
        """What follows from the past by equations that always hold, as a process of shocks does."""
        number = {name: i for i, name in enumerate(self._symbols.of_kind("var"))}
        rows = [
            sorted(number[name] for name in equation.names if name in number)
            for equation in self._always
            if not _has_leads(equation)
        ]
        ordering = causal_ordering(rows, len(number))
        return {n for n, i in number.items() if ordering.parts[ordering.cluster_of_variable[i]] == "complete"}

    def warnings(self) -> Iterator[str]:
        if self.undetermined:
            names = (
                f"the `mcp` bound `{tags['mcp'].strip()}`"
                if "mcp" in tags
                else f"the `occbin` constraint `{name}`"
                for _, tags in self._sometimes
                for name in _constraints_in(tags) or [""]
            )
            yield (
                f"the equilibrium is read with no constraint binding, and its claims are local; if "
                f"{' or '.join(list(dict.fromkeys(names))[:4])} is not shown to be slack there, "
                f"{listing(list(self.undetermined))} and what depends on them are undetermined"
            )

    def regimes(self, parse: Callable[[Span], Expr], at: Span) -> Regimes | None:
        """None unless every constraint has a condition that can be read."""
        with suppress(InputError, KeyError):
            return self._regimes(parse, at) if self._sometimes and not self._symbols.trends else None
        return None

    def _regimes(self, parse: Callable[[Span], Expr], at: Span) -> Regimes | None:
        conditions, subject = dict[tuple[str, str], list[tuple[Expr, Expr]]](), ""
        for entry in self._block:
            keyword = "".join(entry.words()[:1]).lower()
            if keyword == "name":
                subject = entry.part(len(keyword)).text.strip("'\"")
            elif keyword in ("bind", "relax"):
                conditions[subject, keyword] = _inequalities(entry.part(len(keyword)), parse)
        slack: list[tuple[Expr, Expr]] = []
        names: dict[str, dict[str, None]] = {}
        relaxed = {tags.get("name"): e for e, tags in self._sometimes if "bind" not in tags}
        for equation, tags in self._sometimes:
            base = relaxed[tags.get("name")] if "bind" in tags else equation
            if _has_leads(equation) and not _has_leads(base):
                return None
            deciding = _inequalities(at._replace(text=tags["mcp"]), parse) if "mcp" in tags else []
            slack += deciding
            for name in _constraints_in(tags):
                slack += (pair[::-1] for pair in conditions[name, "bind"])
                deciding = [*deciding, *conditions[name, "bind"], *conditions.get((name, "relax"), ())]
            used = [*equation.names, *names_in(*(side for pair in deciding for side in pair))]
            names.setdefault(base.label, {}).update(dict.fromkeys(used))
        return Regimes(list(dict.fromkeys(slack)), {label: tuple(used) for label, used in names.items()})


def _constraints_in(tags: Mapping[str, str]) -> list[str]:
    return re.findall(r"[^,\s]+", f"{tags.get('bind', '')},{tags.get('relax', '')}")


def _inequalities(span: Span, parse: Callable[[Span], Expr]) -> list[tuple[Expr, Expr]]:
    """Of `a < b < c` or `a >= b`: each pair of the smaller side and the larger."""
    parts = re.split("([<>])=?", span.text)
    if len(parts) < 3:
        raise span.error("this is no inequality", "compare with `<` or `>`")
    sides = [parse(span._replace(text=text)) for text in parts[::2]]
    pairs = zip(parts[1::2], sides, sides[1:], strict=False)
    return [(left, right) if op == "<" else (right, left) for op, left, right in pairs]
