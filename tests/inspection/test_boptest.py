"""An FMU of our own, packed by BOPTEST's conventions, needs no scenario of the user's."""

import json
import tomllib

import numpy as np
import pytest

import cosim
from cosim.common import limits
from cosim.inspection.proposal import Request, propose
from cosim.inspection.scenario_template import scenario_template
from cosim.plant.fmu.reading.description import describe
from tests.support.command import command
from tests.support.modelica import Unpacked
from tests.support.muddled import muddled

SHOWN = """
TE | b_y | K
TW | a_y | K
lowW | oveTSetHeaW_u | K | | 283.15..303.15
lowE | oveTSetHeaE_u | K | | 283.15..303.15
onW | oveTSetHeaW_activate
onE | oveTSetHeaE_activate
gas | c_y | W
fans | d_y | W
lights | e_y | W
electric | PTot_y | W
"""
HOURS = np.arange(8761)
DAYTIME = (HOURS % 24 >= 8) & (HOURS % 24 < 18)


def csv(**columns):
    header = ",".join(["time", *columns]).replace("_w", "[w]").replace("_e", "[e]")
    rows = np.column_stack(np.broadcast_arrays(HOURS * 3600, *columns.values())).tolist()
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


KPIS = {"AirZoneTemperature[w]": ["a_y"], "OperativeZoneTemperature[e]": ["b_y"], "None": ["PTot_y"]}
FILES = {
    "kpis.json": json.dumps(KPIS | {"GasPower": ["c_y"], "ElectricPower": ["d_y", "e_y"]}),
    "config.json": '{"area": 50, "step": 1800.0, "start_time": 86400, "warmup_period": 0}',
    "days.json": '{"peak_heat_day": 23, "early": 9}',
    "setpoints.csv": csv(LowerSetp_w=289 + 5 * DAYTIME, LowerSetp_e=293, UpperSetp_w=300, UpperSetp_e=300),
    "prices.csv": csv(
        PriceElectricPowerConstant=0.2, PriceElectricPowerDynamic=0.1 + 0.3 * DAYTIME, PriceGasPower=0.07
    ),
    "emissions.csv": csv(EmissionsElectricPower=0.5, EmissionsGasPower=0.2),
    "internalGains.csv": csv(
        InternalGainsCon_w=100,
        InternalGainsRad_w=50,
        InternalGainsLat_w=7,
        InternalGainsCon_e=0,
        InternalGainsRad_e=20,
    ),
    "weather.csv": csv(TDryBul=270 + HOURS % 24, HGloHor=100 * DAYTIME),
    "table.csv": "a,b\n1,2\n",
}


def case(folder, shown=SHOWN, **changes):
    files = FILES | {name.replace("_", "."): content for name, content in changes.items()}
    return muddled(
        folder / "case.fmu", shown, {f"resources/{name}": text for name, text in files.items() if text}
    )


def proposed(path, **request):
    return scenario_template(propose(describe(path), Request(str(path), **request)))


