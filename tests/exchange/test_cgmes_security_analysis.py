"""The exported limits in an independent importer and N-1 analysis: PowSyBl, on its Eurostag example."""

import os
import zipfile
from importlib import import_module

import pytest

from tests.support.cgmes import cgmes_settings, read_limits
from tests.support.command import spanwatch
from tests.support.feed import NIGHT
from tests.support.lines import line, override, write_setup, write_table

pytestmark = pytest.mark.slow

LOST, LEFT = "NHV1_NHV2_2", "NHV1_NHV2_1"
LIMITS = [
    {"line": "north", "mrid": f"_{LEFT}_ACLS_T_{end}_DEFAULT_OLS_CurrentLimit_{kind}_OLV", "duration_min": minutes}
    for end, kind, minutes in ((1, "PATL", ""), (2, "PATL", ""), (2, "TATL_600", 10))
]


@pytest.fixture(scope="module")
def powsybl():
    return (import_module if os.environ.get("SPANWATCH_REQUIRE_PROGRAMS") else pytest.importorskip)("pypowsybl")


def exported(folder, version, wind_m_s, **settings):
    """After two hours of this wind, which varies a little so that no sensor seems stuck."""
    config = write_setup(
        folder,
        line(voltage_kv=380, static_rating_a=500, max_temperature_c=75),
        cgmes=cgmes_settings(folder, LIMITS, version=version),
        **settings,
    )
    rows = [
        {"time": NIGHT + 300 * step, "line": "north", "current_a": 520 + step, "air_temperature_c": 15 + step / 10}
        | {"wind_speed_m_s": wind_m_s * (1 + step % 2 / 20), "wind_direction_deg": 5 * (step % 3)}
        for step in range(25)
    ]
    outcome = spanwatch("cgmes", config, write_table(folder / "readings.csv", rows), "--out", folder)
    assert outcome.status == 0, outcome.err
    return folder / "limits_SSH.xml"


def update(network, path):
    with zipfile.ZipFile(path.with_suffix(".zip"), "w") as archive:
        archive.write(path, path.name)
    # Without this the importer resets all that the file leaves out, and no load is left to overload anything.
    network.update_from_file(path.with_suffix(".zip"), {"iidm.import.cgmes.use-previous-values-during-update": "true"})
    assert network.get_loads()["p0"].tolist() == [600]


def overloads(powsybl, network):
    """The limits that the remaining line exceeds once the other is lost."""
    analysis = powsybl.security.create_analysis()
    analysis.add_single_element_contingency(LOST)
    parameters = powsybl.security.Parameters(provider_parameters={"contingencyPropagation": "false"})
    analysis.add_monitored_elements(branch_ids=[LEFT])
    result = analysis.run_ac(network, parameters)
    after = result.post_contingency_results[LOST]
    assert (result.pre_contingency_result.status.name, after.status.name) == ("CONVERGED", "CONVERGED")
    assert result.branch_results.loc[(LOST, "", LEFT), "i2"] == pytest.approx(1048, abs=1)
    return {each.limit for each in after.limit_violations if each.subject_id == LEFT}


@pytest.mark.parametrize(("version", "cim"), [("3.0", "100"), ("2.4.15", "16")])
def test_an_overload_at_the_static_rating_clears_in_wind_and_returns_in_a_calm(tmp_path, powsybl, version, cim):
    example = powsybl.network.create_eurostag_tutorial_example1_network()
    example.save(tmp_path / "model.zip", "CGMES", {"iidm.export.cgmes.cim-version": cim})
    network = powsybl.network.load(tmp_path / "model.zip")
    assert overloads(powsybl, network) == {500}

    windy = exported(tmp_path / "windy", version, 8)
    update(network, windy)
    assert overloads(powsybl, network) == set()
    imported = network.get_loading_limits().loc[LEFT].reset_index().set_index(["side", "acceptable_duration"])
    patl, _, tatl = read_limits(windy).values()
    assert imported["value"][[("ONE", -1), ("TWO", -1), ("TWO", 600)]].tolist() == [patl, patl, tatl]
    assert tatl > patl

    calm = exported(tmp_path / "calm", version, 0.3)
    update(network, calm)
    assert min(overloads(powsybl, network)) == min(read_limits(calm).values()) > 500

    update(network, windy.with_name("recourse_SSH.xml"))
    assert overloads(powsybl, network) == {500}

    update(network, exported(tmp_path / "out of service", version, 8, overrides=[override(0)]))
    assert min(overloads(powsybl, network)) == 0
