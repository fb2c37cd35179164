from typing import Annotated

from causalorder_cli.cli.job import argument, option
from causalorder_cli.cli.streams import print_bytes, printed_page
from causalorder_cli.errors import InputError
from causalorder_cli.readers.bundled import EXAMPLES, bundled, bundled_file, summary_of
from causalorder_cli.readers.files import write_file
from causalorder_cli.readers.formats import format_of_suffix

FORMATS = ()
EXAMPLE = "example bathtub -o bathtub.eq"


def command(
    name: Annotated[str | None, argument("NAME", "Which one.")] = None,
    output: Annotated[
        str | None, option("--output", "-o", metavar="FILE", help="Write it to a file.")
    ] = None,
) -> None:
    """List the example models, or print one."""
    if name is None and output:
        raise InputError("name the example to write", f"such as `causalorder {EXAMPLE}`")
    if name is None:
        rows = ([path.name, summary_of(path)] for path in bundled(EXAMPLES))
        with printed_page() as page:
            page.table(["example", "what it is"], rows, ["cyan"])
            page.blank()
            page.note(f"To start from one: causalorder {EXAMPLE}")
        return
    path = bundled_file(EXAMPLES, name)
    wanted = format_of_suffix(output or "")
    if wanted:
        forms = [other for other in bundled(EXAMPLES) if other.stem == path.stem]
        fitting = [other for other in forms if format_of_suffix(other.name) == wanted]
        if not fitting:
            raise InputError(f"this example is not in the format of {output}", f"use `-o {path.name}`")
        path = fitting[0]
    content = path.read_bytes()
    if output in (None, "-"):
        print_bytes(content)
    else:
        write_file(str(output), [content])
