"""What a call does: of a function in a file, of one that is recognised, or of an unknown one."""

import os
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction

from causalorder_cli.errors import excerpt
from causalorder_cli.expressions.tree import Apply, Expr, multiply
from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.matlab.evaluator import ANY_NUMBER, LOADED, Evaluator
from causalorder_cli.readers.dynare.matlab.expressions import Node
from causalorder_cli.readers.dynare.matlab.folder import SearchPath
from causalorder_cli.readers.dynare.matlab.library import Library
from causalorder_cli.readers.dynare.matlab.memory import Exhausted, Frame
from causalorder_cli.readers.dynare.matlab.names import COMPUTERS, PURE, READERS, REPORTERS, SOLVERS, WRITERS
from causalorder_cli.readers.dynare.matlab.session import STRUCTURES, Session
from causalorder_cli.readers.dynare.matlab.syntax import Block, Function, parse_code
from causalorder_cli.readers.dynare.matlab.values import (
    COLON,
    Handle,
    Text,
    Value,
    as_matrix,
    matrix,
    text_of,
    texts_of,
)

_Args = Sequence[Value]
_BY_NAME = SOLVERS | {"cellfun", "arrayfun", "quad", "quadl", "quadgk", "integral", "fjaco", "hessian"}
_TRY, _CATCH = Text("try\n"), Text("\ncatch\n")
_ROOT_FINDERS = {"fsolve": 3, "fzero": 3, "csolve": 5, "lsqnonlin": 5}
"""Each with the number of its own arguments. It hands the rest on to the function."""


