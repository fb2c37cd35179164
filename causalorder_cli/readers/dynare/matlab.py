"""What MATLAB code in or beside a model may do to its parameters and shocks. None of it is run."""

import os
import re
from collections.abc import Iterator
from functools import cached_property

from causalorder_cli.errors import InputError, Source
from causalorder_cli.expressions.tree import Expr
from causalorder_cli.readers.dynare.calibration import Calibration, unknown
from causalorder_cli.readers.dynare.spans import WORD, Span, word_set
from causalorder_cli.readers.dynare.statements import COMPUTATIONS, MATLAB_STRING
from causalorder_cli.readers.dynare.symbols import Symbols
from causalorder_cli.readers.files import read_source

_OPENERS = word_set("if for parfor while switch try")
_CLOSERS = word_set("end endif endfor endparfor endwhile endswitch end_try_catch")
_BRANCHES = word_set("else elseif case otherwise catch")
_HARMLESS = word_set(
    """addpath rmpath path cd mkdir rmdir delete copyfile movefile clc clf close clear clearvars format more
    warning error assert disp display fprintf sprintf printf fclose diary echo tic toc pause beep return
    break continue global pkg rng rand randn save savefig saveas print orient set box figure subplot plot
    line bar area hist histogram scatter surf mesh hold grid axis title legend text xlabel ylabel zlabel
    xlim ylim xline yline drawnow sgtitle suptitle xlswrite csvwrite dlmwrite writetable set_dynare_seed
    set_dynare_threads dynare_version write_latex_definitions write_latex_parameter_table
    write_latex_prior_table collect_latex_files resid dyntable datatomfile
    send_endogenous_variables_to_workspace send_exogenous_variables_to_workspace send_irfs_to_workspace"""
)
_INDEX = r"(?:\s*+\((?:[^()\n]|\([^()\n]*+\))*+\))?"
_SETS_PARAMETERS = re.compile(
    r"(?<![\w.])(?:set_param_value|set_all_parameters|set_parameters|set_shock_stderr_value)\b"
    rf"|(?<![\w.])M_(?:\.params{_INDEX})?\s*+[-+*/]?=(?!=)"
    r"|\[(?:[^][=\n]{0,200}?[\s,])?M_(?:\.params|(?![\w.]))[^][=\n]{0,200}+\]\s*+=(?!=)"
)
_SETS_COVARIANCE = re.compile(
    rf"(?<![\w.])M_\.(?:Sigma_e|Correlation_matrix)({_INDEX})(?:\s*+[-+*/]?|[^][=\n]{{0,200}}+\]\s*+)=(?!=)"
)
_NUMBERS = re.compile(r"(?:[][\s.,;:'()*/^+-]|[0-9]++(?:\.?[eE][-+]?[0-9])?)++")
_NAMED_PARAMETER = re.compile(rf"""set_param_value\s*+\(\s*+['"]({WORD})['"]\s*+,""")
# Steady-state files begin by copying the parameters, and by hiding functions such as `beta` behind NaN.
_ASSIGNED = re.compile(rf"(?m)(?:^|[;,])[ \t]*+({WORD})[ \t]*+=(?!=|\s*+(?:M_\.params|NaN))")
_EVALUATES = ("eval", "evalc", "evalin", "assignin", "feval", "run")
_MARK = re.compile(rf"{MATLAB_STRING}|[<>=~!]=|[][(){{}},;=]")


def _statements(line: Span) -> Iterator[tuple[Span, int]]:
    """The statements of a line, each with the offset of its `=`, or 0."""
    depth = start = equals = 0
    for mark in _MARK.finditer(line.text + ";"):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if mark[0] == "=" and depth <= 0 and not equals:
            equals = mark.start()
        elif mark[0] in ",;" and (depth <= 0 or mark.start() == len(line.text)):
            statement = line.part(start, mark.start())
            yield statement, equals and equals - (statement.start - line.start)
            start, equals = mark.end(), 0


def _is_diagonal(index: str) -> bool:
    row, comma, column = "".join(index.split())[1:-1].partition(",")
    return bool(comma) and row == column and row.isdigit()


