"""The declarations: which names there are, and of what kind."""

import re
from collections.abc import Iterator

from causalorder_cli.errors import Place, did_you_mean, excerpt
from causalorder_cli.expressions.names import is_name
from causalorder_cli.readers.dynare.spans import STRING, WORD, FatalError, Span
from causalorder_cli.readers.dynare.statements import BLOCKS, DECLARATIONS, Statement

KINDS = ("var", "varexo", "varexo_det", "parameters")
TRENDS = ("trend_var", "log_trend_var")
DISCOUNT_FACTOR = "optimal_policy_discount_factor"
_IN_LIST = re.compile(rf"\((?:{STRING}|[^()'\"])*+\)|(?P<name>{WORD})|(?P<other>[^\s,])")
_LONG_NAME = re.compile(rf"\blong_name\s*+=\s*+({STRING})")
_TREND_OPTION = re.compile(r"(?i)\b(log_)?(?:deflator|growth_factor)\s*=")


class Symbols:
    """The declared names, in the order of the file."""

    def __init__(self) -> None:
        self.kinds: dict[str, str] = {}
        """The keyword that declares each name."""
        self.places: dict[str, Place] = {}
        self.long_names: dict[str, str] = {}
        self.predetermined: set[str] = set()
        self.trends: dict[str, tuple[Span, bool]] = {}
        """The growth factor of a trend or the deflator of a variable, and whether it is additive."""
        self.functions: set[str] = set()
        self.positive: set[str] = set()
        self.deterministic: list[str] = []
        """Those of `varexo_det`, also if they are read as exogenous."""
        self.retired: set[str] = set()
        """Variables that lost their equation, and are exogenous if they still occur."""
        self.removed: set[str] = set()

    def of_kind(self, *kinds: str) -> list[str]:
        return [name for name, kind in self.kinds.items() if kind in kinds]

    def is_parameter(self, name: str) -> bool:
        return self.kinds.get(name) == "parameters"

    def declare(self, name: str, kind: str, at: Span) -> None:
        if not is_name(name):
            raise at.error(f"`{excerpt(name)}` is not a name", "use letters, digits and `_`")
        if name in self.retired:
            self.retired.remove(name)
            self.kinds[name] = kind
        if (before := self.kinds.setdefault(name, kind)) != kind:
            message = f"`{name}` is declared by `{before}` (line {self.places[name].line}) and by `{kind}`"
            raise at.error(message, "declare it once")
        self.places.setdefault(name, at.place)

    def retire(self, name: str) -> None:
        self.kinds[name] = "varexo"
        self.retired.add(name)

    def remove(self, name: str) -> None:
        for table in (self.kinds, self.places, self.trends):
            table.pop(name, None)
        self.removed.add(name)

    def require(self, name: str, at: Span) -> str:
        """The kind of a name that must have been declared."""
        if name not in self.kinds:
            remedy = did_you_mean(name, self.kinds, "add it to `var`, `varexo` or `parameters`")
            raise at.error(f"`{excerpt(name)}` is not declared", remedy)
        return self.kinds[name]

    def read(self, statement: Statement) -> None:
        """A declaration, or a statement that changes one."""
        keyword, (options, names) = statement.keyword, _options_and_names(statement.rest)
        if "heterogeneity" in options.words():
            message = "heterogeneous agents (`heterogeneity`) are not supported"
            raise FatalError(message, "write the aggregate equations in a file of their own", options.place)
        self.long_names.update(_long_names(statement.rest.text))
        for at in names:
            if keyword == "predetermined_variables":
                self._predetermine(at)
            elif keyword == "change_type":
                self._change_type(at, options)
            elif keyword == "var_remove":
                self.require(at.text, at)
                self.remove(at.text)
            elif keyword != "model_local_variable":
                self.declare(at.text, keyword, at)
                if re.search(r"(?i)(?:^|,)\s*+log\s*+(?:,|$)", options.text):
                    self.positive.add(at.text)
                self._note_trend(at, keyword, options)

    def _predetermine(self, at: Span) -> None:
        if self.require(at.text, at) != "var":
            raise at.error(f"`{at.text}` is predetermined, but not endogenous", "declare it with `var`")
        self.predetermined.add(at.text)

    def _change_type(self, at: Span, options: Span) -> None:
        self.require(at.text, at)
        if options.text.lower() not in KINDS:
            raise at.error("`change_type` names no type", "write `change_type(var) a b;`")
        self.kinds[at.text] = options.text.lower()
        self.retired.discard(at.text)

    def _note_trend(self, at: Span, keyword: str, options: Span) -> None:
        if found := _TREND_OPTION.search(options.text):
            self.trends[at.text] = options.part(found.end()), bool(found[1])
        elif keyword in TRENDS:
            raise at.error(
                f"the trend `{at.text}` has no growth factor", "write `trend_var(growth_factor=g) A;`"
            )


def _long_names(declaration: str) -> Iterator[tuple[str, str]]:
    name = None
    for found in _IN_LIST.finditer(declaration):
        if name and (words := _LONG_NAME.search(found[0])):
            yield name, " ".join(words[1][1:-1].split())
        name = found["name"]


def _options_and_names(span: Span) -> tuple[Span, list[Span]]:
    """`(options) a (long_name='...') b, c`. TeX names are already blanked."""
    options = span.part(0, 0)
    if span.text.startswith("("):
        depth = 0
        for bracket in re.finditer("[()]", span.text):
            depth += 1 if bracket[0] == "(" else -1
            if not depth:
                options, span = span.part(1, bracket.start()), span.part(bracket.end())
                break
    names = []
    for found in _IN_LIST.finditer(span.text):
        at = span.part(*found.span())
        if found["other"] or at.text in DECLARATIONS or at.text in BLOCKS - {"priors", "restrictions"}:
            message = f"`{at.text}` cannot stand in a declaration"
            raise FatalError(message, "list names, and end the list with `;`", at.place)
        if found["name"]:
            names.append(at)
    return options, names
