"""Any input gives a system or a located message."""

import copy
import json
import random
from pathlib import Path

import jsonschema
import pytest
import yaml

from rbd_cli.errors import Problems, RbdError
from rbd_cli.loading.bundled import SCHEMA_FILE
from rbd_cli.loading.document.schema_check import check_schema
from rbd_cli.loading.document.yaml_nodes import parse_yaml
from rbd_cli.loading.load import load
from rbd_cli.model.diagram import names_under

TEXT = Path(__file__).with_name("every_key.yaml").read_text(encoding="utf-8")
SEED = yaml.safe_load(TEXT)
ODD_VALUES = [None, [], {}, "", "x", "a/b", "in", -1, 0, 1.5, 1e308, [[]], {"x": {}}, "\0"]
ODD_BYTES = [*(bytes([b]) for b in b"\t\n,:-[]{}'\"&*!|#%?/ \xff\0"), b"<<: ", b"---\n", b"1e999"]


def slots(tree, path=()):
    keys = tree if isinstance(tree, dict) else range(len(tree)) if isinstance(tree, list) else ()
    for key in keys:
        yield tree, key, (*path, str(key))
        yield from slots(tree[key], (*path, str(key)))


def any_value(rng):
    tree, key, _ = rng.choice(list(slots(SEED)))
    return copy.deepcopy(rng.choice([rng.choice(ODD_VALUES), tree[key], key]))


def mutant(rng):
    document = copy.deepcopy(SEED)
    for _ in range(rng.randint(1, 3)):
        places = list(slots(document))
        tree, key, _ = rng.choice(places)
        other_key = rng.choice(places)[2][-1]
        match rng.randrange(5):
            case 0:
                del tree[key]
            case 1 if isinstance(tree, dict):
                tree[rng.choice([other_key, key + "x"])] = tree.pop(key)
            case 2 if isinstance(tree, dict):
                tree[other_key] = any_value(rng)
            case _:
                tree[key] = any_value(rng)
    return document


@pytest.fixture(autouse=True)
def _inner(write):
    write(
        "components: {x: {rate: 1, supplied_by: [power]}, power: {rate: 1}}\nsystem: x",
        "inner.yaml",
    )


def is_sound_or_refused(path, **options):
    try:
        system = load(path, **options)
    except RbdError as error:
        return bool(error.problems) and all(problem.place for problem in error.problems)
    return all(
        any(name in things for things in (s.blocks, s.components, s.modes, s.operators))
        for s in system.scenarios
        for name in names_under(s, *s.blocks, *s.components, *s.operators)
    )


def test_the_seed_is_valid(loaded):
    assert len(loaded(TEXT).scenarios) == 2


@pytest.mark.parametrize("seed", range(3))
def test_changed_structure(write, seed):
    rng = random.Random(seed)
    for _ in range(50):
        assert is_sound_or_refused(write(mutant(rng)))


@pytest.mark.parametrize("seed", range(2))
def test_changed_bytes(tmp_path, seed):
    rng, path = random.Random(seed), tmp_path / "plant.yaml"
    for _ in range(60):
        data = bytearray(TEXT.encode())
        for _ in range(rng.randint(1, 2)):
            start = rng.randrange(len(data))
            data[start : start + rng.choice([0, 1, 5])] = rng.choice(ODD_BYTES)
        path.write_bytes(data)
        assert is_sound_or_refused(path)


@pytest.mark.parametrize("seed", range(2))
def test_overrides(write, seed):
    rng, path = random.Random(seed), write(TEXT)
    paths = [steps for _, _, steps in slots(SEED)]
    for _ in range(60):
        chosen = [rng.choice(paths) + rng.choice(paths)[-1:] * rng.randrange(2) for _ in range(2)]
        overrides = {"/".join(steps): json.dumps(any_value(rng)) for steps in chosen}
        assert is_sound_or_refused(path, overrides=overrides)


@pytest.mark.parametrize("seed", range(2))
def test_judging_by_shape_agrees_with_jsonschema_on_the_whole_file(seed):
    rng = random.Random(seed)
    validator = jsonschema.Draft202012Validator(json.loads(SCHEMA_FILE.read_bytes()))
    for _ in range(60):
        document, problems = mutant(rng), Problems()
        root = parse_yaml(json.dumps(document), "f", problems).root
        check_schema(root, problems)
        # What the check accepts is valid once its numbers are numbers; what is valid, it accepts.
        if problems.errors:
            assert not validator.is_valid(document)
        else:
            assert validator.is_valid(plain(root))


def plain(node):
    if isinstance(node.value, dict):
        return {key: plain(child) for key, child in node.value.items()}
    return [plain(child) for child in node.value] if isinstance(node.value, list) else node.value