class Matlab:
    """Takes the lines of MATLAB in turn, and notes what they may set."""

    def __init__(self, source: Source, symbols: Symbols, calibration: Calibration) -> None:
        self.sets_parameters: str | None = None
        """Why parameters may be set out of sight, as a phrase."""
        self.sets_covariance: str | None = None
        self.assigned: set[str] = set()
        """The names that a plain formula gave a value."""
        self.depth = 0
        """How many of MATLAB's conditions and loops are open."""
        self._symbols, self._calibration = symbols, calibration
        self._folder, self._file = os.path.split(source.name)
        self._suspect: str | None = None
        """Code that we cannot see into. It is of no consequence after the last computation."""
        self._opened: set[str] = set()

    @cached_property
    def _beside(self) -> set[str]:
        try:
            return {name[:-2] for name in os.listdir(self._folder or ".") if name.endswith(".m")}
        except OSError:
            return set()

    def read(self, line: Span) -> None:
        self.look_into_calls(line)
        for statement, equals in _statements(line):
            self._read(statement, equals)

    def _read(self, span: Span, equals: int) -> None:
        first = found[0] if (found := re.match(WORD, span.text)) else ""
        self._check(span.text, span)
        self.depth = max(self.depth + (first in _OPENERS) - (first in _CLOSERS), 0)
        if equals:
            self._assign(span.part(0, equals), span.part(equals + 1))
        elif first in ("load", *_EVALUATES) or self._is_unknown_call(first, span):
            self._suspect = self._suspect or f"`{first}` at {span.line} may set parameters"
            for name in [n for n in self._calibration.current if n not in self._symbols.kinds]:
                del self._calibration.current[name]
        if not COMPUTATIONS.isdisjoint(re.findall(rf"\b({WORD})\s*+\(", span.text)):
            self.note_computation()

    def _is_unknown_call(self, first: str, span: Span) -> bool:
        known = (_OPENERS, _CLOSERS, _BRANCHES, _HARMLESS, self._symbols.kinds, self._calibration.current)
        shown = first in ("M_", "oo_", "options_") or re.match(r"\w+\s*[-+*/^']", span.text)
        return bool(first) and not shown and not any(first in names for names in known)

    def _assign(self, target: Span, value: Span) -> None:
        calibration, name = self._calibration, target.text
        is_unset = name not in calibration.current and not calibration.computations
        is_open = name not in self._symbols.kinds or (is_unset and self._symbols.is_parameter(name))
        if name.isidentifier() and is_open and not self.depth and (plain := self._plain(value)) is not None:
            calibration.assign(name, plain)
            self.assigned.add(name)
            return
        words = [word for word in target.words() if word not in _OPENERS and word not in _BRANCHES]
        for word in words if "[" in name.split("(")[0] else words[:1]:
            if self._symbols.is_parameter(word):
                self._suspect = self._suspect or f"MATLAB code at {target.line} assigns to `{word}`"
                self._forget(word)
            else:
                calibration.set_by_unseen_code(word, target)
        if not set(_EVALUATES).isdisjoint(value.words()):
            self._suspect = self._suspect or f"MATLAB code at {value.line} may set parameters"

    def _plain(self, value: Span) -> Expr | None:
        """The value of a scalar formula or of an array of numbers. None for any other code."""
        try:
            return self._calibration.parse(value)
        except InputError:
            return unknown() if _NUMBERS.fullmatch(value.text) else None

    def _forget(self, name: str) -> None:
        """A parameter loses its value, unless that is the one of a computation already made."""
        calibration = self._calibration
        if not calibration.computations and name in calibration.current:
            calibration.assign(name, unknown(calibration.current[name]))

    def _check(self, code: str, at: Span, file: str = "") -> None:
        if "M_" not in code and "set_" not in code:
            return
        where = f"{file}, named at {at.line}," if file else f"MATLAB code at {at.line}"
        bare = re.sub(MATLAB_STRING, "''", code) if "eval" not in code else code
        if _SETS_PARAMETERS.search(bare):
            self.sets_parameters = self.sets_parameters or f"{where} may set parameters"
            for name in filter(self._symbols.is_parameter, _NAMED_PARAMETER.findall(code)):
                self._forget(name)
        if indices := _SETS_COVARIANCE.findall(bare):
            self.sets_parameters = self.sets_parameters or f"{where} may set variances from parameters"
            if not all(map(_is_diagonal, indices)):
                self.sets_covariance = self.sets_covariance or where

    def look_into_calls(self, span: Span) -> None:
        """Check the `.m` files beside the model that a statement names, and those that they name."""
        waiting = [span.text] if self._beside else []
        while waiting:
            for name in sorted(self._beside.intersection(re.findall(WORD, waiting.pop())) - self._opened):
                self._opened.add(name)
                waiting.append(code := self._code(name))
                self._check(code, span, f"{name}.m")
                if re.search(r"\bget_param_by_name\b|\bglobal\b.*\bM_|\bevalin\b", code):
                    self._suspect = self._suspect or f"{name}.m, named at {span.line}, may use any parameter"

    def _code(self, name: str) -> str:
        path = os.path.join(self._folder, f"{name}.m")
        try:
            text = read_source(path).text if os.path.isfile(path) else ""
        except InputError:
            self._suspect = self._suspect or f"{name}.m cannot be read, and may set parameters"
            return ""
        return re.sub(rf"({MATLAB_STRING})|%.*", r"\1", text)

    def note_computation(self) -> None:
        """A computing command uses the values as they now stand."""
        self.sets_parameters = self.sets_parameters or self._suspect
        self._calibration.computations += 1

    def begin_steady_state(self) -> None:
        """The file has ended. One that computes nothing itself is there to be used by code that does."""
        if not self._calibration.computations:
            self.sets_parameters = self.sets_parameters or self._suspect
        self.depth, self._suspect, self._opened = 0, None, set()

    def finish(self) -> None:
        """Take account of the code that computes the steady state, which every computation runs."""
        self.sets_parameters = self.sets_parameters or self._suspect
        name = f"{os.path.splitext(self._file)[0]}_steadystate"
        if name not in self._beside:
            return
        self.sets_parameters = f"{name}.m may set parameters"
        code, calibration = self._code(name), self._calibration
        if _SETS_COVARIANCE.search(code):
            self.sets_covariance = self.sets_covariance or f"{name}.m"
        assigned = _ASSIGNED.findall(code) + _NAMED_PARAMETER.findall(code)
        for parameter in filter(self._symbols.is_parameter, assigned):
            calibration.assign(parameter, unknown(*filter(None, [calibration.current.get(parameter)])))
