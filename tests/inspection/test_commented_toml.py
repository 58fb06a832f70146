"""What is written is what TOML's own reader reads back."""

import tomllib

import pytest

from cosim.inspection.commented_toml import CommentedToml

TEXTS = [
    'a "quoted" \\ name',
    'two\nlines\r\n[controller]\ntype = "pi"',
    "Zone #1 'Süd' 北 \U0001f3e0",
    "\x1b[2J\x00\x7f\u2028\u202e\t",
    "long " * 60 + "\nseed = 1",
    "",
]


@pytest.mark.parametrize("text", TEXTS)
def test_any_text_stays_text(text):
    toml = CommentedToml()
    table = toml.table("plant.inputs", text)
    table.set(text, {text: [text, text]}, text)
    table.offer(text, [text] * 9, text)
    table.note(text)
    toml.top.set("zones", [text] * 9, text)
    written = toml.text()
    assert tomllib.loads(written.encode().decode()) == {
        "zones": [text] * 9,
        "plant": {"inputs": {text: {text: [text, text]}}},
    }
    assert all(line.isprintable() for line in written.split("\n"))


def test_the_layout():
    toml = CommentedToml()
    toml.table("heating", "by design").set("capacity", [5.0, 0.1 + 0.2], "kW")
    toml.top.set("seed", 3)
    toml.table("heating").offer("a.b", True)
    toml.top.set("name", "bad \udcff byte")
    assert toml.text() == (
        'seed = 3\nname = "bad \\ufffd byte"\n\n'
        '[heating]  # by design\ncapacity = [5, 0.3]  # kW\n# "a.b" = true\n'
    )