def test_native_gives_the_figures_of_boptests_definitions(tmp_path):
    path = case(tmp_path, SHOWN + "own | own")
    (tmp_path / "s.toml").write_text(proposed(path, price="dynamic"), encoding="utf-8")
    scenario = cosim.load(tmp_path / "s.toml", {"duration": "12h", "plant.parameters.own": 293.5})
    assert (scenario.zones, scenario.step, scenario.start) == (["e", "w"], "30min", "01-02")
    result = cosim.run(scenario)

    fmu, time = Unpacked(path, tmp_path), 86400 + 30.0 * np.arange(1441)
    read, rows = fmu.references(["a_y", "b_y", "c_y", "d_y", "e_y"]), []
    with fmu.instance() as slave:
        fmu.initialise(slave, {"own": 293.5}, start=time[0])
        for now in time:
            rows.append(slave.getReal(read))
            slave.doStep(now, 30)
    west, east, gas, fans, lights = np.array(rows).T
    day = DAYTIME[(time // 3600).astype(int)]
    cold = np.maximum(289 + 5 * day - west, 0) + np.maximum(293 - east, 0)
    expected = {
        "energy_kWh_per_m2": (gas + fans + lights) / 1000 / 50,
        "cost": (0.07 * gas + (0.1 + 0.3 * day) * (fans + lights)) / 1000,
        "emissions_kg": (0.2 * gas + 0.5 * (fans + lights)) / 1000,
        "discomfort_Kh": cold / 2,
    }
    for name, rate in expected.items():
        assert result.summary[name] == pytest.approx(np.trapezoid(rate, time) / 3600, rel=2e-3), name
        assert result.summary[name] > 0.1
    row = result.timeseries.iloc[19]  # 09:30
    assert row[["gain_1_kW", "gain_2_kW", "solar_W_m2"]].tolist() == pytest.approx([0.02, 0.15, 100])
    assert row["outdoor_degC"] == pytest.approx(279.5 - 273.15)
    assert not [each for each in result.summary["warnings"] if each.startswith(("conditions", "wiring"))]


def test_a_period_is_two_weeks_about_its_day_after_a_warm_up_within_the_year(tmp_path):
    path = case(tmp_path, weather_csv=None)
    for period, times in (("peak_heat_day", ["01-17", "14d", "7d"]), ("early", ["01-03", "14d", "2d"])):
        text = proposed(path, period=period)
        assert [tomllib.loads(text)[key] for key in ("start", "duration", "warmup")] == times
    assert "# DOUBTFUL: °C: a stand-in" in text and "weather" not in tomllib.loads(text)["conditions"]
    for request, cause in [
        ({"period": "peak_heat"}, 'did you mean "peak_heat_day"'),
        ({"price": "highly_dynamic"}, "it has constant, dynamic"),
        ({"price": "cheap"}, "is none of constant"),
    ]:
        with pytest.raises(cosim.InputError, match=cause):
            proposed(path, **request)
    with pytest.raises(cosim.InputError, match="--period: it is for a BOPTEST case"):
        cosim.inspect_fmu("two_zone", period="peak_heat_day")


SHORT = dict.fromkeys(("prices_csv", "emissions_csv", "internalGains_csv", "weather_csv", "setpoints_csv"))


@pytest.mark.parametrize(
    ("file", "content", "cause"),
    [
        ("kpis.json", "{", "is not JSON"),
        ("kpis.json", "[]", "is not a JSON object"),
        ("kpis.json", '{"GasPower": "c_y"}', "has no list of names"),
        ("kpis.json", '{"AirZoneTemperature[w]": ["z_y"]}', 'names "z_y", which is no variable'),
        ("kpis.json", '{"GasPower": ["c_y"]}', "names no AirZoneTemperature"),
        ("kpis.json", '{"AirZoneTemperature": ["a_y"], "GasPower": ["b_y"]}', "names b_y as a power"),
        ("kpis.json", " " * 3000, "is larger than the limit"),
        ("config.json", '{"area": "big"}', 'needs a number from 0.001 to 1e\\+09 for "area"'),
        ("days.json", '{"peak": NaN}', "needs a number from 7 to 365"),
        ("prices.csv", "time;PriceGasPower\n0;1\n9;1", 'has no column "time"'),
        ("prices.csv", "time,PriceGasPower\n0,1\n9,x", "is not a table of numbers"),
        ("prices.csv", "time,PriceGasPower\n0,1\n\n9,\n10,1", "has a cell that is no number in line 4"),
        ("prices.csv", "time,PriceGasPower\n9,1\n0,1", "has a time that does not follow"),
        ("prices.csv", "time,PriceGasPower\n0,1,2\n9,1,2", "needs two or more rows of 2 numbers"),
        ("weather.csv", "time,TDryBul\n" + "0,1\n" * 3000, "takes its CSV files past the limit"),
    ],
    ids=lambda value: value[:24],
)
def test_a_broken_or_huge_file_is_named_and_refused(tmp_path, monkeypatch, file, content, cause):
    monkeypatch.setattr(limits, "TOML_BYTES", 2000)
    monkeypatch.setattr(limits, "TABLE_BYTES", 9000)
    with pytest.raises(cosim.InputError, match=f"case.fmu: resources/{file} {cause}"):
        proposed(case(tmp_path, **SHORT | {file.replace(".", "_"): content}))


def test_a_file_from_a_spreadsheet_gives_the_same_values(tmp_path):
    saved = FILES["setpoints.csv"].replace("time", '"Time"').replace("\n", "\r\n").encode("utf-8-sig")
    path = str(case(tmp_path, **SHORT | {"setpoints_csv": saved}))
    lower = {"file": path, "column": "LowerSetp[w]"}
    changes = {"comfort": {"lower": lower, "upper": 30}, "controller.type": "pi", "duration": "10h"}
    lowest = cosim.run(cosim.load("paper", changes)).timeseries["lower_1_degC"]
    assert lowest[[47, 48]].tolist() == pytest.approx([289 - 273.15, 294 - 273.15])


def test_a_large_fmu_fits_one_screen(tmp_path):
    spare = "".join(f"outside | weaSta{n}_y | K | Outside, station {n}\n" for n in range(80))
    done = command("inspect", str(case(tmp_path, SHOWN + spare)), "--no-probe")
    lines = done.stdout.splitlines()
    assert len(lines) <= 40 and max(map(len, lines[1:])) <= 120
    assert "heating_setpoint oveTSetHeaW_u, oveTSetHeaE_u: only their names" in " ".join(done.stdout.split())
    assert "Doubtful: check these" in lines and "weaSta" not in done.stdout
