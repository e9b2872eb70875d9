import pytest

from tests.cli.town import Town


@pytest.fixture
def town(map_m):
    return Town(map_m())
