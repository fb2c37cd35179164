"""What a call does: of a function in a file, of one that is recognised, or of an unknown one."""

import os
import re
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from fnmatch import fnmatchcase
from fractions import Fraction

from causalorder_cli.errors import excerpt
from causalorder_cli.expressions.tree import Expr
from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.calibration import Scalar
from causalorder_cli.readers.dynare.matlab import names
from causalorder_cli.readers.dynare.matlab.evaluator import ANY_NUMBER, CLEARED, LOADED, Evaluator
from causalorder_cli.readers.dynare.matlab.memory import Exhausted, Frame
from causalorder_cli.readers.dynare.matlab.session import STRUCTURES
from causalorder_cli.readers.dynare.matlab.syntax import ARGUMENTS, Block, MatlabFunction, Node, parse_code
from causalorder_cli.readers.dynare.matlab.values import (
    EMPTY,
    Handle,
    Matrix,
    Struct,
    Text,
    Value,
    as_matrix,
    matrix,
    text_of,
)

_Args = Sequence[Value]
_ANY_BUT_CODE = "*[!m]"
_ROOT_FINDERS = {"fsolve": 3, "fzero": 3, "csolve": 5, "lsqnonlin": 5}
"""Each with the number of its own arguments. It hands the rest on to the function."""


class Calls(Evaluator):
    sets_nothing = False
    """Whether what a function sets in `M_` is written over, as it is when steady-state code returns."""
    _depth = 0

    @abstractmethod
    def run(self, block: Block) -> object: ...

    def is_users(self, name: str) -> bool:
        return name in self.frame.functions or self.session.files.has_function(name)

    def is_pure(self, name: str) -> bool:
        return (name in names.PURE or name == "end") and not self.is_users(name)

    def is_callable(self, name: str) -> bool:
        session = self.session
        return (
            name in _RULES
            or name in session.symbols.functions
            or self.is_users(name)
            or session.is_response(name)
        )

    @contextmanager
    def within(self, frame: Frame, functions: Mapping[str, MatlabFunction] | None = None) -> Iterator[None]:
        """Run code in a workspace, with the functions of its file, and come back to the statement at hand."""
        if self._depth >= limits.MATLAB_DEPTH // 4:
            raise Exhausted
        before = self.frame, self.session.at, self._depth, frame.functions
        self.frame, self._depth = frame, self._depth + 1
        frame.functions = frame.functions if functions is None else functions
        try:
            yield
        finally:
            self.frame, self.session.at, self._depth, frame.functions = before

    def attempt(self, work: Callable[[], object]) -> bool:
        """Whether the work ends within the limits. If not, the rest of it is unknown code."""
        depth = len(self.memory.conditions)
        with suppress(Exhausted, RecursionError):
            work()
            return True
        with suppress(RecursionError):
            self.memory.close(depth)
        self.session.unrecognised("code that is too long to follow")
        return False

    def call(self, function: str | Handle, args: _Args | None, count: int) -> _Args:
        if isinstance(function, Handle):
            return self._call_handle(function, args or (), count)
        name, session, loaded = function, self.session, self.variable(LOADED) if count else None
        if name in self.frame.functions:
            return self.call_function(self.frame.functions[name], self.frame.functions, args or ())
        if session.files.has_function(name):
            return self._call_file(name, args or ())
        if name in names.REPORTERS or session.is_response(name):
            return [self.memory.unknown(session.everything(), *args or ())]
        if loaded and args is None and name not in ("pi", "true", "false", "pwd", "cd", "filesep"):
            # What was loaded may hide a function, unless that has more to give than a constant.
            is_plain = name in names.PURE or name not in _RULES
            return [loaded if is_plain else self.memory.unknown(loaded, *_RULES[name](self, name, (), count))]
        if name in _RULES or name in session.symbols.functions:
            return _RULES.get(name, Calls._pure)(self, name, args or (), count)
        if loaded and args and all(self.arrays.positions(arg, 1) for arg in args):
            return [self.arrays.part(loaded, "(", args)]
        # A lone name within a formula is a variable that the caller of Dynare has left.
        if not count or (args is not None and not self.sets_nothing):
            self.unrecognised(f"`{excerpt(name)}`", is_script=not args)
        elif args is not None:
            self._overwrite(session.everything(), self._globals(), keeps_numbers=True)
        return [self.memory.unknown(session.everything(), *args or ())]

    def unrecognised(self, what: str, is_script: bool = True) -> None:
        """A function may set the global variables, and a script those of the workspace too."""
        self.session.unrecognised(what)
        local = [name for name in self.frame.variables if name not in self.session.symbols.kinds]
        overwritten = [*self._globals(), *local, LOADED] if is_script else self._globals()
        self._overwrite(self.session.everything(), overwritten, keeps_numbers=True)

    def _globals(self) -> list[str]:
        return sorted(self.frame.globals.union(self.session.globals.variables).difference(STRUCTURES))

    def _overwrite(self, source: str, variables: Sequence[str], keeps_numbers: bool = False) -> None:
        """These variables may now hold something else. The numbers that they keep are for `--hold`."""
        self.memory.spend(len(variables))
        for name in variables:
            frame = self.frame if name in self.frame.variables or name == LOADED else Frame(globals={name})
            value = self.variable(name, frame)
            if isinstance(value, Handle) or (isinstance(value, Struct) and value.role):
                continue
            self.set_variable(frame, name, version := self.memory.unknown(source, value or EMPTY))
            if isinstance(value, Scalar):
                self.calibration.estimate(version, value)
                if keeps_numbers and (isinstance(value, Fraction) or self.calibration.is_found(value)):
                    self.calibration.found.add(version)

    def _call_file(self, name: str, args: _Args) -> _Args:
        program = self.session.files.program(name)
        if program is None:
            self.unrecognised(f"`{excerpt(name)}`, whose file is not certain,")
            return [self.memory.unknown(self.session.everything(), *args)]
        if program.functions and not program.script:
            return self.call_function(next(iter(program.functions.values())), program.functions, args)
        with self.within(self.frame, program.functions):
            self.run(program.script)
        return [self.memory.unknown(self.session.everything(), *args)] if args else []

    def call_function(
        self, function: MatlabFunction, functions: Mapping[str, MatlabFunction], args: _Args
    ) -> _Args:
        frame = Frame(dict(zip(function.inputs, args, strict=False)), functions, caller=self.frame)
        is_counted, rest = len(args) < ANY_NUMBER, args[len(function.inputs) - 1 :]
        frame.variables["nargin"] = Fraction(len(args)) if is_counted else self.memory.unknown()
        frame.variables[ARGUMENTS] = matrix(1, rest, is_cell=True)
        if function.inputs[-1:] == ("varargin",):
            frame.variables["varargin"] = matrix(1, rest, True) if is_counted else self.memory.unknown(*rest)
        try:
            with self.within(frame):
                self.run(function.body)
                results = [self.variable(name) for name in function.outputs]
        finally:
            frame.is_open = False
        found = [frame.variables.get(LOADED, self.memory.unknown()) if v is None else v for v in results]
        return [self.memory.unknown(*found)] if "varargout" in function.outputs else found

    def _call_handle(self, handle: Handle, args: _Args, count: int) -> _Args:
        node = handle.node
        if node.kind == "handle":
            with self.within(self.frame, handle.functions):
                return self.call(node.words[0], args, count)
        frame = Frame(dict(handle.captured), handle.functions, caller=self.frame, is_open=False)
        frame.variables |= zip(node.words, args, strict=False)
        frame.variables["varargin"] = self.memory.unknown(*args)
        with self.within(frame):
            return self.results(node.args[0], max(count, 1))

    def _as_handle(self, args: _Args) -> Handle | None:
        """The function that the first argument is, or names. Any other is not recognised."""
        if args and isinstance(args[0], Handle):
            return args[0]
        if args and re.fullmatch(r"[\w.]+", name := text_of(args[0]) or ""):
            return Handle(Node("handle", (name,)), {}, self.frame.functions)
        self.unrecognised("the call of an unknown function", is_script=False)
        return None

    def _by_name(self, name: str, args: _Args, count: int) -> _Args:
        if not (handle := self._as_handle(args)):
            return [self.memory.unknown(self.session.everything(), *args)]
        if name in ("str2func", "feval"):
            return [handle] if name == "str2func" else self.call(handle, args[1:], count)
        if name == "cellfun" and len(args) == 2 and isinstance(args[1], Matrix) and count == 1:
            found = [result for item in args[1].items for result in self.call(handle, [item], 1)[:1]]
            if all(isinstance(result, Scalar) for result in found) and len(found) == len(args[1].items):
                return [matrix(args[1].rows, found)]
        own = _ROOT_FINDERS.get(name, len(args))
        named = (arg for arg in args[1:own] if isinstance(arg, Text) and self.is_users(arg.text))
        others = [*args[1:own], *filter(None, (self._as_handle([arg]) for arg in named))]
        source = self._called_often(handle, self.memory.scalar(*self._pure("cast", others, 1)), args[own:])
        if name in names.SOLVERS and len(args) > 1 and self.arrays.has_shape(args[1]):
            return [self._solution(name, handle, args, source), *[source] * (count - 1)]
        return [source]

    def _pure(self, name: str, args: _Args, count: int) -> _Args:
        """The result draws on the arguments, on all that the functions among them give, and on a store."""
        if name == "size" and count == 2 and len(args) == 1 and (size := self.arrays.result(name, args)):
            return as_matrix(size).items
        if count <= 1 and (result := self.arrays.result(name, args)) is not None:
            return [result]
        texts = [text for arg in args if (text := text_of(arg))]
        if name.startswith("regexp") and any(re.search(r"\$\{|\(\?[@?]", text) for text in texts):
            self.unrecognised(f"the code in the pattern of `{name}`")
        source = self.memory.unknown(*(arg for arg in args if not isinstance(arg, Handle)))
        for handle in (arg for arg in args if isinstance(arg, Handle)):
            source = self._called_often(handle, source)
        return [self.session.gather(names.STORES[name], source) if name in names.STORES else source]

    def _called_often(self, handle: Handle, source: Scalar, handed_on: _Args = ()) -> str:
        """All that a function returns, if it is called with unknown arguments as often as a solver likes."""
        frame = Frame({"all": source})

        def turn() -> Expr:
            args = (
                [frame.variables["all"], *handed_on] if handed_on else [frame.variables["all"]] * ANY_NUMBER
            )
            self.memory.set(frame, "all", result := self.memory.unknown(args[0], *self.call(handle, args, 1)))
            return result

        self.memory.repeat(turn)
        frame.is_open = False
        return self.memory.unknown(frame.variables["all"])

    def _solution(self, name: str, function: Handle, args: _Args, source: Scalar) -> Value:
        """It has the shape of the starting point. Its estimate is the root, or else that point."""
        memory, start = self.memory, as_matrix(args[1])
        starts = list(map(memory.scalar, start.items))
        ends = starts if name == "fzero" and len(starts) == 2 else []
        entries = [self.calibration.entry(source, estimate=each) for each in ends[:1] or starts]
        solution = matrix(1 if ends else start.rows, entries)
        if name in _ROOT_FINDERS and entries and memory.steps < memory.most_steps / 2:
            # What the function sets is known already, so this call is only for its formulas.
            memory.begin(source)
            results = self.call(function, [solution, *args[_ROOT_FINDERS[name] :]], 1)[:1]
            memory.undo()
            residuals = [memory.scalar(item) for result in results for item in as_matrix(result).items]
            self.calibration.solve(entries, residuals, ends)
        return solution

    def _compute(self, name: str, args: _Args, count: int) -> _Args:
        if name == "steady" and self.session.homotopy:
            self.session.unrecognised("a homotopy in MATLAB code")
        self.session.note_computation(*args)
        return [self.memory.unknown(self.session.everything(), *args)]

    def _frame_named(self, which: Value) -> Frame:
        return self.frame.caller or self.frame if text_of(which) == "caller" else self.session.base

    def _eval(self, name: str, args: _Args, count: int) -> _Args:
        frame = self._frame_named(args[0]) if name == "evalin" and args else self.frame
        texts = args[1:] if name == "evalin" else args
        if len(texts) != 1 or (text := text_of(texts[0])) is None:
            if not count or name == "evalc":
                self.unrecognised(f"`{name}` of an unknown text")
            # Its value is wanted, so it is one formula in the variables that there are.
            held = (v for v in frame.variables.values() if not isinstance(v, Handle))
            return [self.memory.unknown(self.session.everything(), *args, *held)]
        program = parse_code(self.session.at._replace(text=text))
        self.memory.spend(program.size)
        block = tuple(code._replace(at=self.session.at) for code in program.script)
        with self.within(frame):
            if count and name != "evalc" and [code.kind for code in block] == ["call"]:
                return self.results(block[0].nodes[0], count)
            if self.run(block) and re.search(r"\b(?:return|break|continue)\b", text):
                self.unrecognised(f"the jump out of `{name}`")
        return [self.session.everything()] if count else []

    def set_parameter(self, name: str, value: Value, by_dynare: bool = False) -> None:
        """As Dynare's own assignment does it: in `M_.params`, and in the base workspace."""
        self.session.set_parameter(name, value, by_dynare)
        self.set_variable(self.session.base, name, self.session.values.variables[name])

    def _input(self, name: str, args: _Args, count: int) -> _Args:
        session, which = self.session, (text_of(args[0]) if args else None) or ""
        if name == "get_param_by_name":
            return [session.value_of(which) if session.symbols.is_parameter(which) else session.everything()]
        if name == "set_shock_stderr_value":
            is_known = which in session.shock_names and len(args) == 2
            for shock in [which] if is_known else session.shock_names:
                session.set_deviation(
                    shock, self.memory.scalar(args[1]) if is_known else self.memory.unknown(*args)
                )
        elif session.symbols.is_parameter(which) and len(args) > 1:
            self.set_parameter(which, args[1])
        elif not which:
            session.unrecognised("`set_param_value` of an unknown name")
        return []

    def _plan(self, name: str, args: _Args, count: int) -> _Args:
        """`basic_plan(plan, shock, ...)` gives a path; `flip_plan(plan, variable, shock, ...)` holds one."""
        session, plan = self.session, self.memory.unknown(*args)
        members = [text_of(arg) or "" for arg in args[1 : 3 if name == "flip_plan" else 2]]
        if not members or not all(member in session.symbols.kinds for member in members):
            members = [*session.variable_names, *session.shock_names]
        if name == "flip_plan":
            session.swap_roles(members)
        session.influence(members, plan)
        return [plan]

    def _declare(self, name: str, args: _Args, count: int) -> _Args:
        session, frame, words = self.session, self.frame, [text_of(arg) or "" for arg in args]
        if name == "assignin" and len(words) == 3 and words[0] and words[1]:
            self.set_variable(self._frame_named(args[0]), words[1], args[2])
        elif name == "assignin" or not all(map(str.isidentifier, words)):
            self.unrecognised(f"this `{name}`")
        elif name == "global":
            for word in words:
                if word in frame.variables and word not in (*session.globals.variables, *frame.globals):
                    self.memory.set(session.globals, word, frame.variables[word])
                frame.globals.add(word)
        else:
            for word in words:
                self.set_variable(
                    frame, word, session.everything() if name == "persistent" else self.calibration.entry()
                )
        return []

    def _clear(self, name: str, args: _Args, count: int) -> _Args:
        words = [word for arg in args if (word := text_of(arg) or "-") not in ("all", "-all", "variables")]
        cut = words.index("-except") if "-except" in words else len(words)
        patterns, spared, frame = words[:cut] or ["*"], words[cut + 1 :], self.frame
        self.memory.spend(len(frame.variables) / 10)
        for variable in [*frame.variables, *sorted(frame.globals.difference(STRUCTURES))]:
            is_chosen, is_spared = (
                any(fnmatchcase(variable, p) for p in each) for each in (patterns, spared)
            )
            if (
                patterns[0].startswith("-")
                or patterns[0] == "global"
                or (is_chosen and variable in frame.globals)
            ):
                self.unrecognised(f"this `{name}`")
                break
            if is_chosen and not is_spared and variable.isidentifier() and variable != "nargin":
                self.memory.made_if.setdefault(variable, []).extend(self.memory.conditions)
                self.memory.set(frame, variable, CLEARED)
        return []

    def _exists(self, name: str, args: _Args, count: int) -> _Args:
        """Which variables and files there are may hang on a branch."""
        subject = text_of(args[0]) if args and name == "exist" else None
        deciding = (
            self.memory.made_if.get(each, ()) for each in ([subject] if subject else self.frame.variables)
        )
        return [
            self.memory.unknown(*args, self.session.gather("disk"), *(c for each in deciding for c in each))
        ]

    def _folder(self, name: str, args: _Args, count: int) -> _Args:
        files, words = self.session.files, list(map(text_of, args))
        current, first = files.state.variables["current"], words[0] if words else None
        if name == "genpath":
            return [files.below(first)]
        if name in ("addpath", "rmpath", "path"):
            files.change_path(words if name != "path" else [None], adds=name == "addpath")
            return []
        if name == "run" and first:
            folder, script = os.path.split(first.replace("\\", "/"))
            files.change_folder(folder or ".")
            self._call_file(script.removesuffix(".m"), ())
            files.change_folder(text_of(current))
        elif name == "run":
            self.unrecognised("`run` of an unknown script")
        elif args:
            files.change_folder(first)
        return [current]

    def _load(self, name: str, args: _Args, count: int) -> _Args:
        """A file holds numbers that no parameter moves, unless the code or a computation has written it."""
        session, words = self.session, [text_of(arg) or "*" for arg in args]
        file, *wanted = [word for word in words if not word.startswith("-")] or [""]
        data: Value = self.memory.unknown(session.gather("disk"), *args)
        if session.computations and (file == "*" or session.name in file):
            data = self.memory.unknown(data, session.gather("results"))
        stem, suffix = os.path.splitext(os.path.basename(file))
        is_text = suffix.lower() not in ("", ".mat") and "-mat" not in words and not wanted
        if is_text and (numbers := session.files.numbers(file)) is not None:
            data, wanted = numbers, [re.sub(r"^(?=[\d_])", "X", re.sub(r"\W", "_", stem))]
        if count:
            return [data]
        is_listed = bool(wanted) and all(word.isidentifier() for word in wanted) and "-regexp" not in words
        if not set(STRUCTURES).isdisjoint(wanted) or (not is_listed and "_results" in file):
            session.unrecognised("`load` of Dynare's own structures")
        elif is_listed:
            for word in wanted:
                self.set_variable(self.frame, word, data)
        else:
            declared = sorted(self.frame.globals.difference(STRUCTURES))
            self._overwrite(self.memory.unknown(data), [*self.frame.variables, *declared, LOADED])
        return []

    def _write(self, name: str, args: _Args, count: int) -> _Args:
        """A file that the code may have changed is not the one that is here."""
        words, saved = [word for arg in args if not (word := text_of(arg) or "*").startswith("-")], list(args)
        position = 1 if name in ("copyfile", "movefile") or name.startswith("write") else 0
        file = os.path.basename(words[position].replace("\\", "/")) if position < len(words) else "*"
        if name in names.DATA_WRITERS:
            file = _ANY_BUT_CODE if file == "*" else file
        elif name in ("system", "unix", "dos") or "." not in file.strip("."):
            file = f"{file}*" if name in ("fopen", "datatomfile", "diary") else "*"
        if name != "fopen" or re.search("[wWaA+*]", "".join(words[1:2])):
            self.session.files.written |= {file}
        if name in ("save", "datatomfile"):
            is_listed = name == "save" and len(words) > 1 and all(map(str.isidentifier, words[1:]))
            listed = words[1:] if is_listed else [*self.frame.variables, *sorted(self.frame.globals)]
            saved += [value for word in listed if (value := self.variable(word)) is not None]
        return [self.session.gather("disk", *(v for v in saved if not isinstance(v, Handle)))]

    def _print(self, name: str, args: _Args, count: int) -> _Args:
        is_shown = not args or text_of(args[0]) is not None or self.arrays.integer(args[0]) in (1, 2)
        return self._pure("disp" if is_shown else "fwrite", args, count)


