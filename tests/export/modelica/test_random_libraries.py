"""Random libraries with records, inheritance, package constants and nested modifiers.

Each piece is made twice: as Modelica, and as Python that writes formulas into one table by full name. There
a declaration writes its default, and each modifier around it writes over that, from the inside out.
"""

import random
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.support.modelica import Unpacked, export


@dataclass
class Formula:
    text: str
    value: object  # a function of the table, the prefix of the instance, and the package's constants


@dataclass
class Model:
    name: str
    text: str = ""
    scalars: list = field(default_factory=list)  # the names of its parameters and of its records' fields
    parts: dict = field(default_factory=dict)  # each a model, and a size or None
    steps: list = field(default_factory=list)  # that write an instance into the table

    def write(self, table, prefix, constants):
        for step in self.steps:
            step(table, prefix, constants)


def number(dice):
    value = dice.randint(2, 40) / 8
    return Formula(repr(value), lambda *_: value)


def constants_of(a, b):
    return {"a": a, "b": b, "c": -a * a + b}


class Library:
    """A package Base of constants and models, and two heirs of it with other constants."""

    def __init__(self, dice, name):
        self.dice, self.name = dice, name
        a, b, a2, b3 = (dice.randint(2, 30) / 8 for _ in range(4))
        self.packages = {"Base": constants_of(a, 2 * a + b), "Moist": constants_of(a2, 2 * a2 + b)}
        self.packages["Wet"] = constants_of(a2, b3)
        self.models = [self.leaf()]
        for index in range(4):
            self.models.append(dice.choice([self.heir, self.assembly, self.assembly])(f"M{index}"))
        self.text = f"""package {name}
          record Material parameter Real k = 1, d = k / 4; end Material;
          record Brick = Material(k = 3);
          package Base
            constant Real a = {a}, b = 2 * a + {b}, c = -a * a + b;
            {"".join(model.text for model in self.models)}
          end Base;
          package Moist extends Base(a = {a2}); end Moist;
          package Wet = Moist(b = {b3});
        end {name};"""

    def formula(self, names, depth=1):
        dice = self.dice
        kind = dice.choice(["number", "constant", "package", *["name"] * 2 * bool(names), *["sum"] * depth])
        key, package = dice.choice("abc"), dice.choice(list(self.packages))
        if kind == "constant":
            return Formula(key, lambda table, prefix, constants: constants[key])
        if kind == "package":
            return Formula(f"{self.name}.{package}.{key}", lambda *_: self.packages[package][key])
        if kind == "name":
            name = dice.choice(names)
            return Formula(name, lambda table, prefix, _: table[prefix + name]())
        if kind == "sum":
            x, y = self.formula(names, 0), self.formula(names, 0)
            return Formula(f"(-{x.text} / 2 + {y.text})", lambda *at: y.value(*at) - x.value(*at) / 2)
        return number(dice)

    def leaf(self):
        p, k, start = self.formula([]), self.formula([]), self.formula(["p"])
        model = Model("Leaf", scalars=["p", "r.k", "r.d"])
        model.text = f"""model Leaf
          parameter Real p = {p.text}, v[2] = {{1, p}};
          parameter Material r(k = {k.text});
          Real x[2](each start = {start.text}, each fixed = true);
        equation
          der(x) = v * r.d + {{a, c}};
        end Leaf;"""

        def step(table, prefix, constants):
            for name, formula in {"p": p, "r.k": k, "x[1]": start, "x[2]": start}.items():
                assign(table, prefix + name, formula, prefix, constants)
            table[prefix + "v[1]"], table[prefix + "v[2]"] = lambda: 1, lambda: table[prefix + "p"]()
            table[prefix + "r.d"] = lambda: table[prefix + "r.k"]() / 4
            for i, key in ((1, "a"), (2, "c")):
                table[f"{prefix}rate{i}"] = lambda i=i, key=key: (
                    table[f"{prefix}v[{i}]"]() * table[prefix + "r.d"]() + constants[key]
                )

        model.steps = [step]
        return model

    def heir(self, name):
        base = self.dice.choice(self.models)
        own = self.formula([])
        text, apply = self.modifiers(base, [f"own{name}"], [], [])
        model = Model(name, "", [*base.scalars, f"own{name}"], base.parts)
        model.text = (
            f"model {name} extends {base.name}({text}); parameter Real own{name} = {own.text}; end {name};"
        )

        def step(table, prefix, constants):
            base.write(table, prefix, constants)
            assign(table, f"{prefix}own{name}", own, prefix, constants)
            apply(table, prefix, (), prefix, constants)

        model.steps = [step]
        return model

    def assembly(self, name):
        p, d = self.formula([]), self.formula(["p"])
        model = Model(name, scalars=["p", "r.k", "r.d"])
        lines = [f"parameter Real p = {p.text};", f"parameter Brick r(d = {d.text});"]

        def step(table, prefix, constants):
            table[prefix + "r.k"] = lambda: 3
            assign(table, prefix + "p", p, prefix, constants)
            assign(table, prefix + "r.d", d, prefix, constants)

        model.steps = [step]
        for part in ("s", "t")[: self.dice.randint(1, 2)]:
            lines.append(self.declare(model, part))
        model.text = f"model {name} {' '.join(lines)} end {name};"
        return model

    def declare(self, model, part):
        inner, size = self.dice.choice(self.models), self.dice.choice([None, 2])
        package = self.dice.choice([None, None, *self.packages])
        text, apply = self.modifiers(inner, model.scalars, [size] if size else [], ["r"], bool(size))
        model.parts[part] = inner, size

        def step(table, prefix, constants):
            for name, at in elements(part, size):
                inner.write(table, f"{prefix}{name}.", self.packages[package] if package else constants)
                apply(table, f"{prefix}{name}.", at, prefix, constants)

        model.steps.append(step)
        owner = f"{self.name}.{package}." if package else ""
        return f"{owner}{inner.name} {part}{f'[{size}]' if size else ''}({text});"

    def modifiers(self, model, names, sizes, records, in_array=False):
        """Modifiers for a model inside arrays of `sizes`, and a function that writes them for one element."""
        dice, texts, writers = self.dice, [], []
        targets = ["p", "r", *(model.parts or ["v", "x"])]
        for target in dice.sample(targets, dice.randint(1, len(targets))):
            each = in_array and dice.random() < 0.4
            left = sizes[:-1] if each else sizes
            text, write = self.modifier(model, target, names, left, records)
            texts.append(f"each {text}" if each else text)
            writers.append((write, len(left)))

        def apply(table, target, at, *scope):
            for write, rank in writers:
                write(table, target, at[:rank], *scope)

        return ", ".join(texts), apply

    def modifier(self, model, name, names, sizes, records):
        dice = self.dice
        if name in model.parts:
            inner, size = model.parts[name]
            text, apply = self.modifiers(inner, names, sizes + [size] * bool(size), records, bool(size))

            def write_parts(table, target, at, *scope):
                for element, index in elements(name, size):
                    apply(table, f"{target}{element}.", at + index, *scope)

            return f"{name}({text})", write_parts
        forms = {
            "p": [("p = ", "{}", "", ["p"])],
            "v": [("v = ", "{{{}, {}}}", "", ["v[1]", "v[2]"])],
            "x": [
                ("x(start = ", "{{{}, {}}}", ")", ["x[1]", "x[2]"]),
                ("x(each start = ", "{}", ")", ["x[*]"]),
            ],
            "r": [
                ("r(k = ", "{}", ")", ["r.k"]),
                ("r.d = ", "{}", "", ["r.d"]),
                ("r = ", "Material(k = {}, d = {})", "", ["r.k", "r.d"]),
                ("r = ", "Material({})", "", ["r.k", "quarter"]),
                *[("r = ", "r", "", ["copy"])] * len(records),
            ],
        }
        before, form, after, keys = dice.choice(forms[name])
        count = form.count("{}")
        grid = {at: [self.formula(names) for _ in range(count)] for at in product(*map(range, sizes))}
        text = nested(sizes, lambda at: form.format(*(each.text for each in grid[at])))
        if sizes and form == "{}" and dice.random() < 0.5:
            text = f"0.5 * (2 * {text})"

        def write(table, target, at, prefix, constants):
            formulas = dict(zip(keys, grid[at], strict=False))
            if "x[*]" in keys:
                formulas = dict.fromkeys(["x[1]", "x[2]"], grid[at][0])
            if "quarter" in keys:
                formulas["r.d"] = Formula("", lambda *scope: grid[at][0].value(*scope) / 4)
            if "copy" in keys:
                formulas = {
                    key: Formula("", lambda *_, key=key: table[prefix + key]()) for key in ("r.k", "r.d")
                }
            for key, formula in formulas.items():
                assign(table, target + key, formula, prefix, constants)

        return before + text + after, write


