import json
import textwrap

import pytest
from click.testing import CliRunner
from hypothesis import settings

import rbd_cli
from rbd_cli.cli.main import rbd as rbd_command

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


@pytest.fixture
def write(tmp_path):
    """Write text, or a mapping as JSON, to a file in the test's folder."""

    def write_file(content, name="plant.yaml"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        text = textwrap.dedent(content) if isinstance(content, str) else json.dumps(content)
        path.write_text(text, encoding="utf-8")
        return path

    return write_file


@pytest.fixture
def rbd(tmp_path, monkeypatch):
    """Run a command at 80 columns in the test's folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(*arguments):
        return CliRunner().invoke(rbd_command, list(map(str, arguments)), catch_exceptions=False)

    return run


@pytest.fixture
def rbd_json(rbd):
    """Run a command that must succeed, and parse its JSON."""

    def run(*arguments):
        result = rbd(*arguments, "--format", "json")
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout)

    return run


@pytest.fixture
def solve(write):
    """Evaluate a system given as text or a mapping, and return its first scenario."""

    def evaluate(content, hours=1000, **options):
        return rbd_cli.evaluate(rbd_cli.load(write(content)), hours=hours, **options).scenarios[0]

    return evaluate
