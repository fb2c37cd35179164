"""The entry point: which command runs, and how every ending becomes an exit code."""

import gc
import os
import shlex
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from causalorder_cli.cli.job import No, option, with_shared_options
from causalorder_cli.cli.streams import printed_page, progress
from causalorder_cli.errors import InputError, Problem, did_you_mean, excerpt
from causalorder_cli.render.page import shows_unicode
from causalorder_cli.render.problems import show_problem
from causalorder_cli.version import __version__

COMMANDS = (
    "order",
    "markov",
    "dsep",
    "intervene",
    "effects",
    "sensitivity",
    "calibrate",
    "why",
    "identify",
    "report",
    "check",
    "diff",
    "solve",
    "simulate",
    "test",
    "convert",
    "example",
    "schema",
)
_TOP_OPTIONS = ("-h", "--help", "--version", "--debug", "--install-completion", "--show-completion")


def _show_version(wanted: bool) -> None:
    if wanted:
        with printed_page() as page:
            page.line(f"causalorder {__version__}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool, option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
    debug: Annotated[bool, option("--debug", help="Show the traceback of a bug.")] = False,
) -> None:
    """What determines what in a system of equations, which independences its data must show, and
    what an intervention can and cannot change.

    \b
    ```
    # market.eq; try `causalorder order market.eq`
    exogenous: income, weather
    parameters: slope = 2, tax = 0.1
    demand: quantity = 10 + income - slope*price
    supply: quantity = (1 - tax)*price + weather
    ```

    Exit codes: 0 done or yes, 1 no, 2 bad input, 3 a bug in causalorder.
    """


def build_app(names: Sequence[str] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        name="causalorder",
        no_args_is_help=True,
        # rich would draw its boxes even where the terminal cannot show them.
        rich_markup_mode="markdown" if sys.stdout and shows_unicode(sys.stdout) else None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
        callback=_top,
    )
    for name in names:
        module = import_module(f"causalorder_cli.cli.commands.{name}")
        command = module.command
        if module.FORMATS:
            command = with_shared_options(command, name, module.FORMATS, module.EXAMPLE)
        # The shared options refuse surplus arguments themselves, with a remedy.
        settings = {"allow_extra_args": bool(module.FORMATS)}
        epilog = f"Example: `causalorder {module.EXAMPLE}`"
        app.command(name, epilog=epilog, context_settings=settings)(command)
    return app


def _require_command(arguments: Sequence[str]) -> None:
    """Say what is wrong with a command line that starts with neither a command nor an option of `_top`."""
    first = arguments[0] if arguments else "--help"
    if first in COMMANDS or first.partition("=")[0] in _TOP_OPTIONS:
        return
    if named := next((word for word in arguments if word in COMMANDS), None):
        rest = list(arguments)
        rest.remove(named)
        line = f"{named} --help" if first == "help" else shlex.join([named, *rest])
        raise InputError("the command comes first", f"write `causalorder {line}`")
    if first.startswith("-"):
        return
    remedy = did_you_mean(first, COMMANDS, f"choose from {', '.join(COMMANDS)}; `--help` describes them")
    if os.path.isfile(first):
        remedy = f"put a command before the model: `causalorder order {shlex.join(arguments)}`"
    raise InputError(f"there is no command `{excerpt(first)}`", remedy)


def _report(problems: Sequence[Problem]) -> None:
    with printed_page(to_stderr=True) as page:
        for problem in problems:
            page.blank()
            show_problem(page, problem)


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and give its exit code."""
    # Building every command would take longer than a small model does.
    names = arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS
    try:
        _require_command(arguments)
        build_app(names)(list(arguments), prog_name="causalorder")
    except SystemExit as ending:
        # typer ends with 1 on a closed pipe, which would read as "no".
        return ending.code if isinstance(ending.code, int) and ending.code != 1 else 0
    except No as answer:
        return answer.code
    except InputError as error:
        _report(error.problems)
        return 2
    except KeyboardInterrupt:
        return 130
    except MemoryError:
        pass
    except Exception as error:
        if "--debug" in arguments:
            import traceback

            progress.stop()
            traceback.print_exc()
        remedy = "please report it with the model, and the traceback that `--debug` shows"
        _report([Problem(f"a bug in causalorder: {type(error).__name__}: {str(error)[:300]}", remedy)])
        return 3
    else:
        return 0
    finally:
        progress.stop()
    _report([Problem("out of memory", "use a smaller model, or ask for less of it")])
    return 2


def main() -> None:
    # A model is millions of small objects without cycles: the collector would only scan them over and over.
    gc.set_threshold(50_000_000, 100, 100)
    # On matrices of our sizes, further threads mostly spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    code = run(sys.argv[1:])
    gc.freeze()
    sys.exit(code)
