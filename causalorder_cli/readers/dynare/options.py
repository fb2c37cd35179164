"""The options that a file gives Dynare in its first line: `// --+ options: nostrict -Dn=2 +--`."""

import re

from causalorder_cli.errors import Place, Source

_FIRST_LINE = re.compile(r"\s*+(?://|%)\s*+--\+\s*+options:(.*)\+--")
_OPTION = re.compile(r'([^\s,=]++)(?:=((?:"[^"]*+"|\[[^]]*+\]|[^\s,])++))?')


def first_line_options(source: Source) -> dict[str, tuple[str, Place]]:
    """Each option's value, which may be empty, and its place."""
    line = _FIRST_LINE.match(source.text)
    found = _OPTION.finditer(source.text, *line.span(1)) if line else ()
    return {each[1]: (each[2] or "", Place(source, each.start(), len(each[0]))) for each in found}
