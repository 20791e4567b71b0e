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
    from_list: Annotated[
        list[Path] | None,
        typer.Option("--from", metavar="FILE", help="Make it from an equipment list in CSV or xlsx, or from a model."),
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The list's sheet in a workbook.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar="point|comma", help="Settles 1,234 in the list.")] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="HEADING=ROLE", help="What a column holds, as in Nos=units. Repeats.")
    ] = None,
    json: options.Json = False,
) -> int:
    """Write a commented starter scenario, or one from an equipment list or a model. Never overwrites."""
    from markovail.reports.pages.new import page
    from markovail.reports.publish import json_text
    from markovail.studies.new import new

    result = new(file, schema=schema, from_list=from_list or None, sheet=sheet, decimal=decimal, column=column or None)
    if json:
        console.write(json_text(result.to_dict()))
    elif result.path:
        show(page(result))
    else:
        console.write_file(result.text)
    return result.exit_status