_RULES: dict[str, Callable[[Calls, str, _Args, int], _Args]] = {
    **dict.fromkeys([*names.PURE, *names.STORES, *names.REPORTERS], Calls._pure),
    **dict.fromkeys([*names.CALLERS, "feval", "str2func"], Calls._by_name),
    **dict.fromkeys(names.COMPUTERS, Calls._compute),
    **dict.fromkeys(names.WRITERS, Calls._write),
    **dict.fromkeys(["eval", "evalc", "evalin"], Calls._eval),
    **dict.fromkeys(["set_param_value", "get_param_by_name", "set_shock_stderr_value"], Calls._input),
    **dict.fromkeys(["basic_plan", "flip_plan"], Calls._plan),
    **dict.fromkeys(["global", "persistent", "syms", "assignin"], Calls._declare),
    **dict.fromkeys(["clear", "clearvars"], Calls._clear),
    **dict.fromkeys(["exist", "who", "whos"], Calls._exists),
    **dict.fromkeys(["pwd", "cd", "chdir", "run", "path", "genpath", "addpath", "rmpath"], Calls._folder),
    **dict.fromkeys(["fprintf", "printf"], Calls._print),
    "load": Calls._load,
    "deal": lambda self, name, args, count: list(args) * count if len(args) == 1 else args,
}
