"""markovail new"""

from pathlib import Path
from typing import Annotated

import typer

from markovail.cli import console, options
from markovail.cli.runner import show


def command(
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="A file to create. Default: standard output.")
    ] = None,
    schema: Annotated[bool, typer.Option("--schema", help="Give the JSON Schema for editors instead.")] = False,
    json: options.Json = False,
) -> int:
    """Write a commented starter scenario. Never overwrites."""
    from markovail.reports.pages.new import page
    from markovail.reports.publish import json_text
    from markovail.studies.new import new

    result = new(file, schema=schema)
    if json:
        console.write(json_text(result.to_dict()))
    elif result.path:
        show(page(result))
    else:
        console.write(result.text)
    return result.exit_status
