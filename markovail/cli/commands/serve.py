"""markovail serve"""

from typing import Annotated

import typer

from markovail.cli import console
from markovail.results.result import DONE


def command(
    scenario: Annotated[
        str | None,
        typer.Argument(metavar="SCENARIO", help="A scenario, a bundled name, an equipment list, a matrix or a log."),
    ] = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help="The port to listen on. Default: a free one.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> int:
    """Open a live page: edit a plant, move sliders, and have its figures confirmed."""
    from markovail.web.server import serve

    def announce(address: str) -> None:
        console.write(f"{address}\n")
        console.warn("The page is at this address until you press Ctrl-C.")

    serve(scenario, port or 0, not no_browser, announce)
    return DONE
