"""`init`, `examples`, `schema` and `completion`."""

import json

import pytest

from rbd_cli.loading.bundled import example_files


def linked_schema(path):
    link = path.read_text(encoding="utf-8").splitlines()[0].partition("$schema=")[2]
    return json.loads((path.parent / link).read_text(encoding="utf-8"))


def test_init_writes_a_valid_file_that_finds_its_schema(rbd, tmp_path):
    assert rbd("init", "new/plant.yaml").exit_code == 0
    result = rbd("validate", "new")
    assert (result.exit_code, result.stderr) == (0, "")
    assert linked_schema(tmp_path / "new/plant.yaml") == json.loads(rbd("schema").stdout)


def test_init_never_overwrites(rbd, write, tmp_path):
    mine = write("mine", "system.yaml")
    result = rbd("init")
    assert (result.exit_code, result.stdout) == (2, "")
    assert list(tmp_path.iterdir()) == [mine]
    schema = write("theirs", "system.schema.json")
    assert "not this version's schema" in rbd("init", "other.yaml").stderr
    assert (mine.read_text(), schema.read_text()) == ("mine", "theirs")


def test_examples_are_listed(rbd):
    listing = rbd("examples").stdout
    assert all(path.name in listing for path in example_files())
    assert "Main engine fuel supply" in listing


@pytest.mark.parametrize("name", [path.name for path in example_files()])
def test_an_example_comes_with_all_that_it_needs(rbd, tmp_path, name):
    assert rbd("examples", name, "here").exit_code == 0
    assert rbd("validate", f"here/{name}").exit_code == 0
    if name.endswith(".yaml"):
        assert linked_schema(tmp_path / "here" / name)["title"] == "rbd system file"


def test_an_example_never_overwrites_a_file_that_it_needs(rbd, tmp_path):
    _, needed, *_ = rbd("examples", "expert_survey").stdout.replace("Wrote ", "").splitlines()
    example = tmp_path / "expert_survey.yaml"
    example.unlink()
    assert rbd("examples", "expert_survey").stdout == "Wrote expert_survey.yaml\n"
    example.unlink()
    (tmp_path / needed).write_text("mine")
    assert rbd("examples", "expert_survey").exit_code == 2
    assert not example.exists()


def test_an_unknown_example_gets_a_suggestion(rbd):
    assert "Did you mean 'fuel_supply'?" in rbd("examples", "fuel_suply").stderr


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_completion(rbd, shell):
    assert f"_RBD_COMPLETE={shell}_complete" in rbd("completion", shell).stdout
