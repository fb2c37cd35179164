"""One equation. It is lean, since a model may hold a million: its tree is built on demand, once."""

from collections.abc import Callable, Collection, Hashable
from sys import intern
from typing import Any, Literal, TypeAlias

from causalorder_cli.errors import Place, Source, excerpt
from causalorder_cli.expressions.form import Form, decimals_apart, form_of, pattern_of, read_form, sides_like
from causalorder_cli.expressions.parser import parse_sides
from causalorder_cli.expressions.printer import show
from causalorder_cli.expressions.tree import Expr, Timed, name_of, names_in, postorder, subtract, walk

Only: TypeAlias = Literal["static", "dynamic"] | None


class Equation:
    """`left = right`, with its label. Make one with `parse` or `of`, and never change one.

    `names` holds every name written in it, whether or not the equation really depends on it.
    `evident` says that it does depend on all of them, and reads the same in every view.
    `moving` holds those with a derivative, a lag or a lead.
    `unlabelled` says that the reader made the label up, so that alone it tells the author nothing.
    """

    __slots__ = (
        "_body",
        "_length",
        "_offset",
        "_sides",
        "_source",
        "evident",
        "form",
        "label",
        "moving",
        "names",
        "only",
        "unlabelled",
    )

    def __init__(
        self,
        label: str,
        body: str | tuple[Expr, Expr] | Callable[[], tuple[Expr, Expr]],
        form: Form,
        uses: list[str],
        place: tuple[Source, int, int] | None,
        only: Only,
    ) -> None:
        self.label = label
        self._body = body
        self.form = form
        self.names = names = tuple(dict.fromkeys(map(intern, uses)))
        self.evident = form.transparent and len(names) == len(uses) and not form.timed
        self.moving = tuple(map(uses.__getitem__, form.moving)) if form.moving else ()
        self._sides = body if isinstance(body, tuple) else None
        self._source: Source | None
        self._source, self._offset, self._length = place or (None, 0, 0)
        self.only = only
        self.unlabelled = False

    @classmethod
    def parse(
        cls,
        label: str,
        text: str,
        place: tuple[Source, int, int] | None = None,
        only: Only = None,
        rates: Collection[str] = (),
    ) -> "Equation":
        """From model syntax. Raises `SyntaxFault`."""
        if not rates and (known := read_form(text)):
            return cls(label, text, *known, place, only)
        return cls.of(label, *parse_sides(text, rates), place, only)

    @classmethod
    def of(
        cls,
        label: str,
        left: Expr,
        right: Expr,
        place: tuple[Source, int, int] | None = None,
        only: Only = None,
    ) -> "Equation":
        uses = [name_of(node) for node in postorder(subtract(left, right)) if isinstance(node, (str, Timed))]
        return cls(label, (left, right), form_of(left, right), uses, place, only)

    def with_sides(self, left: Expr, right: Expr) -> "Equation":
        """Another equation under the same label, at the same place."""
        other = Equation.of(self.label, left, right, self.place, self.only)
        other.unlabelled = self.unlabelled
        return other

    @property
    def sides(self) -> tuple[Expr, Expr]:
        if self._sides is None:
            self._sides = self._body() if callable(self._body) else sides_like(self.form, str(self._body))
        return self._sides

    @property
    def pattern(self) -> Hashable:
        """Shared by equations that differ only in their names; None if that is not known."""
        return pattern_of(self._body, self.names) if isinstance(self._body, str) else None

    @property
    def with_decimals_apart(self) -> tuple[Hashable, list[float]]:
        """What it shares with equations that differ in their decimals too, and its own."""
        return decimals_apart(self._body, self.names) if isinstance(self._body, str) else (self, [])

    @property
    def residual(self) -> Expr:
        return subtract(*self.sides)

    @property
    def place(self) -> Place | None:
        return Place(self._source, self._offset, self._length) if self._source else None

    @property
    def text(self) -> str:
        """The equation in model syntax, on one line, without its label."""
        if isinstance(self._body, str):
            return " ".join(self._body.split())
        return " = ".join(map(show, self.sides))

    @property
    def as_written(self) -> "Equation":
        """Itself, unless it stands for one of the file in other variables."""
        return self

    @property
    def cited(self) -> str:
        """For a message: `` `euler` ``, or `` `f17` (line 23) `` if the author gave no label."""
        return f"`{self.label}` ({self.where})" if self.unlabelled else f"`{self.label}`"

    @property
    def where(self) -> str:
        """Its line, or without a file its text."""
        return self.place.where if self.place else excerpt(self.text)

    @property
    def subject(self) -> str | None:
        """`v`, if this is an equation of its own for it: `v = ...`, `v' = ...` or `c*v' = ...`."""
        left = self.sides[0]
        if isinstance(left, str):
            return left
        if isinstance(left, Timed):
            return left.name
        rates = names_in(*(node for node in walk(left) if isinstance(node, Timed) and node.order))
        return rates[0] if len(rates) == 1 else None

    def to_sympy(self) -> Any:
        """`left - right` as a sympy expression in real symbols."""
        from causalorder_cli.expressions.sympy_bridge import to_sympy

        return to_sympy(self.residual)

    def __repr__(self) -> str:
        return f"<Equation {self.label}: {self.text}>"
