"""The equations of a text or YAML model: labels, `@static`, and what `dx/dt` means."""

import re
from collections.abc import Callable, Collection

from causalorder_cli.errors import Place, Problem, Source, excerpt
from causalorder_cli.expressions.names import NAME, tidy, unused_name
from causalorder_cli.expressions.tokens import OVER_DT, SyntaxFault
from causalorder_cli.limits import EQUATION_CHARACTERS
from causalorder_cli.model.equation import Equation, Only
from causalorder_cli.model.keys import likely_key

_RATE = re.compile(rf"(?<![\w.\[])(?=d[^\W\d])({NAME}){OVER_DT}")
_OTHER_RATE = re.compile(rf"(?<![\w.])d(?:{OVER_DT}|\s*+\([^()]*+\){OVER_DT})")
_SECOND_RATE = re.compile(r"(?<![\w.])d2(\w++)\s*+/\s*+dt2(?![\w.])")
_LIKE_KEYS = {
    **dict.fromkeys(("parameters", "param", "params", "constants"), "parameters"),
    **dict.fromkeys(("guess", "init", "initial"), "guess"),
}
ONLY = re.compile(r"@\s*(static|dynamic)\Z", re.IGNORECASE)
_TILDE = re.compile("(?<![<>=!~])~(?![=~])")
_DRAWN = re.compile(
    r"~\s*+(N|U|(?i:[dr]?(?:(?:log_?|l|half_?)?norm(?:al)?|gauss(?:ian)?|unif(?:orm)?|exponential|gamma|beta"
    r"|bern(?:oulli)?|binom(?:ial)?|pois(?:son)?|cauchy|laplace|weibull|student_?t)))\s*+\("
)
_FOR_LABEL = re.compile(r"(?:\A|\]\s*)for \w+ in \S+\Z")
_NAME = re.compile(rf"(?<![\w.]){NAME}")


def _place_in(place: Place, text: str, fault: SyntaxFault) -> Place:
    """The place of a fault in the file. YAML folds the lines of a value, which moves its offset."""
    source, last = place.source.text, min(fault.offset, len(text) - 1)
    if last > 10_000 or source.startswith(text[max(last - 1, 0) : last + 1], place.offset + max(last - 1, 0)):
        return place.shifted(fault.offset, fault.length)
    end = place.offset
    for character in "".join(text[: last + 1].split()):
        end = source.find(character, end, end + 200) + 1 or end
    return Place(place.source, max(end - 1, 0) + fault.offset - last, fault.length)


