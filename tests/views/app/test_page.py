"""The what-if page, without a browser."""

import io
import socket
import subprocess
import sys
import zipfile

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import abm
from abm.cli import main
from abm.contracts.registry import CONTRACTS
from abm.inputs.files import InputFile
from abm.scenario.overrides import SETTINGS
from abm.scenario.sources import Sources
from abm.views.app import runs
from abm.views.app.asking import reading_options
from tests.support import scenario

HOMES = InputFile("../scenario.toml", b"consumer_id,baseline_kwh\na,5\nb,7\n")


def _controls():
    import streamlit as st

    from abm.views.app.controls import Controls

    st.session_state["settings"] = Controls().settings


@pytest.fixture
def app():
    return AppTest.from_function(_controls, default_timeout=180).run()


def labeled(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


def chosen(app):
    assert not app.exception
    return abm.Scenario.from_dict(app.session_state["settings"])


def uploaded(file, **changes):
    path = runs.upload_path(file)
    return runs.CheckedScenario.of({"consumers": {"file": path}, **changes}, Sources({path: file}))


def test_the_controls_start_at_the_defaults_and_cover_the_schema(app):
    assert chosen(app) == abm.Scenario()
    kinds = ("slider", "number_input", "selectbox", "text_input", "file_uploader", "checkbox")
    hints = " ".join(widget.proto.help for kind in kinds for widget in app.get(kind))
    keys = [f"{name}.{key}" for name, section in SETTINGS.items() for key in section.model_fields]
    assert [key for key in [*keys, "seed", "rounds"] if f"`{key}`" not in hints] == []
    assert [box.label for box in app.text_input] == ["Group by", "Name", "Currency"]  # no path


def test_every_contract_has_controls_for_its_own_keys(app):
    labeled(app.slider, "Rebate price").set_value(0.7)
    for kind, contract in CONTRACTS.items():
        labeled(app.selectbox, "Kind").select(kind).run()
        assert app.session_state["settings"]["contract"].keys() == contract.model_fields.keys()
        assert (chosen(app).contract.kind, chosen(app).contract.rebate_price) == (kind, 0.7)


def test_alternatives_distributions_lists_and_shares(app):
    labeled(app.selectbox, "Gamma or Elasticity").select("elasticity")
    labeled(app.selectbox, "Baseline, kWh").select("choice")
    labeled(app.selectbox, "Goal share").select("list")
    labeled(app.slider, "Share truthful").set_value(0.3)
    labeled(app.number_input, "Rebate price, typed").set_value(30).run()
    assert labeled(app.slider, "Rebate price").value == 30
    assert chosen(app) == scenario(
        contract__rebate_price=30,
        consumers__elasticity=0.15,
        consumers__baseline_kwh={"dist": "choice", "values": [4, 8]},
        consumers__behaviors={"strategic": 0.7, "truthful": 0.3},
        operator__goal_share=[0.05, 0, 0.05],
    )
    labeled(app.text_input, "Values, with commas between").set_value("4, x").run()
    with pytest.raises(abm.InputError, match=r"consumers\.baseline_kwh\.values.* must be a number"):
        chosen(app)


def test_a_preset_moves_the_controls_that_it_supplies(app):
    labeled(app.selectbox, "Preset").select("homes")
    labeled(app.number_input, "Variation").set_value(0.25)
    labeled(app.selectbox, "Events or Event probability").select("events")
    labeled(app.selectbox, "Event days").select("peaks").run()
    assert labeled(app.selectbox, "Demand").value == "logarithmic"
    assert chosen(app) == scenario(
        consumers__preset="homes",
        weather__variation=0.25,
        operator__events=10,
        operator__event_days="peaks",
    )
    labeled(app.selectbox, "Preset").select("default").run()
    assert chosen(app).consumers == abm.Scenario().consumers


def _one_consumer():
    from abm.views.app import consumer

    consumer.results(consumer.controls())


def test_one_consumer_has_either_demand_curve():
    app = AppTest.from_function(_one_consumer, default_timeout=180).run()
    labeled(app.selectbox, "Demand").select("logarithmic").run()
    assert not app.exception
    assert "<span>4.01</span>" in app.get("html")[-1].proto.body  # 8 - 5.2 ln(1 + 0.3/0.26)


def _advice_form():
    import streamlit as st

    from abm.views.app import advice

    st.session_state["question"] = advice.controls().question


def test_an_emptied_box_of_the_advice_gives_its_default():
    app = AppTest.from_function(_advice_form, default_timeout=180).run()
    labeled(app.text_input, "Currency sign").set_value(" ").run()
    assert app.session_state["question"]["currency"] == "$"


def test_a_users_setting_cannot_turn_on_the_agent_api(tmp_path):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit/config.toml").write_text("[server]\nenableAgentApi = true\n")
    code = (
        "import streamlit as st; from abm.views.app import server\n"
        "def tell(url): print(st.get_option('server.enableAgentApi')); raise SystemExit\n"
        "print(st.get_option('server.enableAgentApi')); server.serve(0, tell)"
    )
    said = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert said.split() == ["True", "False"]


@pytest.mark.parametrize(("count", "rounds"), [(100_001, 1), (1, 2_001), (100_000, 51)])
def test_a_large_run_is_refused(count, rounds):
    with pytest.raises(abm.InputError, match=r"too many for this page.*abm run"):
        runs.CheckedScenario.of({"rounds": rounds, "consumers": {"count": count}}, Sources())


def test_a_large_comparison_is_refused():
    case = runs.CheckedScenario.of({"consumers": {"count": 50_000}}, Sources())
    with pytest.raises(abm.InputError, match="at most 5 replications"):
        runs.paired(case, case, 6)


def test_no_file_on_the_server_is_read(tmp_path):
    (tmp_path / "homes.csv").write_bytes(HOMES.data)
    with pytest.raises(abm.InputError, match="only by upload"):
        runs.CheckedScenario.of({"consumers": {"file": str(tmp_path / "homes.csv")}}, Sources())


def test_downloads_give_the_same_numbers_and_differences(tmp_path):
    other = InputFile(HOMES.name, HOMES.data + b"c,9\n")
    cases = {"Pinned": uploaded(HOMES, rounds=5), "Current": uploaded(other, rounds=5)}
    files = {name: tmp_path / name / "scenario.toml" for name in cases}
    for name, case in cases.items():
        result = case.run()
        archive = zipfile.ZipFile(io.BytesIO(runs.scenario_zip(result)))
        assert archive.namelist() == ["scenario.toml", "file-scenario.toml"]
        archive.extractall(files[name].parent)
        assert abm.simulate(abm.Scenario.from_file(files[name])).summary == result.summary
    expected = abm.compare(files, replications=3, workers=1).differences
    pd.testing.assert_frame_equal(runs.paired(*cases.values(), 3).differences, expected)


def test_without_the_extra_the_command_says_how_to_install_it(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "streamlit", None)
    assert main(["app"]) == 2
    assert 'pip install "demand-response-abm[app]"' in capsys.readouterr().err


def test_a_port_in_use_is_bad_input(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["app", "--port", str(taken.getsockname()[1])]) == 2
    assert "Choose another with --port" in capsys.readouterr().err


def test_reading_options_are_typed_as_a_message_gives_them():
    typed = "--unit Wh --column 'Import 1' --column=b --keep-flagged --interval 30"
    wanted = {"unit": "Wh", "column": ["Import 1", "b"], "keep_flagged": True, "interval": 30}
    assert reading_options(typed) == wanted
    with pytest.raises(abm.InputError, match="takes no value"):
        reading_options("--keep-flagged=no")
    for bad in ("--out x", "--unit", "--unit --stamps end", "--interval soon", "'", "--progress 1"):
        with pytest.raises(abm.InputError):
            reading_options(bad)
