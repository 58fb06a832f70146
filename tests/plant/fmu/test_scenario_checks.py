"""No setting of a scenario misses the plant unnoticed."""

import gzip

import pytest
from numpy.testing import assert_allclose

import cosim
from tests.support.fmus import rewrite
from tests.support.idfs import CHICAGO
from tests.support.plants import replayed

BASE = {"duration": "1h", "controller.type": "pi"}
EXTRA = {"gain[1]": "extra_gain[1]", "gain[2]": "extra_gain[2]"}


def run(fmu, settings=None):
    return cosim.run(cosim.load("paper", BASE | {"plant.fmu": str(fmu)} | (settings or {})))


def doubts(result):
    """The warnings that begin with a scenario's key."""
    return [text for text in result.summary["warnings"] if text.startswith(("plant.", "conditions.", "air."))]


def test_an_extra_gain_joins_the_gain_inputs(build):
    result = run(build(), {"plant.extra_gain": [1, 2], "plant.gain_factor": 1.5})
    assert result.timeseries["unknown_gain_2_kW"][0] == 4
    assert_allclose(*replayed(result.timeseries))
    assert doubts(result) == []


def test_extra_gain_inputs_get_the_extra_gain_alone(build):
    settings = {"plant.extra_gain": [1, 2], "plant.record": ["extra_gain[1]", "extra_gain[2]"]}
    result = run(build(names=EXTRA, power="W"), settings)
    assert result.timeseries.loc[3, settings["plant.record"]].tolist() == [1000, 2000]
    assert doubts(result) == []


def test_an_extra_gain_is_not_counted_twice(build):
    path = build(zones=1, extras=True)
    settings = {
        "comfort.setpoint": 24,
        "zones": 1,
        "plant.extra_gain": 1.5,
        "plant.record": ["gain[1]", "boost"],
    }
    result = run(path, settings | {"plant.signals.extra_gain.names": ["boost"]})
    assert result.timeseries.loc[3, ["gain[1]", "boost"]].tolist() == [4, 1.5]


def test_an_extra_gain_heats_an_energyplus_zone():
    shut = {"conditions.weather": "chicago", "dampers.fraction": 0, "duration": "10min"}
    plain, heated = run("office", shut), run("office", shut | {"plant.extra_gain": [3, 0]})
    rise = heated.timeseries.iloc[1, 1:3].astype(float) - plain.timeseries.iloc[1, 1:3].astype(float)
    # 3 kW for 600 s into 4,200 kJ/K is 0.43 K, less what the walls take up.
    assert 0.3 < rise["temperature_1_degC"] < 0.43
    assert abs(rise["temperature_2_degC"]) < 0.1
    assert doubts(plain) == doubts(heated) == []


@pytest.mark.parametrize(
    ("fmu", "key"),
    [
        ({"without": ["gain"]}, "plant.extra_gain"),
        ({"without": ["gain"]}, "plant.gain_factor"),
        ({"names": EXTRA}, "plant.gain_factor"),
    ],
)
def test_a_gain_that_cannot_reach_the_plant_is_refused(build, scratch, fmu, key):
    with pytest.raises(cosim.InputError, match=f"^{key}: "):
        run(build(**fmu), {key: 2})
    assert list(scratch.iterdir()) == []


@pytest.mark.parametrize(
    ("without", "settings", "key"),
    [
        (["gain"], {}, "conditions.gain"),
        (["outdoor"], {}, "conditions.outdoor"),
        (["outdoor"], {"conditions.weather": "chicago"}, "conditions.weather"),
        (["solar"], {"conditions.solar": 300}, "conditions.solar"),
        (
            [],
            {"plant.signals": {name: {"names": [name]} for name in ("power", "energy")}},
            "plant.signals.power",
        ),
    ],
)
def test_what_does_not_act_on_the_fmu_is_named(build, without, settings, key):
    assert [text.partition(":")[0] for text in doubts(run(build(without=without), settings))] == [key]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"air.supply_temperature": 13}, "keeps its own 15; set plant.parameters.Ts"),
        ({"air.specific_heat": 1.1}, "keeps its own 1.012; set plant.parameters.cp"),
        ({"conditions.gain": 0, "plant.gain_factor": 2}, "plant.gain_factor: it has no effect"),
        ({"plant.ideal": True, "plant.parameters.C1": 5}, "no effect: plant.parameters.C1"),
        ({"plant.ideal": True, "plant.record": ["power"]}, "no effect: plant.record"),
    ],
)
def test_what_does_not_act_on_a_shipped_plant_is_named(settings, message):
    (doubt,) = doubts(run("two_zone", settings))
    assert message in doubt


def test_a_mismatch_that_is_spelt_out_is_not_doubted():
    assert doubts(run("two_zone", {"air.supply_temperature": 13, "plant.parameters.Ts": 15})) == []


def test_an_fmus_own_weather_is_compared_with_the_scenarios(build):
    chicago = gzip.decompress(CHICAGO.read_bytes())
    rows = [line.split(b",") for line in chicago.splitlines()]
    warmer = [*rows[:8], *([*row[:6], b"%.1f" % (float(row[6]) + 3), *row[7:]] for row in rows[8:])]

    def doubts_with(weather):
        path = rewrite(
            build(without=["outdoor", "solar"]), lambda files: files | {"resources/a.epw": weather}
        )
        return "".join(doubts(run(path, {"conditions.weather": "chicago"})))

    assert doubts_with(chicago) == ""
    told = doubts_with(b"\n".join(map(b",".join, warmer)))
    assert "by up to 3.0 K and 0 W/m²" in told and "resources/" not in told
    assert 'set conditions.weather = "plant"' in told
    assert "make sure that the two agree" in doubts_with(b"no weather")
