import tomllib
from pathlib import Path

import pytest
from PIL import Image
from typer.testing import CliRunner

import cosim
from cosim.cli.main import app

QUICK = ["paper", "--set", "step=30min", "--no-mass"]
EARLIER = "format = 1\ncapacity = 1234\n"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fit(*arguments):
    return CliRunner().invoke(app, ["fit", *arguments])


def files():
    return sorted(path.as_posix() for path in Path().rglob("*") if path.is_file())


def test_it_writes_a_figure_and_a_model_that_a_scenario_takes():
    done = fit(*QUICK, "--set", "plant.parameters.C1=3000", "--out", "models/m.toml")

    assert done.exit_code == 0, done.output
    assert all(lead in done.stdout for lead in ("30min", "1h", "6h", "24h"))
    assert files() == ["models/m.fit.html", "models/m.fit.png", "models/m.toml"]
    with Image.open("models/m.fit.png") as image:
        assert image.width > 500
    page = Path("models/m.fit.html").read_text(encoding="utf-8")
    assert "the model misses by 0.00 K at 6h ahead" in page and "an experiment on paper" in page
    stored = tomllib.loads(Path("models/m.toml").read_text(encoding="utf-8"))
    assert stored["format"] == 1 and stored["fit"]["error_K"]["24h"] < 0.01
    model = cosim.load("office", {"controller.model": "models/m.toml"}).controller.model
    assert model.capacity == pytest.approx([3000, 9163], rel=0.01)
    assert model.mass is None


def test_a_new_fit_replaces_a_model_and_leaves_no_old_figure():
    Path("m.toml").write_text(EARLIER)
    for name in ("m.fit.png", "m.fit.html"):
        Path(name).write_bytes(b"old")

    result = cosim.fit(cosim.load("paper", {"step": "30min"}), mass=False, out="m.toml", report=False)

    assert files() == ["m.toml"]
    assert "assuming no change</td>" in result._repr_html_()
    for value in ("m.toml", result.model):
        assert cosim.load("office", {"controller.model": value}).controller.model == result.model


def test_a_logs_columns_and_units_are_named_by_flags():
    table = cosim.run(cosim.load("paper", {"step": "30min", "duration": "3d"}), "thermostat").timeseries
    names = {"flow_1_kg_s": "a=1", "flow_2_kg_s": "b, east"}
    table.assign(**{name: table[name] * 3600 for name in names}).rename(columns=names).to_csv("log.csv")
    flags = ["--column", "flow=a=1", "--column", "flow=b, east", "--unit", "flow=kg/h"]

    done = fit(*QUICK, "--data", "log.csv", *flags, "--out", "m.toml", "--no-report")

    assert done.exit_code == 0, done.output
    model = cosim.load("paper", {"controller.model": "m.toml"}).controller.model
    assert model.capacity == pytest.approx([9163, 9163], rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--out", "site.toml"], "is no model file"),
        (["--out", "models"], "name a .toml file"),
        (["--out", "site.toml/m.toml"], "cannot be written"),
        (["--out", "m.toml", "--data", "none.csv"], "no such file"),
        (["--out", "m.toml", "--column", "flow=a"], "name it with --data"),
        (["--out", "m.toml", "--column", "flow"], "write the signal"),
        (["--out", "m.toml", "--unit", "flow=cfm", "--unit", "flow=L/s"], "more than one"),
        (["--out", "m.toml", "--set", "step=1s"], "a fit takes up to"),
        (["--out", "m.toml", "--set", "step=6h"], "a fit needs at least"),
    ],
)
def test_bad_input_changes_no_file(arguments, message):
    before = {"m.toml": EARLIER, "site.toml": 'extends = "paper"\n'}
    for name, text in before.items():
        Path(name).write_text(text)

    done = fit("paper", *arguments)

    assert done.exit_code == 2 and message in done.stderr
    assert {name: Path(name).read_text() for name in files()} == before


def test_a_failed_write_keeps_the_earlier_model():
    Path("m.toml").write_text(EARLIER)
    Path("m.fit.png").mkdir()

    done = fit(*QUICK, "--out", "m.toml")

    assert done.exit_code == 1 and "could not be written" in done.stderr
    assert files() == ["m.toml"] and Path("m.toml").read_text() == EARLIER
