"""Names that must stay text wherever they are shown."""

SCRIPT = "<script>alert(1)</script>"
NAMES = (SCRIPT, "$\\frac{1}$ & co", "=cmd|' /C calc'!A0", "[red]泵[/x]", "_hidden", '"><img src=x>', "{{ 7*7 }}")
