"""Lists of names, and users' text, as messages and reports give them."""

from collections.abc import Sequence


def first_few(items: Sequence[str], most: int) -> str:
    """Such as `a, b and 3 more`."""
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


def quoted_headers(headers: Sequence[str]) -> str:
    """Enough of a file's headers to tell what it holds."""
    return ", ".join(f'"{header}"' for header in headers[:12])


def visible(text: str) -> str:
    """A user's text on one line, with a space for each character that has no glyph."""
    return "".join(character if character.isprintable() else " " for character in text)
