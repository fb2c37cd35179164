from typing import Annotated

import typer

from causalorder_cli.cli.streams import print_bytes
from causalorder_cli.readers.bundled import SCHEMAS, bundled_file

FORMATS = ()
EXAMPLE = "schema model > model.schema.json"


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="`model`, or the name of a command.")] = "model",
) -> None:
    """Print the JSON Schema of YAML models, or of a command's JSON output."""
    print_bytes(bundled_file(SCHEMAS, name).read_bytes())
