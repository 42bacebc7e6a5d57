import pytest

from in_process import Site, both_servers


@pytest.fixture(scope="module")
def shared_servers(tmp_path_factory):
    with both_servers(tmp_path_factory.mktemp("servers")) as urls:
        yield urls


@pytest.fixture
def site(shared_servers, tmp_path):
    with Site(shared_servers, tmp_path) as made:
        yield made
