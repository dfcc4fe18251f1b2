import csv
import io
import math

import pytest

EVERY_METHOD = """
    belief_networks:
      room:
        fatigue: {prior: {low: 0.8, high: 0.2}}
        outcome:
          parents: [fatigue]
          table:
            - {when: [high], then: {error: 0.3, ok: 0.7}}
            - {when: [low], then: {error: 0.01, ok: 0.99}}
    operators:
      doer: {heart: {task: E, psf: {stress: 0.4, inexperience: 0.9}}}
      checker: {hep: 0.1, after: {operator: doer, dependence: high}}
      rounds: {asep: {recovery_factors: [0.1]}}
      alarm: {teseo: {k1: 0.01, k2: 0.5, k3: 3, k4: 2, k5: 1}}
      blackout: {spar_h: {diagnosis: {time: inadequate}, action: {stress: high}}}
      overhaul: {bayesian: {network: room, node: outcome, state: error}}
    components:
      pump: {rate: 1.0e-4}
    blocks:
      checked: {parallel: [doer, checker]}
      pumping: {series: [pump, rounds]}
    system: {series: [checked, pumping, alarm, blackout, overhaul]}
    scenarios: {usual: {}, poor: {crew: low}}
"""


def by_name(found):
    return {scenario["name"]: scenario for scenario in found["scenarios"]}


def test_frackowiaks_table_4(rbd_json):
    printed = {
        "psf1": [0.88, 0.84, 0.88, 0.84, 0.88],
        "psf2": [0.944] * 5,
        "psf3": [0.968, 0.964, 0.968, 0.964, 0.968],
        "all_as_published": [0.768, 0.634, 0.756, 0.634, 0.768],
    }
    found = by_name(rbd_json("hep", "fuel_supply.yaml"))
    for name, reliabilities in printed.items():
        heps = found[name]["operators"].values()
        assert [1 - hep for hep in heps] == pytest.approx(reliabilities, abs=5e-4)
        assert found[name]["job"] is None


def test_the_turbocharger_and_its_totals(rbd, rbd_json):
    found = rbd_json("hep", "turbocharger_maintenance.yaml")["scenarios"][0]
    heps = found["operators"]
    assert (len(heps), f"{heps['step_1_1']:.2e}") == (17, "1.16e-04")
    first = [hep for name, hep in heps.items() if name.startswith("step_1")]
    assert found["activities"]["cleaning"] == pytest.approx(1 - math.prod(1 - h for h in first))
    assert found["job"] == pytest.approx(1 - math.prod(1 - hep for hep in heps.values()))
    assert "5.789" in rbd("hep", "turbocharger_maintenance.yaml").stdout


def test_removing_a_condition_from_the_whole_job(rbd, write):
    file = write("""
        psf: {inexperience: 0.5, stress: 1}
        operators: {a: {heart: {task: E}}, b: {heart: {task: D}}}
        system: {series: [a, b]}
        """)
    result = rbd("hep", file, "--format", "csv")
    job = list(csv.DictReader(io.StringIO(result.stdout)))[-1]
    assert (job["kind"], job["main_driver"], result.stderr) == ("job", "inexperience", "")
    assert float(job["hep_without_it"]) == pytest.approx(1 - (1 - 0.026) * (1 - 0.117))


def test_the_cooling_pump_gets_worse_with_the_weather_and_fatigue(rbd_json):
    rested, tired = (
        by_name(rbd_json("hep", "cooling_pump_maintenance.yaml", "--evidence", f"fatigue={state}"))
        for state in ("low", "high")
    )
    heps = [
        rested[s]["operators"]["cooling_pump"] for s in ("calm", "moderate", "rough", "extreme")
    ]
    assert heps == sorted(set(heps))
    assert tired["calm"]["operators"]["cooling_pump"] > heps[0]


def test_dependence_is_averaged_in_and_exact_in_an_activity(rbd_json, write):
    usual = rbd_json("hep", write(EVERY_METHOD))["scenarios"][0]
    assert usual["operators"]["checker"] == pytest.approx(0.06272 * 0.55 + 0.93728 * 0.1)
    working = usual["working"]["checker"]
    assert (working["own_hep"], working["conditional_hep"]) == (0.1, 0.55)
    assert usual["activities"] == {"checked": pytest.approx(0.06272 * 0.55)}


def test_drivers_are_ranked_by_the_hep_without_them(rbd_json, write):
    working = rbd_json("hep", write(EVERY_METHOD))["scenarios"][1]["working"]

    def drivers(name):
        return [(d["name"], round(d["hep_without"], 9)) for d in working[name]["drivers"]]

    assert drivers("doer") == [("crew", 0.06272), ("inexperience", 0.0672), ("stress", 0.168)]
    assert drivers("alarm") == [("k3", 0.01), ("k4", 0.015), ("k5", 0.03), ("k2", 0.06)]
    assert drivers("rounds") == [("crew", 0.003), ("recovery 1", 0.09)]
    assert drivers("blackout")[0] == ("diagnosis/time", 0.036)
    assert drivers("overhaul") == [("fatigue", 0.03), ("crew", 0.068)]
    assert ("after doer", 0.3) in drivers("checker")


def test_the_diagnosis_follows_bayes_rule(rbd_json, write):
    working = rbd_json("hep", write(EVERY_METHOD))["scenarios"][0]["working"]["overhaul"]
    expected = {"low": 0.008 / 0.068, "high": 0.06 / 0.068}
    assert working["diagnosis"] == {"fatigue": pytest.approx(expected)}


def test_the_working_of_every_method(rbd, write):
    result = rbd("hep", write(EVERY_METHOD), "--scenario", "usual")
    shown = " ".join(result.stdout.split())
    for words in (
        "0.02 × 3.136 = 0.0627",
        "once doer has failed, high dependence makes it 0.550",
        "0.03 × 0.1 = 0.00300",
        "0.01 × 0.5 × 3 × 2 × 1 = 0.0300",
        "diagnosis is certain to fail",
        "outcome = error is 0.0680",
        "88.2%",
    ):
        assert words in shown
    assert "'blackout' comes to 1.002 and is capped at 1" in result.stderr


def test_many_operators_and_scenarios_fit_80_columns(rbd, write):
    operators = {
        f"operator_number_{n}": {"heart": {"task": "F", "psf": {"unreliable_instruments": n / 30}}}
        for n in range(30)
    }
    scenarios = {f"a_long_scenario_{n}": {"hep_factor": n} for n in range(12)}
    shown = rbd("hep", write({"operators": operators, "scenarios": scenarios})).stdout
    assert max(map(len, shown.splitlines())) <= 80
    assert shown.count("Scenario a_long") == shown.count("Scenario a_long_scenario_11") == 1


def test_an_operator_in_only_one_scenario(rbd, write):
    file = write(
        "operators: {a: {hep: 0}}\nscenarios: {x: {}, y: {set: {operators/b: {hep: 0.5}}}}"
    )
    assert "| b | - | 0.500 |" in rbd("hep", file, "--format", "markdown").stdout


def test_a_file_without_operators_is_refused(rbd):
    result = rbd("hep", "container_ship_risk.yaml")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "has no operators" in result.stderr
