import shutil

import cosim
from cosim.common import shipped
from tests.support.studies import NO_SEARCH, finish, start, survivors, write_study

TEXT = """
scenario = "paper"
controllers = ["pi"]
set = { duration = "2h", plant.fmu = "mine.idf", conditions.weather = "chicago" }
vary."plant.parameters.Ts" = [12, 18]
"""


def test_a_study_over_an_idf(tmp_path):
    shutil.copy(shipped.FMUS / "office.idf", tmp_path / "mine.idf")
    write_study(tmp_path, TEXT + NO_SEARCH)
    status, _, errors = finish(
        start(tmp_path, "-m", "cosim", "study", "study.toml", "--jobs", 1, "--no-report")
    )
    assert status == 0, errors
    assert not survivors(tmp_path) and not list((tmp_path / "tmp").iterdir())
    out = tmp_path / "results/study-study"
    cold, mild = cosim.read_study(out).runs["energy_kWh"]
    assert cold < mild == cosim.run(out / "runs/2.toml").summary["energy_kWh"]  # milder air takes more flow
