"""The reference of scenario keys, made from the schema. Write it with `python -m tests.support.keys`."""

import json
from pathlib import Path

from pydantic import BaseModel

from cosim.scenario.schema import Scenario
from cosim.scenario.validation import tables_in

PAGE = Path(__file__).resolve().parents[2] / "docs" / "keys.md"
INTRODUCTION = """# Scenario keys

This page is made from the schema by `python -m tests.support.keys`. [Scenarios](scenarios.md) explains the
files, and [Profiles and data files](data-files.md) the forms that a profile takes. A key that is *per zone*
takes one value for all zones, or a list with one for each.
"""
EXPLAINED_ELSEWHERE = ("Schedule", "Steps", "Series")  # the forms of a profile


def tables(table=Scenario, path=""):
    """Each table's dotted name and schema, outermost first."""
    yield path, table
    for name, field in table.model_fields.items():
        for inner in dict.fromkeys(tables_in(field.annotation)):
            if inner.__name__ not in EXPLAINED_ELSEWHERE and (path, name) != ("plant", "model"):
                yield from tables(inner, f"{path}.{name}".lstrip("."))


def scenario_keys():
    return {f"{path}.{name}".lstrip(".") for path, table in tables() for name in table.model_fields}


def row(name, field, users):
    kind = repr(field.annotation) + repr(field.metadata)
    forms = [word for word, mark in (("per zone", "<each>"), ("profile", "Schedule")) if mark in kind]
    if field.is_required():
        default = "needed"
    elif field.default in (None, [], {}, "") or isinstance(field.default, BaseModel):
        default = ""
    else:
        default = f"`{json.dumps(field.default)}`"
    meaning = " ".join(field.description.split()) + (f" *{', '.join(forms).capitalize()}.*" if forms else "")
    only = f" *For {', '.join(f'`{user}`' for user in users)}.*" if users else ""
    return f"| `{name}` | {default} | {meaning}{only} |\n"


def page():
    text = INTRODUCTION
    for path, table in tables():
        text += f"\n## `{path}`\n\n{' '.join(table.__doc__.split())}\n" if path else "\n## Top level\n"
        text += "\n| key | default | meaning |\n| --- | --- | --- |\n"
        if not path:
            text += "| `extends` |  | A shipped name or a path: the scenario that this one changes. |\n"
        text += "".join(
            row(name, field, table.users(name))
            for name, field in table.model_fields.items()
            if field.description
        )
    return text


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
