"""The options that every command shares, and the steps from them to a model."""

import inspect
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Annotated, Any

import typer

from causalorder_cli.analysis.options import Options, study_with
from causalorder_cli.claims.study import Study
from causalorder_cli.cli.output import Output
from causalorder_cli.cli.streams import progress
from causalorder_cli.errors import InputError, excerpt
from causalorder_cli.model.holding import with_held
from causalorder_cli.model.model import Model
from causalorder_cli.model.naming import shown_names
from causalorder_cli.model.sizes import resized
from causalorder_cli.model.views import View
from causalorder_cli.readers.files import STDIN
from causalorder_cli.readers.formats import macro_values, read_model

_CHANGES = "Changing the model"


def option(*flags: str, help: str, metavar: str | None = None, panel: str | None = None, **more: Any) -> Any:
    return typer.Option(*flags, help=help, metavar=metavar, rich_help_panel=panel, show_default=False, **more)


def argument(metavar: str, help: str) -> Any:
    return typer.Argument(metavar=metavar, help=help, show_default=False)


def _change(flag: str, help: str, metavar: str = "NAMES") -> Any:
    return option(flag, help=help, metavar=metavar, panel=_CHANGES)


_reading, _writing = partial(option, panel="Reading the model"), partial(option, panel="Output")
ModelPath = Annotated[str, argument("MODEL", "A model file, or - for standard input.")]
Names = list[str] | None
Matching = Annotated[
    Names, option("--matching", metavar="f:v,...", help="Pairs that the matching must hold.")
]
Deterministic = Annotated[
    bool,
    option("--deterministic", help="Also treat as given what the given variables determine (D-separation)."),
]
Focus = Annotated[
    Names,
    option("--focus", metavar="NAMES", help="Show only these, with what is upstream and downstream of them."),
]
All = Annotated[bool, _writing("--all", help="Leave nothing out, however long the output gets.")]
CollapseAbove = Annotated[
    int | None,
    option(
        "--collapse-above", metavar="N", min=0, help="Draw a cluster of more than N members (16) as a table."
    ),
]


class No(Exception):
    """The answer is no, and has been given: exit code 1, or `code`."""

    def __init__(self, code: int = 1) -> None:
        self.code = code


@dataclass
class Job:
    """Each field is an option of every command."""

    command: str
    format: Annotated[str | None, _writing("--format", "-f", metavar="FORMAT", help="")] = None
    output: Annotated[
        str | None,
        _writing("--output", "-o", metavar="FILE", help="Write to a file; its suffix picks the format."),
    ] = None
    input_format: Annotated[
        str | None,
        _reading(
            "--input-format", metavar="FORMAT", help="text, yaml, dynare, sbml or antimony; else by suffix."
        ),
    ] = None
    define: Annotated[
        Names, _reading("--define", "-D", metavar="NAME=VALUE", help="Define a Dynare macro variable.")
    ] = None
    include_path: Annotated[
        Names,
        _reading("--include-path", "-I", metavar="FOLDER", help="Seek Dynare's `@#include` files here."),
    ] = None
    view: Annotated[
        View, _reading("--view", metavar="VIEW", help="equilibrium (the default), dynamic or instant.")
    ] = "equilibrium"
    do: Annotated[
        Names,
        _change("--do", "Replace equation f by v = VALUE. `f:` and `=VALUE` may be left out.", "f:v=VALUE"),
    ] = None
    set: Annotated[
        Names, _change("--set", "The value of a parameter or exogenous variable, or of a glob.", "NAME=VALUE")
    ] = None
    let: Annotated[Names, _change("--let", "Add a variable, such as 'share = w*n/y'.", "NAME=EXPRESSION")] = (
        None
    )
    hold: Annotated[
        Names, _change("--hold", "Keep these derived parameters at the file's values; or `all`.")
    ] = None
    guess: Annotated[
        Names, _change("--guess", "Start solving here, to choose among several solutions.", "NAME=VALUE")
    ] = None
    positive: Annotated[Names, _change("--positive", "These are above zero; or `all`.")] = None
    assume: Annotated[Names, _change("--assume", "Bounds, such as '0 < c < 1'.", "BOUNDS")] = None
    exogenous: Annotated[Names, _change("--exogenous", "Make these random inputs. Globs are allowed.")] = None
    parameters: Annotated[Names, _change("--parameters", "Make these constants.")] = None
    endogenous: Annotated[Names, _change("--endogenous", "Make these unknowns.")] = None
    drop: Annotated[Names, _change("--drop", "Leave out these equations.", "LABELS")] = None
    conserve: Annotated[
        bool, option("--conserve", help="Find conservation laws, as `conserve: auto` does.", panel=_CHANGES)
    ] = False
    random_parameters: Annotated[
        bool, option("--random-parameters", help="Make every parameter exogenous.", panel=_CHANGES)
    ] = False
    noise: Annotated[
        bool, option("--noise", help="Add independent noise to every equation.", panel=_CHANGES)
    ] = False
    structural: Annotated[
        bool, _reading("--structural", help="Give the bare theorems: do not test that clusters are solvable.")
    ] = False
    debug: Annotated[bool, _writing("--debug", help="Show the traceback of a bug.")] = False

    @property
    def options(self) -> Options:
        given = {name: getattr(self, name, None) for name in Options._fields}
        return Options(**{name: value for name, value in given.items() if value is not None})

    def open(self, formats: Sequence[str], everything: bool = False) -> Output:
        return self.speaking(Output(self.command, self.format, self.output, formats, everything))

    def speaking(self, output: Output) -> Output:
        """The output, whose text is to use the long names of the model that is read."""
        output.names = self._shown_names
        return output

    @cached_property
    def _shown_names(self) -> list[dict[str, str]]:
        return []

    def refuse_to_replace(self, path: str, what: str) -> None:
        output = self.output
        if output and all(map(os.path.isfile, (path, output))) and os.path.samefile(path, output):
            raise InputError(f"the output would replace the {what} {path}", "give `-o` another file")

    def read(self, path: str) -> Model:
        """The model as it is written, with what `--hold` holds, at the sizes that `--set` gives."""
        self.refuse_to_replace(path, "model")
        defines = macro_values(self.define or ())
        if path != STDIN:
            progress.show("Reading")
        model = with_held(
            read_model(path, self.input_format, defines, self.include_path or ()), self.hold or ()
        )
        model = resized(model, self.set or ())
        progress.show("Working")
        self._shown_names.append(shown_names(model))
        return model

    def study(self, path: str, asked_about: Sequence[str] = ()) -> Study:
        return study_with(self.read(path), self.options._replace(asked_about=asked_about))


def with_shared_options(
    command: Callable[..., None], name: str, formats: Sequence[str], example: str
) -> Callable[..., None]:
    """For typer: a command that takes a `Job` first, as one that takes the job's fields as options."""
    own = list(inspect.signature(command).parameters.values())[1:]
    shared = dict(list(inspect.signature(Job).parameters.items())[1:])
    listed = _writing("--format", "-f", metavar="FORMAT", help=", ".join(formats) + ".")
    shared["format"] = shared["format"].replace(annotation=Annotated[str | None, listed])

    context = inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)

    def run(context: typer.Context, **values: Any) -> None:
        if context.args:
            raise InputError(
                f"`{name}` has no place for `{excerpt(' '.join(context.args))}`",
                f"a list of names takes commas and no spaces: `A,B`. An example: `causalorder {example}`",
            )
        command(Job(name, **{key: values.pop(key) for key in shared}), **values)

    parameters = [context, *(each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *shared.values()))]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    run.__doc__ = command.__doc__
    return run