def assign(table, name, formula, prefix, constants):
    table[name] = lambda: formula.value(table, prefix, constants)


def elements(name, size):
    return [(f"{name}[{index + 1}]", (index,)) for index in range(size)] if size else [(name, ())]


def nested(sizes, element, at=()):
    if not sizes:
        return element(at)
    return "{" + ", ".join(nested(sizes[1:], element, (*at, index)) for index in range(sizes[0])) + "}"


def source_and_table(dice, count):
    """A model with a part from each of `count` libraries. Each adds names that its bases must not see."""
    texts, parts, table = [], [], {}
    for index in range(count):
        library = Library(dice, f"L{index}")
        package, model = dice.choice(list(library.packages)), library.models[-1]
        heir = f"model Heir{index} extends L{index}.{package}.{model.name}; parameter Real a = 99, c = 98;"
        texts += [library.text, f"{heir} end Heir{index};"]
        parts.append(f"Heir{index} m{index};")
        model.write(table, f"m{index}.", library.packages[package])
    return "\n".join([*texts, "model Top", *parts, "output Real t = time; end Top;"]), table


def after_one_second(table):
    """Each state. Its rate is constant."""
    states = [name for name in table if name.rpartition(".")[2] in ("x[1]", "x[2]")]
    return {name: table[name]() + table[f"{name[:-4]}rate{name[-2]}"]() for name in states}


@settings(max_examples=4, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
@given(seed=st.integers(0, 10**9))
def test_a_random_library_computes_what_its_source_says(tmp_path_factory, seed):
    dice, folder = random.Random(seed), tmp_path_factory.mktemp("library")
    text, table = source_and_table(dice, 12)
    fmu = Unpacked(export(folder, text, "Top"), folder)
    expected = after_one_second(table)
    assert set(fmu.names("local")) == set(expected)
    np.testing.assert_allclose(fmu.run(expected)[0], list(expected.values()), rtol=1e-12, atol=1e-11)

    changes = {name: dice.uniform(1, 2) for name in fmu.names("parameter")}
    assert changes
    table |= {name: lambda value=value: value for name, value in changes.items()}
    expected = after_one_second(table)
    np.testing.assert_allclose(fmu.run(expected, changes)[0], list(expected.values()), rtol=1e-12, atol=1e-11)
