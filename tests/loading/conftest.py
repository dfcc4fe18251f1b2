import pytest

from rbd_cli.errors import InputError
from rbd_cli.loading.load import load


@pytest.fixture
def loaded(write):
    """The system that a file with this content holds."""
    return lambda content, **options: load(write(content), **options)


@pytest.fixture
def scenario(loaded):
    """The first scenario of a file with this content."""
    return lambda content, **options: loaded(content, **options).scenarios[0]


@pytest.fixture
def faults(loaded):
    """Every problem of a file that must be refused."""

    def refuse(content, **options):
        with pytest.raises(InputError) as caught:
            loaded(content, **options)
        return caught.value.problems

    return refuse


@pytest.fixture
def fault(faults):
    """The text of the one problem of a file that must be refused."""

    def refuse(content, **options):
        problems = faults(content, **options)
        assert len(problems) == 1, "\n".join(map(str, problems))
        assert problems[0].place
        return str(problems[0])

    return refuse
