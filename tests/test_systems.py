"""What the papers say of the bundled systems, beyond the figures that `rbd check` holds."""

import pytest


@pytest.mark.parametrize(("design", "modes"), [("redundant", 88), ("single", 45)])
def test_the_lubricating_oil_system_has_the_modes_of_its_equations(rbd_json, design, modes):
    arguments = ("lubricating_oil.yaml", "--scenario", f"{design}_average", "--top=1000")
    (result,) = rbd_json("cutsets", *arguments)["scenarios"]
    events = {event for cut in result["cut_sets"] for event in cut["events"]}
    # The equations also have one term for the level alarm of each of three tanks.
    alarms = events & set(rbd_json("hep", "lubricating_oil.yaml")["scenarios"][0]["operators"])
    assert (len(events - alarms), len(alarms)) == (modes, 3)
