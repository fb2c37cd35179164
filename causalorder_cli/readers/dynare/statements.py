"""From text to statements, told apart as Dynare does: by their first word.

A keyword or an assignment to a parameter runs to its `;`, and a block to its `end;`. Anything else is
MATLAB to the end of its line.
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from causalorder_cli.readers.dynare.spans import STRING, WORD, Expansion, FatalError, Span, word_set

DECLARATIONS = word_set(
    """var varexo varexo_det parameters trend_var log_trend_var predetermined_variables change_type
    model_local_variable var_remove"""
)
BLOCKS = word_set(
    """model steady_state_model initval endval histval shocks mshocks heteroskedastic_shocks shock_paths
    estimated_params priors estimated_params_init estimated_params_bounds estimated_params_remove
    observation_trends deterministic_trends filter_initial_state optim_weights osr_params_bounds
    homotopy_setup conditional_forecast_paths svar_identification moment_calibration irf_calibration
    ramsey_constraints restrictions generate_irfs shock_groups init2shocks epilogue matched_moments
    matched_irfs matched_irfs_weights occbin_constraints model_replace pac_target_info
    perfect_foresight_controlled_paths"""
)
COMPUTATIONS = word_set(
    """steady check simul stoch_simul estimation method_of_moments identification dynare_sensitivity
    sensitivity perfect_foresight_solver perfect_foresight_with_expectation_errors_solver extended_path
    occbin_solver ramsey_policy discretionary_policy osr forecast conditional_forecast calib_smoother
    shock_decomposition realtime_shock_decomposition evaluate_planner_objective"""
)
PLANNERS = ("ramsey_model", "ramsey_policy", "discretionary_policy")
_COMMANDS = COMPUTATIONS | word_set(
    """external_function periods dsample resid model_info model_diagnostics model_options model_remove
    heterogeneity_dimension model_comparison varobs varexobs unit_root_vars rplot osr_params
    dynatype dynasave load_params_and_steady_state save_params_and_steady_state initval_file histval_file
    write_latex_dynamic_model write_latex_static_model write_latex_original_model
    write_latex_steady_state_model var_model trend_component_model var_expectation_model pac_model
    planner_objective ramsey_model bvar_density bvar_forecast bvar_irf sbvar svar markov_switching
    ms_estimation ms_simulation ms_compute_mdd ms_compute_probabilities ms_forecast ms_irf
    ms_variance_decomposition plot_shock_decomposition initial_condition_decomposition
    squeeze_shock_decomposition plot_conditional_forecast smoother2histval perfect_foresight_setup
    perfect_foresight_with_expectation_errors_setup occbin_setup occbin_graph occbin_write_regimes
    compilation_setup prior_function posterior_function set_time data svar_global_identification_check"""
)
_KEYWORDS = DECLARATIONS | BLOCKS | COMPUTATIONS

_COMMENT = r"(?://|%).*+|/\*(?s:.*?)\*/"
_GAP = re.compile(rf"(?:[\s;\ufeff]++|{_COMMENT})*+")
_HEAD = re.compile(rf"({WORD})(?:\s++|{_COMMENT})*+(=(?!=)|\.|)")
_IN_STATEMENT = re.compile(rf"{STRING}|(?P<blank>{_COMMENT})|(?P<open>/\*)|(?P<end>;)")
_IN_COMMAND = re.compile(rf"{STRING}|{_COMMENT}|[();]|\n[^\S\n]*+({WORD})(?=(\s*+[=(.])?)")
_IN_DECLARATION = re.compile(rf"{STRING}|(?P<blank>{_COMMENT}|\$[^$]*+\$)|(?P<open>/\*)|(?P<end>;)")
MATLAB_STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"[^"\n]*+\""""
_IN_MATLAB = re.compile(rf"{MATLAB_STRING}|(?P<blank>{_COMMENT}|\.\.\..*+\n)|(?P<open>/\*)|(?P<end>\n)")
_VERBATIM_END = re.compile(rf"{MATLAB_STRING}|%.*+|(?P<end>\b(?i:end)\s*+;)")
_PRIOR = re.compile(
    rf"(?:(?i:std|corr)\s*+\([\w\s,]*+\)|\[[\w\s,]*+\])\s*+(?:\.\s*+{WORD}\s*+)?\.\s*+(?:prior|options|subsamples)\b"
)
_ASSIGNMENT = re.compile(rf"({WORD}|\[[\w\s,]++\])\s*+(\([-+\s0-9]*+\)\s*+)?[+*]?=(?!=)")
_MATRIX = re.compile(r"[^;\[]*+\[[^]]*+\]")


class Statement(NamedTuple):
    """A declaration, a command, a line of MATLAB, or a block with its entries."""

    keyword: str
    """In lower case. `=` stands for an assignment to a parameter, and `matlab` for a line of MATLAB."""
    span: Span
    entries: tuple[Span, ...] = ()

    @property
    def rest(self) -> Span:
        """What follows the keyword."""
        return self.span.part(len(self.keyword))


def assignment(span: Span) -> tuple[list[str], Span]:
    """The names before the `=` of an entry, and the text after it."""
    if not (head := _ASSIGNMENT.match(span.text)) or not (names := re.findall(WORD, head[1])):
        raise span.error("this is no assignment", "write `name = value;`")
    return names, span.part(head.end())


