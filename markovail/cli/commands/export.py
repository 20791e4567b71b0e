"""markovail export"""

from pathlib import Path
from typing import Annotated

import typer

from markovail.cli import console, options


def command(
    scenario: options.Scenario,
    to: Annotated[
        str,
        typer.Option(
            metavar="prism|open-psa|equations|latex|dot",
            help="A model for PRISM or Storm; a fault tree; the equations as claims or LaTeX; a diagram for Graphviz.",
        ),
    ],
    assignments: options.Set = None,
    max_states: options.MaxStates = None,
    json: options.Json = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write a report's folder here.")] = None,
) -> int:
    """Write the model for other tools, on standard output."""
    from markovail.reports.publish import json_text
    from markovail.studies.export import export

    result = export(scenario, to=to, parameters=options.parameters(assignments), **options.state_limit(max_states))
    if out is not None:
        console.warn(f"Report: {result.save(out.expanduser())}")
    if result.approximations:
        console.warn(
            "A Markov chain cannot express all of this plant, so this is its Markov twin. The comments list what was "
            "changed. `markovail solve` gives the plant's own figures, and how far off the twin's are."
        )
    console.write_file(json_text(result.to_dict()) if json else result.text)
    return result.exit_status
