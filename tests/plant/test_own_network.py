"""`plant.model`: a building of the user's own, with no FMU."""

import numpy as np
import pytest
import scipy.linalg

import cosim
from tests.support import paper


class Wandering:
    def step(self, observation):
        return 0.8 + 0.8 * np.sin(observation.time / np.array([3000, 7000]))


def test_with_the_papers_values_it_is_the_modelica_plant():
    fmu = paper.on_fmu(Wandering())
    ours = paper.on_fmu(Wandering(), plant__model={}, plant__initial_temperature=paper.START)
    assert paper.temperatures(ours) == pytest.approx(paper.temperatures(fmu), abs=1e-6)
    assert ours.summary["energy_kWh"] == pytest.approx(fmu.summary["energy_kWh"], rel=1e-3)


def three_rooms(tmp_path, plant):
    (tmp_path / "rooms.toml").write_text(
        f'duration = "1h"\nactuators = ["heating"]\nplant.model = {plant}\nheating.capacity = 5\n'
        "comfort = { lower = 18, upper = 22 }\nconditions.outdoor = 0\n"
    )
    return tmp_path / "rooms.toml"


class Heating:
    def step(self, observation):
        return {"heating": [1, 2, 4]}


def test_three_zones_follow_the_matrix_exponential_and_their_own_efficiency(tmp_path):
    plant = "{ capacity = [2000, 3000, 1500], outdoor_resistance = 8, walls = 4, heating.efficiency = 2 }"
    result = cosim.run(three_rooms(tmp_path, plant), Heating())
    heat = np.array([[-3, 2, 0, 8], [2, -5, 2, 16], [0, 2, -3, 32], [0, 0, 0, 0]]) / 8
    exact = scipy.linalg.expm(3600 * heat / np.c_[[2000, 3000, 1500, 1]]) @ [20, 20, 20, 1]
    assert paper.temperatures(result)[-1] == pytest.approx(exact[:3], abs=1e-7)
    assert result.summary["energy_kWh"] == pytest.approx(7 / 2)


def test_a_model_file_is_a_plant_whose_keys_can_be_changed(tmp_path):
    (tmp_path / "fitted.toml").write_text(
        "capacity = [3600, 3600, 3600]\noutdoor_resistance = 1e9\nwalls = 1e9"
    )
    scenario = cosim.load(three_rooms(tmp_path, '"fitted.toml"'), {"plant.model.capacity[3]": 7200})
    assert scenario.controller.model.capacity == 9163
    assert paper.temperatures(cosim.run(scenario, Heating()))[-1] == pytest.approx([21, 22, 22])


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        ('"absent.toml"', r"plant\.model: there is no file"),
        ("{ capacity = [1e-3, 1, 1] }", r"plant\.model: the model's fastest time constant"),
        ('{ actuators = ["air"] }', r"plant\.model: it was fitted for the actuators air"),
        ("{ walls = [{ zones = [1, 5], resistance = 1 }] }", r"plant\.model\.walls: names zone 5"),
    ],
)
def test_a_plant_that_cannot_be_is_refused(tmp_path, plant, message):
    with pytest.raises(cosim.InputError, match=message):
        cosim.run(three_rooms(tmp_path, plant), Heating())