class Splitter:
    """`is_parameter` is asked as the statements are taken, since the declarations are among them."""

    def __init__(self, expansion: Expansion, is_parameter: Callable[[str], bool]) -> None:
        self._expansion = expansion
        self._text = "".join(expansion.pieces)
        self._is_parameter = is_parameter
        self._position = 0

    def __iter__(self) -> Iterator[Statement]:
        while self._skip_gap():
            head = _HEAD.match(self._text, self._position)
            word, follower = head.groups() if head else ("", "")
            keyword = word.lower()
            if follower and self._is_parameter(word):
                yield Statement("=" if follower == "=" else "prior", self._take(_IN_STATEMENT))
            elif _PRIOR.match(self._text, self._position):
                yield Statement("prior", self._take(_IN_STATEMENT))
            elif word == "Sigma_e" and follower == "=":
                yield Statement(keyword, self._matrix())
            elif follower:
                yield self._matlab()
            elif keyword == "verbatim":
                yield self._verbatim()
            elif keyword in BLOCKS:
                opening = self._take(_IN_STATEMENT)
                yield Statement(keyword, opening, tuple(self._entries(keyword, opening)))
            elif keyword in DECLARATIONS:
                yield Statement(keyword, self._take(_IN_DECLARATION))
            else:
                yield self._command(keyword) if keyword in _COMMANDS else self._matlab()

    def _skip_gap(self) -> bool:
        """Move to the next statement, if there is one."""
        if gap := _GAP.match(self._text, self._position):
            self._position = gap.end()
        return self._position < len(self._text)

    def _fatal(self, message: str, remedy: str, start: int) -> FatalError:
        return FatalError(message, remedy, self._expansion.place(start, 1))

    def _take(self, pattern: re.Pattern[str]) -> Span:
        span = self._scan(pattern)
        if span is None:
            raise self._fatal("this statement never ends", "add its `;`", self._position)
        return span

    def _scan(self, pattern: re.Pattern[str]) -> Span | None:
        """The text up to the next end mark, with its comments blanked."""
        start = copied = self._position
        parts = []
        for mark in pattern.finditer(self._text, start):
            if mark.lastgroup == "open":
                raise self._fatal("this comment is never closed", "add its `*/`", mark.start())
            if mark.lastgroup:
                parts += [self._text[copied : mark.start()], " " * len(mark[0])]
                copied = mark.end()
            if mark.lastgroup == "end":
                self._position = copied
                return Span(self._expansion, start, "".join(parts).rstrip())
        return None

    def _matlab(self) -> Statement:
        start, span = self._position, self._scan(_IN_MATLAB)
        if span is None:
            span = Span(self._expansion, start, self._text[start:])
            self._position = len(self._text)
        return Statement("matlab", span)

    def _command(self, keyword: str) -> Statement:
        """A command that lacks its `;` ends with its line, and does not swallow the next statement."""
        if keyword == "planner_objective" or _ends_properly(self._text, self._position):
            return Statement(keyword, self._take(_IN_STATEMENT))
        return Statement(keyword, self._matlab().span)

    def _matrix(self) -> Span:
        start, found = self._position, _MATRIX.match(self._text, self._position)
        if not found:
            return self._take(_IN_STATEMENT)
        self._position = found.end()
        return Span(self._expansion, start, found[0])

    def _verbatim(self) -> Statement:
        """Dynare drops what stands before `end;` on its line. Since it is meant to run, it may."""
        self._take(_IN_STATEMENT)
        start, marks = self._position, _VERBATIM_END.finditer(self._text, self._position)
        end, self._position = next((mark.span() for mark in marks if mark["end"]), (len(self._text),) * 2)
        lines, _, last = self._text[start:end].rpartition("\n")
        text = f"{lines}\ntry,{last}\nend" if last.strip() else lines
        return Statement("matlab", Span(self._expansion, start, text))

    def _entries(self, keyword: str, opening: Span) -> Iterator[Span]:
        if not re.fullmatch(r"\w+\s*(?:\(.*\))?", opening.text, re.DOTALL):
            raise self._fatal(f"a `;` is missing after `{keyword}`", f"write `{keyword};`", opening.start)
        while self._skip_gap() and (entry := self._scan(_IN_STATEMENT)):
            if entry.text.lower() == "end":
                return
            if re.search(r"(?i)\send\Z", entry.text[-4:]):
                last = entry.start + len(entry.text[:-3].rstrip()) - 1
                raise self._fatal("a `;` is missing before `end`", "add it", last)
            if re.match(r"(?i)end\s", entry.text):
                raise self._fatal("a `;` is missing after `end`", "write `end;`", entry.start)
            yield entry
        raise self._fatal(f"this `{keyword}` block is never closed", "add `end;`", opening.start)


def _ends_properly(text: str, start: int) -> bool:
    """Whether a `;` comes before any line that looks like another statement."""
    depth = 0
    for mark in _IN_COMMAND.finditer(text, start):
        if mark[0] == ";":
            return True
        depth += (mark[0] == "(") - (mark[0] == ")")
        if mark[1] and (mark[1] in _KEYWORDS or mark[2]) and depth <= 0:
            break
    return False