class EquationList:
    """The equations so far. Default labels and `dx/dt` need the whole file, so `finish` settles them."""

    def __init__(self, source: Source, report: Callable[[Problem], None]) -> None:
        self.source = source
        self.report = report
        self.warnings: list[str] = []
        self._equations: list[Equation | None] = []
        self._labels: dict[str, int] = {}
        self._with_rates: dict[int, tuple[Equation, str]] = {}
        """By position: the equations that hold `dt`, each with its text."""

    def __len__(self) -> int:
        return len(self._equations)

    def add(self, label: str, text: str, offset: int, length: int = 0) -> None:
        """`text` is `left = right`, stripped, and begins at `offset`. An empty label is filled in later.

        A member of a family has the `length` of the statement as it was written.
        """
        source = self.source
        if label and label not in self._labels:
            self._labels[label] = offset
        elif label and (length or self._labels[label] != offset):
            first = Place(source, self._labels[label]).line
            message = f"the label `{excerpt(label)}` is used twice; the first is on line {first}"
            self.report(
                Problem(message, "give each equation its own label", Place(source, offset, len(text)))
            )
        only: Only = None
        text = text.rstrip("; \t")
        if "@" in text and (tag := ONLY.search(text)):
            only = "static" if tag[1].lower() == "static" else "dynamic"
            text = text[: tag.start()].rstrip("; \t")
        if "~" in text:
            text = self._with_equals_sign(text, offset)
        equation = self._parse(label, text, (source, offset, length or len(text)), only)
        if equation and "dt" in equation.names:
            self._with_rates[len(self._equations)] = equation, text
        self._equations.append(equation)

    def check_syntax(self, text: str, offset: int) -> None:
        """Report the faults of an equation without adding it."""
        scratch = EquationList(self.source, self.report)
        scratch.add("", text, offset)

    def _with_equals_sign(self, text: str, offset: int) -> str:
        """`y ~ x` is `y = x`, but `u ~ normal(0, 1)` is a declaration that lacks its key."""
        if drawn := _DRAWN.search(text):
            remedy = "give a distribution where the variable is declared: `exogenous: u ~ normal(0, 1)`"
            message = f"`~ {drawn[1]}(...)` is a distribution, and no equation"
            self.report(Problem(message, remedy, Place(self.source, offset + drawn.start())))
        return _TILDE.sub("=", text, count=1)

    def _parse(
        self, label: str, text: str, place: tuple[Source, int, int], only: Only, rates: Collection[str] = ()
    ) -> Equation | None:
        try:
            return Equation.parse(label, text, place, only, rates)
        except SyntaxFault as fault:
            remedy = self._why_no_equation(label, text) if "=" not in text else ""
            where = _place_in(Place(*place), text, fault)
            if label and text.startswith("="):
                fault.remedy = "write `=` for `:=`"
            if remedy and len(text) <= EQUATION_CHARACTERS:
                self.report(Problem("an equation needs `=`", remedy, Place(*place)))
            else:
                self.report(Problem(fault.message, fault.remedy, where))
            return None

    def _why_no_equation(self, label: str, text: str) -> str:
        if key := likely_key(label or text.partition(" ")[0]):
            return f"did you mean the key `{key}:`?"
        if text.startswith("```"):
            return ""
        if label and not text:
            return "write the equation after its label; if this is a heading, start the line with `#`"
        if re.search(r"\w\s++\w", text) or not re.search(r"\w", text) or (not label and text.isalpha()):
            return "if this is a title or a comment, start the line with `#`"
        if "<-" in text:
            return "write `=` for `<-`"
        if "<" in text or ">" in text:
            return ""
        if label:
            return f"write `{excerpt(label)} = {excerpt(text)}` or `{excerpt(label)}: {excerpt(text)} = 0`"
        if text[0] in "+-*/":
            return "to continue an equation, end the line before with the operator"
        return "write `left = right`; if this is a title or a comment, start the line with `#`"

    def finish(self, declared: Collection[str]) -> list[Equation]:
        """The equations that could be read, each with a label."""
        if self._with_rates:
            self._resolve_rates(declared)
        self._warn_of_slips()
        for position, equation in enumerate(self._equations, 1):
            if equation and not equation.label:
                equation.label = unused_name(f"f{position}", self._labels)
                equation.unlabelled = True
        return list(filter(None, self._equations))

    def _warn_of_slips(self) -> None:
        for word, key in _LIKE_KEYS.items():
            for label in filter(self._labels.__contains__, (word, word.title())):
                self.warn_of_label(label, key, self._labels[label])
        if " in " in self.source.text:
            for label in filter(_FOR_LABEL.search, self._labels):
                line = Place(self.source, self._labels[label]).line
                warning = (
                    f"on line {line}, `{excerpt(label)}` is read as a label; a `for` comes after its equation"
                )
                self.warnings.append(warning)
        if "dt2" in self.source.text and (found := _SECOND_RATE.search(self.source.text)):
            rate, name = excerpt(found[0]), excerpt(found[1])
            if any("dt2" in equation.names for equation in filter(None, self._equations)):
                self.warnings.append(f"`{rate}` is read as a division; a second derivative is `{name}''`")

    def warn_of_label(self, label: str, key: str, offset: int) -> None:
        """`parameter: g = 9.81` is a valid equation, and most likely not meant as one."""
        line = Place(self.source, offset).line
        warning = f"line {line} is read as an equation labelled `{label}`; did you mean the key `{key}:`?"
        if warning not in self.warnings:
            self.warnings.append(warning)

    def _resolve_rates(self, declared: Collection[str]) -> None:
        """`dx/dt` is a division if `dt` or `dx` occurs on its own, and else a derivative if `x` does."""
        alone = set(declared)
        for position, equation in enumerate(self._equations):
            if position in self._with_rates:
                _, text = self._with_rates[position]
                rest = _OTHER_RATE.sub(" ", _RATE.sub(" ", text))
                alone.update(map(tidy, _NAME.findall(rest)))
            elif equation:
                alone.update(equation.names)
        if "dt" in alone:
            self._warn_of_division(alone)
            return
        for position, (equation, text) in self._with_rates.items():
            place = equation.place
            assert place is not None
            rates = set()
            for found in _RATE.finditer(text):
                top = tidy(found[1])
                if top not in alone:
                    rates.add(top)
                    self._check_rate(found, top[1:] in alone, place)
            if (other := _OTHER_RATE.search(text)) and "d" not in alone:
                where = place.shifted(other.start(), len(other[0]))
                self.report(Problem("this way to write a derivative is not read", "write `der(x)`", where))
            elif rates:
                self._equations[position] = self._parse(equation.label, text, place, equation.only, rates)

    def _warn_of_division(self, alone: Collection[str]) -> None:
        tops = (tidy(top) for _, text in self._with_rates.values() for top in _RATE.findall(text))
        if top := excerpt(next((top for top in tops if top not in alone and top[1:] in alone), "")):
            self.warnings.append(
                f"`{top}/dt` is read as a division, since `dt` is a name in this model; "
                f"for the derivative, write `der({top[1:]})`"
            )

    def _check_rate(self, found: re.Match[str], variable_occurs: bool, place: Place) -> None:
        where = place.shifted(found.start(), len(found[0]))
        top = excerpt(found[1])
        if not variable_occurs:
            message = f"`{top}/dt` may be a derivative or a division: `{top[1:]}` occurs nowhere else"
            self.report(Problem(message, f"write `der({top[1:]})`, or declare `dt`", where))
        elif found.string[max(found.start() - 80, 0) : found.start()].rstrip().endswith(("/", "^", "**")):
            message = f"after `/` or `^`, `{top}/dt` may be a derivative or a division"
            self.report(Problem(message, f"write `der({top[1:]})`, or declare `dt`", where))
        elif found.string[found.end() : found.end() + 80].lstrip().startswith(("^", "**", "²", "³")):
            remedy = f"write `der({top[1:]})^2` for its square, or `{top[1:]}''` for the second derivative"
            self.report(Problem(f"a power of `{top}/dt` is ambiguous", remedy, where))
