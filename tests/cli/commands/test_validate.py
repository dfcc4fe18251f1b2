PLANT = "components: {a: {rate: 1}}\nsystem: a\n"
GATES = """<opsa-mef><define-fault-tree name="t"><define-gate name="top">
<or><basic-event name="a"/></or></define-gate></define-fault-tree></opsa-mef>"""
EVENTS = """<opsa-mef><model-data><define-basic-event name="a"><float value="0.1"/>
</define-basic-event></model-data></opsa-mef>"""


def test_folders_are_searched_for_system_files_only(rbd, write):
    write(PLANT, "plants/a.yaml")
    write({"operators": {"op": {"hep": 0.1}}}, "plants/deck/b.json")
    for other in ("a.baseline.json", "system.schema.json", "notes.txt", ".ci/job.yml"):
        write("[", f"plants/{other}")
    result = rbd("validate", "plants", "plants/a.yaml", "plants/a.baseline.json")
    assert (result.exit_code, result.stderr) == (0, "")
    assert result.stdout.splitlines() == ["plants/a.yaml: ok", "plants/deck/b.json: ok"]


def test_a_broken_file_does_not_stop_the_rest(rbd, write):
    write("system: x", "a.yaml")
    write(PLANT.replace("}}", "}, b: {rate: 1}}"), "b.yaml")
    result = rbd("validate", "a.yaml", "missing.yaml", "b.yaml")
    assert (result.exit_code, result.stdout) == (2, "")
    for line in ("a.yaml:1:9: unknown name", "missing.yaml: no such", "'b' is not used", "2 of 3"):
        assert line in result.stderr


def test_a_limit_has_its_own_exit_code(rbd, write):
    assert rbd("validate", write("system: " + "[" * 2000)).exit_code == 3


def test_nothing_to_validate_is_an_error(rbd, write):
    write("{}", "empty/a.baseline.json")
    assert "no system files" in rbd("validate", "empty").stderr
    for path in ("empty", "empty/a.baseline.json", "fuel_supply.yaml"):
        assert rbd("validate", path).exit_code == 2


def test_open_psa_files_may_be_one_model(rbd, write):
    write(GATES, "gates.xml")
    write(EVENTS, "events.xml")
    assert rbd("validate", "gates.xml").exit_code == 2
    assert rbd("validate", "gates.xml", "events.xml").stdout == "gates.xml + events.xml: ok\n"
