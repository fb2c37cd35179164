"""Which columns of a data file are observations of a model's variables."""

from collections.abc import Sequence

from causalorder_cli.analysis.independence.separations import Separations
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import InputError, Source, excerpt, listing
from causalorder_cli.expressions.names import split_list
from causalorder_cli.readers.data.cells import DecimalMark
from causalorder_cli.readers.data.header import Titles
from causalorder_cli.readers.data.table import Data, parse_data


def data_for(
    study: Study,
    source: Source,
    observed: Sequence[str] = (),
    headers: Sequence[str] = (),
    decimal: DecimalMark | None = None,
) -> Data:
    """The columns of the variables that are not undetermined. `headers` holds `NAME=HEADER` items."""
    separations, ordered, system = Separations(study), study.plain, study.plain.system
    asked = separations.numbers(observed) or range(system.first_parameter)
    variables = dict.fromkeys(system.names[: system.first_parameter])
    titles = Titles(variables, set(system.names[system.first_parameter :]))
    wanted = set(ordered.named(v for v in asked if v not in separations.undetermined))
    data = parse_data(source, titles, wanted, _chosen(separations, headers), decimal)
    warnings = list(data.warnings)
    if unknown := [name for name in data.passed_over if system.index[name] in separations.undetermined]:
        reason = separations.undetermined[system.index[unknown[0]]].reason(unknown[0])
        warnings.append(f"left out as undetermined: {listing(unknown)} (`{unknown[0]}`: {reason})")
    expected = ordered.named(asked if observed else range(system.first_exogenous))
    if absent := [name for name in expected if name in wanted and name not in data.columns]:
        warnings.append(f"the data lacks {listing(absent)}; claims among the other variables are tested")
    return data._replace(warnings=warnings)


def _chosen(separations: Separations, headers: Sequence[str]) -> dict[str, str]:
    chosen: dict[str, str] = {}
    for text in headers:
        # A single header may hold commas.
        for item in [item for _, item in split_list(text)] if text.count("=") > 1 else [text]:
            name, _, title = (part.strip() for part in item.partition("="))
            found = separations.ordered.named(separations.numbers([name])) if title else ()
            if len(found) != 1 or found[0] in chosen or title in chosen.values():
                message = f"`{excerpt(item)}` does not pair one variable with a column of its own"
                raise InputError(message, "write `--column NAME=HEADER`")
            chosen[found[0]] = title
    return chosen
