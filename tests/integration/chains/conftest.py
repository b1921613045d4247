import pytest

from tests.chains import Chain


@pytest.fixture(scope="session")
def chain(api):
    return Chain(api)
