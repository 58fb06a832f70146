"""Scenario files, overrides, and what is refused."""

import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cosim
from cosim.scenario.loading import shipped_scenarios
from cosim.scenario.specs import parse_setting, parse_spec
from cosim.simulation.simulation import Simulation
from tests.support.datafiles import save
from tests.support.keys import scenario_keys


def load(folder, text, **keys):
    return cosim.load(save(folder, text, "my.toml", **keys))


@pytest.mark.parametrize("name", shipped_scenarios())
def test_a_shipped_scenario_survives_being_written_out(tmp_path, name):
    scenario = cosim.load(name)
    assert load(tmp_path, scenario.to_toml()) == scenario


def test_tables_merge_key_by_key(tmp_path):
    scenario = load(tmp_path, 'extends = "office"\n[plant]\nparameters = { C1 = 1 }\n[controller]\nm = 2')
    assert (scenario.plant.parameters["C1"], scenario.plant.parameters["C2"]) == (1, 2500)
    assert (scenario.controller.m, scenario.controller.horizon, scenario.name) == (2, 6, "my")


def test_naming_one_thing_drops_the_inherited_other():
    scenario = cosim.load(
        "office", {"plant.fmu": "two_zone", "conditions.outdoor": 30, "comfort.setpoint": 24}
    )
    assert (scenario.plant.parameters, scenario.conditions.weather, scenario.comfort.upper) == (
        {},
        None,
        None,
    )


def test_paths_are_relative_to_the_file_that_holds_them(tmp_path):
    (tmp_path / "site").mkdir()
    save(tmp_path / "site", "capacity = 1234", "fitted.toml")
    base = """
        extends = "paper"
        plant.fmu = '..\\b.fmu'
        conditions.weather = "w.epw"
        controller.model = "fitted.toml"
    """
    save(tmp_path / "site", base, "base.toml")
    scenario = load(tmp_path, 'extends = "site/base.toml"')
    assert (scenario.plant.fmu, scenario.conditions.weather) == (
        f"{tmp_path}/b.fmu",
        f"{tmp_path}/site/w.epw",
    )
    assert (scenario.controller.model.capacity, scenario.controller.model.integrator) == (1234, "rk4")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_notepad(tmp_path, encoding):
    text = 'extends = "paper"\r\nname = "Büro, 24 °C"\r\n'
    assert load(tmp_path, text, encoding=encoding).name == "Büro, 24 °C"


def test_one_zone_or_one_dotted_parameter_can_be_overridden():
    scenario = cosim.load("paper", {"comfort.setpoint[2]": 26, "plant.parameters.wall.R[1]": 3})
    assert (scenario.comfort.setpoint, scenario.plant.parameters) == ([24, 26], {"wall.R[1]": 3})


def test_settings_are_toml_or_bare_words():
    assert dict(map(parse_setting, ["a=3d", "b = [1, 2.5]", "c=true", "d='1'"])) == {
        "a": "3d",
        "b": [1, 2.5],
        "c": True,
        "d": "1",
    }
    assert parse_spec("lempc:m=8,state_limits=[10,40]") == {
        "controller.type": "lempc",
        "controller.m": 8,
        "controller.state_limits": [10, 40],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[controller]\nhorizn = 3", 'my.toml: controller.horizn: unknown key; did you mean "horizon"'),
        ("noise = 0.1", 'did you mean "sensors.noise"'),
        ("[controller]\nbeta = 1.5", r"controller\.beta: must be less than or equal to 1, not 1\.5"),
        ("[controller]\nm = true", r"controller\.m: must be an integer"),
        ("[sensors]\nnoise = [0.1, nan]", r"sensors\.noise\[2\]"),
        ("[sensors]\nnoise = [0, 0, 0]", r"sensors\.noise: has 3 entries, but .* 2 zones"),
        ("duration = 24", "duration: .*unit"),
        ('duration = "25min"', "not a whole number of steps"),
        ('duration = "25y"', "the limit is 1,000,000 steps"),
        ("zones = 201", "zones: .*200"),
        ("[controller]\nhorizon = 1001", r"controller\.horizon: .*1000"),
        ("format = 2", "its format is 2.*upgrade"),
        ("[controller\n", r"my\.toml.*line 2"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    with pytest.raises(cosim.InputError, match=message):
        load(tmp_path, f'extends = "paper"\n{text}')


def test_a_model_file_is_read_only_if_it_is_used_and_can_be_changed_by_key(tmp_path):
    site = save(tmp_path, 'extends = "paper"\ncontroller.model = "later.toml"', "site.toml")
    early = cosim.load(site)
    assert tomllib.loads(early.to_toml())["controller"]["model"] == str(tmp_path / "later.toml")
    for controller in ("lempc", "rule"):
        with pytest.raises(cosim.InputError, match=rf'"{controller}" needs .*later\.toml.*cosim fit'):
            cosim.run(early, controller)
    assert "later.toml is not there yet" in cosim.run(early, "pi").summary["warnings"][0]
    with pytest.raises(cosim.InputError, match=r"there is no file .*later\.toml to change"):
        cosim.load(site, {"controller.model.walls": 6})
    other = save(tmp_path, "capacity = [1, 2]", "other.toml")
    assert cosim.load(site, {"controller.model": other}).controller.model.capacity == [1, 2]

    save(tmp_path, "capacity = [3, 4]", "later.toml")
    assert cosim.load(early).controller.model.capacity == [3, 4]
    assert cosim.load(site, {"controller.model.capacity[2]": 5}).controller.model.capacity == [3, 5]
    changed = load(tmp_path, 'extends = "site.toml"\ncontroller.model.walls = 6').controller.model
    assert (changed.capacity, changed.walls) == ([3, 4], 6)


def test_an_empty_model_file_is_not_taken_for_the_papers_building(tmp_path):
    with pytest.raises(cosim.InputError, match="capacity: is needed"):
        cosim.load("paper", {"controller.model": save(tmp_path, "", "model.toml")})


def test_a_file_that_extends_itself(tmp_path):
    with pytest.raises(cosim.InputError, match="extends itself"):
        load(tmp_path, 'extends = "my.toml"')


WORDS = st.sampled_from(
    ["", "3h", "0s", "1e9d", "robust", "pi", "07-15", "x.csv", "a.py:B", "daily", "file", "08:00"]
)
VALUES = st.recursive(
    st.booleans()
    | st.integers(-3, 40)
    | st.integers()
    | st.floats()
    | WORDS
    | st.text(max_size=4)
    | st.dates(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=2),
    max_leaves=4,
)


@settings(max_examples=600)
@given(key=st.sampled_from(sorted(scenario_keys())), value=VALUES)
def test_any_value_at_any_key_is_refused_or_gives_a_scenario_that_can_be_stored_and_prepared(key, value):
    try:
        scenario = cosim.load("paper", {"controller.type": "pi", key: value})
        assert (
            cosim.Scenario.model_validate(tomllib.loads(scenario.to_toml())).to_toml() == scenario.to_toml()
        )
        Simulation(scenario)
    except cosim.InputError as error:
        assert str(error)