class Calls(Evaluator):
    def __init__(self, session: Session, folder: SearchPath) -> None:
        super().__init__(session)
        self.folder = folder
        self.sets_nothing = False
        """Whether what a function sets in `M_` is written over, as it is when steady-state code returns."""
        self._library = Library(self.memory, self.arrays)
        self._depth = 0
        self._special: dict[str, Callable[[str, _Args, int], _Args]] = {
            **dict.fromkeys(["eval", "evalc", "evalin", "str2num"], self._eval),
            **dict.fromkeys(["feval", "str2func", "run"], self._by_name),
            **dict.fromkeys(["set_param_value", "get_param_by_name", "set_shock_stderr_value"], self._input),
            **dict.fromkeys(
                ["global", "clear", "syms", "assignin", "addpath", "cd", "chdir", "deal"], self._workspace
            ),
            **dict.fromkeys(["exist", "who", "whos", "subs"], self._look_round),
            **dict.fromkeys(["basic_plan", "flip_plan"], self._plan),
            **dict.fromkeys(READERS, self._read),
            **dict.fromkeys(WRITERS, self._write),
        }

    @abstractmethod
    def run(self, block: Block) -> object: ...

    def _is_users(self, name: str) -> bool:
        return name in self.frame.functions or self.folder.program(name) is not None

    def is_pure(self, name: str) -> bool:
        return (name in PURE or name == "end") and not self._is_users(name)

    def is_callable(self, name: str) -> bool:
        recognised = (self._special, PURE, SOLVERS, REPORTERS, COMPUTERS, self.session.symbols.functions)
        return any(name in names for names in recognised) or self._is_users(name) or self._is_result(name)

    def _is_result(self, name: str) -> bool:
        """Whether a computation leaves it in the workspace, as it does `y_e` for the response of y to e."""
        kinds = self.session.symbols.kinds
        cuts = (i for i, letter in enumerate(name) if letter == "_")
        return any(kinds.get(name[:i]) == "var" and kinds.get(name[i + 1 :]) == "varexo" for i in cuts)

    @contextmanager
    def within(self, frame: Frame) -> Iterator[None]:
        """Run code in a workspace, and come back to the statement at hand."""
        if self._depth >= limits.MATLAB_DEPTH // 4:
            raise Exhausted
        outer, at = self.frame, self.session.at
        self.frame, self._depth = frame, self._depth + 1
        try:
            yield
        finally:
            self.frame, self.session.at, self._depth = outer, at, self._depth - 1

    def call(self, function: str | Handle, args: _Args | None, count: int) -> _Args:
        if isinstance(function, Handle):
            return self._call_handle(function, args or (), count)
        name, session = function, self.session
        if name in self.frame.functions:
            return self.call_function(self.frame.functions[name], self.frame.functions, args or ())
        if program := self.folder.program(name):
            if not program.script and program.functions:
                return self.call_function(
                    next(iter(program.functions.values())), program.functions, args or ()
                )
            self._run_here(program.script, program.functions)
            return []
        if name in self._special:
            return self._special[name](name, args or (), count)
        if name in COMPUTERS:
            session.note_computation(*args or ())
        if name in COMPUTERS or name in REPORTERS or self._is_result(name):
            return [self.memory.unknown(session.everything(), *args or ())]
        if (
            args is None
            and count
            and (loaded := self.variable(LOADED))
            and name not in ("pi", "true", "false")
        ):
            return [loaded]
        if name in PURE or name in SOLVERS or name in session.symbols.functions:
            return self._call_pure(name, args or (), count)
        if args and count and (loaded := self.variable(LOADED)) and all(map(self._is_subscript, args)):
            return [self.arrays.part(loaded, "(", args)]
        # A lone name within a formula is a variable that the caller of Dynare has left.
        if not count or (args is not None and not self.sets_nothing):
            self._unrecognised(f"`{excerpt(name)}`", is_script=args is None)
        return [self.memory.unknown(session.everything(), *args or ())]

    def call_into(self, results: list[Value], name: str, args: _Args) -> None:
        results += self.call(name, args, 1)[:1]

    def left_by(self, script: str) -> str:
        """All that a script of data sets, in a workspace of its own."""
        frame = Frame(globals=set(STRUCTURES), caller=self.frame, is_open=False)

        def work() -> None:
            with self.within(frame):
                self.call(script, None, 0)

        self.attempt(work)
        return self.memory.unknown(*frame.variables.values())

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

    def _is_subscript(self, value: Value) -> bool:
        return value == COLON or bool(self.arrays.positions(value, 0))

    def _unrecognised(self, what: str, is_script: bool = True) -> None:
        self.session.unrecognised(what)
        if is_script:
            self._overwrite(self.session.everything(), spared=self.session.symbols.kinds)

    def _overwrite(self, source: str, spared: Mapping[str, object]) -> None:
        """Any variable of the workspace may now hold something else."""
        self.memory.spend(len(self.frame.variables))
        for name, value in list(self.frame.variables.items()):
            if name not in spared and not isinstance(value, Handle) and not getattr(value, "role", ""):
                self.memory.set(self.frame, name, version := self.memory.unknown(value, source))
                if isinstance(value, Fraction | str):
                    self.calibration.estimate(version, value)
        self.memory.set(
            self.frame, LOADED, self.memory.unknown(source, self.frame.variables.get(LOADED, source))
        )

    def call_function(self, function: Function, functions: Mapping[str, Function], args: _Args) -> _Args:
        frame = Frame(dict(zip(function.inputs, args, strict=False)), functions, caller=self.frame)
        frame.body = function.body
        frame.shared = [(self._running(functions[name]), names) for name, names in function.shared]
        frame.outer = frame.shared[0][0] if frame.shared else None
        is_counted = len(args) < ANY_NUMBER
        frame.variables["nargin"] = Fraction(len(args)) if is_counted else self.memory.unknown()
        if function.inputs[-1:] == ("varargin",):
            rest = args[len(function.inputs) - 1 :]
            frame.variables["varargin"] = matrix(1, rest, True) if is_counted else self.memory.unknown(*rest)
        try:
            with self.within(frame):
                self.run(function.body)
                results = [self.variable(name) for name in function.outputs]
        finally:
            frame.is_open = False
        found = [frame.variables.get(LOADED, self.memory.unknown()) if v is None else v for v in results]
        return [self.memory.unknown(*found)] if "varargout" in function.outputs else found

    def _running(self, function: Function) -> Frame:
        """The workspace of the latest call of a function that has another inside it."""
        frame: Frame | None = self.frame
        while frame and frame.body is not function.body:
            frame = frame.caller
        if not frame:
            self.session.unrecognised("a function that is passed on")
        return frame or Frame()

    def _call_handle(self, handle: Handle, args: _Args, count: int) -> _Args:
        node = handle.node
        if node.kind == "handle" and node.words[0] == "eval":
            return self.call("eval", args, count)
        frame = Frame(dict(handle.captured), handle.functions, caller=self.frame, is_open=False)
        with self.within(frame):
            if node.kind == "handle":
                return self.call(node.words[0], args, count)
            frame.variables |= zip(node.words, args, strict=False)
            frame.variables["varargin"] = self.memory.unknown(*args)
            return self.results(node.args[0], max(count, 1))

    def _run_here(self, block: Block, functions: Mapping[str, Function], frame: Frame | None = None) -> None:
        frame = frame or self.frame
        outer, frame.functions = frame.functions, {**frame.functions, **functions}
        try:
            with self.within(frame):
                self.run(block)
        finally:
            frame.functions = outer

    def _call_pure(self, name: str, args: _Args, count: int) -> _Args:
        if name in _BY_NAME and args and not any(isinstance(arg, Handle) for arg in args):
            args = [*self._by_name("str2func", args[:1], 1), *args[1:]]
        handles = [arg for arg in args if isinstance(arg, Handle)]
        if name == "cellfun" and len(args) == 2 and isinstance(args[0], Handle) and texts_of(args[1]):
            found = [self.call(args[0], [item], count)[:1] for item in as_matrix(args[1]).items]
            if count < 2 and all(found):
                return [matrix(as_matrix(args[1]).rows, [self.memory.scalar(each[0]) for each in found])]
        if name in SOLVERS:
            named = (arg for arg in args[1:] if isinstance(arg, Text) and self._is_users(arg.text))
            handles += (Handle(Node("handle", (arg.text,)), {}, self.frame.functions) for arg in named)
        if not handles or name == "struct":
            result = self._library.result(name, args)
            if result is not None and name == "size" and count == 2:
                return as_matrix(result).items
            if result is not None and count <= 1:
                return [result]
        source = self.memory.unknown(*(arg for arg in args if not isinstance(arg, Handle)))
        for handle in handles:
            source = self._called_often(handle, source)
        if name not in SOLVERS or len(args) < 2:
            return [source]
        return [self._solution(name, source, args)] + [source] * (count - 1)

    def _called_often(self, handle: Handle, source: str) -> str:
        """All that a function returns, if it is called with unknown arguments as often as a solver likes."""
        frame = Frame({"all": source})

        def turn() -> Expr:
            args = [frame.variables["all"]] * ANY_NUMBER
            self.memory.set(frame, "all", result := self.memory.unknown(args[0], *self.call(handle, args, 1)))
            return result

        self.memory.repeat(turn)
        frame.is_open = False
        return self.memory.unknown(frame.variables["all"])

    def _solution(self, name: str, source: str, args: _Args) -> Value:
        """It has the shape of the starting point. Its estimate is the root, or else that point."""
        function, start, memory = args[0], args[1], self.memory
        if not self.arrays.has_shape(start):
            return source
        starts: list[Expr] = [memory.scalar(item) for item in as_matrix(start).items]
        ends = [*map(self.calibration.scalar, starts)] if name == "fzero" and len(starts) == 2 else []
        if ends:
            starts, start = [multiply(Fraction(1, 2), Apply("+", tuple(ends)))], source
        entries = [self.calibration.entry(source) for _ in starts]
        for entry, estimate in zip(entries, starts, strict=True):
            self.calibration.estimate(entry, estimate)
        solution = matrix(as_matrix(start).rows, entries)
        can_afford = entries and memory.steps < memory.most_steps / 2
        if name in _ROOT_FINDERS and isinstance(function, Handle) and can_afford:
            # What the function sets is known already, so this call is only for its formulas.
            memory.begin(source)
            results = self.call(function, [solution, *args[_ROOT_FINDERS[name] :]], 1)[:1]
            memory.undo()
            residuals = [memory.scalar(item) for result in results for item in as_matrix(result).items]
            self.calibration.solve(entries, residuals, ends)
        return solution

    def _frame_named(self, which: Value) -> Frame:
        return self.frame.caller or self.frame if which == Text("caller") else self.session.base

    def _eval(self, name: str, args: _Args, count: int) -> _Args:
        frame = self._frame_named(args[0]) if name == "evalin" and args else self.frame
        texts = args[name == "evalin" :]
        if len(texts) == 2 and not count:
            texts = [self.arrays.joined([[_TRY, texts[0], _CATCH, texts[1]]], is_cell=False)]
        if len(texts) != 1 or (text := self.arrays.code(texts[0], frame)) is None:
            if not count or name == "evalc":
                self._unrecognised(f"`{name}` of an unknown text")
            # Its value is wanted, so it is one formula in the variables that there are.
            held = (v for v in frame.variables.values() if not isinstance(v, Handle))
            return [self.memory.unknown(self.session.everything(), *args, *held)]
        program = parse_code(self.session.at._replace(text=text))
        self.memory.spend(program.size)
        block = tuple(code._replace(at=self.session.at) for code in program.script)
        if count and name != "evalc" and [code.kind for code in block] == ["call"]:
            with self.within(frame):
                return self.results(block[0].nodes[0], count)
        self._run_here(block, {}, frame)
        return [self.session.everything()] if count else []

    def _by_name(self, name: str, args: _Args, count: int) -> _Args:
        function = args[0] if args else None
        if function is not None and (text := text_of(function)) is not None:
            if name == "run":
                self.folder.add(os.path.dirname(text := text.replace("\\", "/")))
                return self.call(os.path.basename(text).removesuffix(".m"), None, 0)
            if all(part.isidentifier() for part in text.split(".")):
                function = Handle(Node("handle", (text,)), {}, self.frame.functions)
            elif text.startswith("@"):
                function = self._eval("eval", [function], 1)[0]
        if isinstance(function, Handle) and name != "run":
            return [function] if name == "str2func" else self.call(function, args[1:], count)
        self._unrecognised("the call of an unknown function", is_script=name == "run")
        return [self.memory.unknown(self.session.everything(), *args)]

    def _input(self, name: str, args: _Args, count: int) -> _Args:
        session, which = self.session, text_of(args[0]) if args else None
        is_parameter = which is not None and session.symbols.is_parameter(which)
        if name == "get_param_by_name":
            return [session.value_of(which) if which and is_parameter else session.everything()]
        if len(args) != 2:
            self._unrecognised(f"`{name}`", is_script=False)
        elif name == "set_shock_stderr_value":
            is_known = which in session.shock_names
            members = [str(which)] if is_known else session.shock_names
            session.influence(members, self.memory.unknown(*args))
            for shock in members:
                deviation = self.memory.scalar(args[1]) if is_known else self.memory.unknown(*args)
                self.memory.set(session.deviations, shock, deviation)
        elif which is None:
            session.set_any_parameter(*args)
        elif is_parameter:
            self.set_parameter(which, args[1])
        return []

    def set_parameter(self, name: str, value: Value, by_dynare: bool = False) -> None:
        """As Dynare's own assignment does it: in `M_.params`, and in the base workspace."""
        self.session.set_parameter(name, value, by_dynare)
        self.set_variable(self.session.base, name, self.session.values.variables[name])

    def _workspace(self, name: str, args: _Args, count: int) -> _Args:
        texts = [text for arg in args if (text := text_of(arg)) is not None]
        if name == "deal":
            return list(args) * count if len(args) == 1 else args
        if name == "assignin":
            if len(args) == 3 and (target := text_of(args[1])) is not None:
                self.set_variable(self._frame_named(args[0]), target, args[2])
            else:
                self._unrecognised("`assignin` of an unknown name")
        for text in texts if name in ("addpath", "cd", "chdir") else ():
            self.folder.add(text)
        for text in (texts or self.frame.variables) if name == "clear" else ():
            self.memory.made_if.setdefault(text, []).extend(self.memory.conditions)
        for text in filter(str.isidentifier, texts) if name == "syms" else ():
            self.set_variable(self.frame, text, self.calibration.entry())
        for text in texts if name == "global" else ():
            is_new = text not in self.session.globals.variables and text not in self.frame.globals
            if is_new and text in self.frame.variables:
                self.memory.set(self.session.globals, text, self.frame.variables[text])
            self.frame.globals.add(text)
        return []

    def _look_round(self, name: str, args: _Args, count: int) -> _Args:
        """Which variables and files there are may hang on a branch. `subs` takes their values."""
        subject = text_of(args[0]) if args and name == "exist" else None
        seen: list[Value] = [*args, self.session.gather("disk")]
        for variable in [subject] if subject else self.frame.variables:
            seen += self.memory.made_if.get(variable, ())
        if name == "subs" and len(args) < 3:
            seen += (value for value in self.frame.variables.values() if not isinstance(value, Handle))
        return [self.memory.unknown(*seen)]

    def _plan(self, name: str, args: _Args, count: int) -> _Args:
        """`basic_plan(plan, shock, ...)` gives a path; `flip_plan(plan, variable, shock, ...)` holds one."""
        session, plan = self.session, self.memory.unknown(*args)
        members = [text_of(arg) or "" for arg in args[1 : 2 + (name == "flip_plan")]]
        if not members or not all(member in session.symbols.kinds for member in members):
            members = [*session.variable_names, *session.shock_names]
        if name == "flip_plan":
            session.swap_roles(members)
        session.influence(members, plan)
        return [plan]

    def _read(self, name: str, args: _Args, count: int) -> _Args:
        """A file holds numbers that no parameter moves, unless the code has written it."""
        data = self.memory.unknown(self.session.gather("disk"), *args)
        if name != "load" or count:
            return [data]
        words = [text_of(arg) or "*" for arg in args]
        file, *wanted = [word for word in words if not word.startswith("-")] or [""]
        is_listed = bool(wanted) and all(word.isidentifier() for word in wanted) and "-regexp" not in words
        if not set(STRUCTURES).isdisjoint(wanted) or (not is_listed and "_results" in file):
            self.session.unrecognised("`load` of Dynare's own structures")
        elif is_listed:
            for word in wanted:
                self.set_variable(self.frame, word, data)
        else:
            self._overwrite(data, spared={})
        return []

    def _write(self, name: str, args: _Args, count: int) -> _Args:
        if (
            name in ("fprintf", "printf")
            and args
            and (isinstance(args[0], Text) or self.arrays.integer(args[0]))
        ):
            return []
        saved = list(args)
        if name in ("save", "datatomfile"):
            words = [word for arg in args[1:] if not (word := text_of(arg) or "*").startswith("-")]
            is_listed = name == "save" and words and all(word.isidentifier() for word in words)
            listed = words if is_listed else [*self.frame.variables, *sorted(self.frame.globals)]
            saved += [value for word in listed if (value := self.variable(word)) is not None]
        self.session.gather("disk", *(v for v in saved if not isinstance(v, Handle)), *self.memory.conditions)
        return []
