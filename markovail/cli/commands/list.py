"""markovail list"""

from markovail.cli import console, options
from markovail.cli.runner import show


def command(json: options.Json = False) -> int:
    """List the bundled scenarios."""
    from markovail.reports.pages.list import page
    from markovail.reports.publish import json_text
    from markovail.studies.list import list as bundled

    result = bundled()
    if json:
        console.write(json_text(result.to_dict()))
    else:
        show(page(result))
    return result.exit_status
