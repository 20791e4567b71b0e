"""Names that must stay text wherever they are shown."""

import json

SCRIPT = "<script>alert(1)</script>"
NAMES = (SCRIPT, "$\\frac{1}$ & co", "=cmd|' /C calc'!A0", "[red]泵[/x]", "_hidden", '"><img src=x>', "{{ 7*7 }}")


def hostile_scenario(folder):
    """A file with one of those names in each place that takes free text, and with something for every command."""
    subsystems = {name: {"failure": {"rate": "lam"}, "repair": {"rate": "mu"}} for name in NAMES[:4]}
    subsystems[SCRIPT]["crew"] = NAMES[5]
    subsystems[NAMES[4]] = {"units": 2, "required": 1, "failure": {"rate": "lam"}, "repair": {"rate": "mu"}}
    scenario = {
        "format": 1,
        "name": f"{SCRIPT} {'unbroken' * 20}",
        "description": " ".join(NAMES),
        "times": {"to": 100, "step": 10},
        "while_down": "freeze",
        "parameters": {"lam": {"low": 0.008, "high": 0.012}, "mu": 0.2},
        "crews": {NAMES[5]: {"size": 1}},
        "subsystems": subsystems,
        "claims": {"formulas": [{"measure": "steady_availability", "value": "mu / (mu + lam)"}]},
    }
    path = folder / "a 'b' & $c.json"
    path.write_text(json.dumps(scenario), encoding="utf-8")
    return path
