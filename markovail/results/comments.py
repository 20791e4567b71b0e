"""Users' text in the comments and names of files that studies write."""


def one_line(text: str) -> str:
    """Text that cannot end a comment or steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
