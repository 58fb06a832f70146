"""The short table that an object shows in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape


def html_table(
    title: str,
    headings: Sequence[str],
    rows: Iterable[Sequence[str]],
    notes: Iterable[str] = (),
    text_columns: int = 1,
) -> str:
    """Every string is text. The first `text_columns` are set to the left, and the rest hold numbers."""

    def row(tag: str, cells: Sequence[str]) -> str:
        sides = ("left" if place < text_columns else "right" for place in range(len(cells)))
        styled = zip(sides, map(escape, cells), strict=True)
        tags = (f'<{tag} style="text-align: {side}">{cell}</{tag}>' for side, cell in styled)
        return f"<tr>{''.join(tags)}</tr>"

    head = f"<thead>{row('th', headings)}</thead>" if headings else ""
    body = "".join(row("td", cells) for cells in rows)
    below = "".join(f"<p>{escape(note)}</p>" for note in notes if note)
    # The classes keep MathJax from taking what lies between two dollar signs for a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{escape(title)}</strong></p>'
        f"<table>{head}<tbody>{body}</tbody></table>{below}</div>"
    )
