"""A comparison of policies on a Dask cluster."""

import pytest

from busy_shop import BUSY, SMALL
from earnshop import InputError, compare


@pytest.fixture(scope="module")
def alone():
    return compare(BUSY, jobs=1, **SMALL)


def test_a_dask_cluster_gives_the_same(alone):
    from distributed import LocalCluster

    # Even with no dashboard a scheduler serves /health, by default on a fixed port.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": scheduler}
    with LocalCluster(n_workers=0, threads_per_worker=1, scheduler_port=0, **local) as cluster:
        with pytest.raises(InputError, match="has no worker"):
            compare(BUSY, dask=cluster.scheduler_address, **SMALL)
        cluster.scale(1)
        cluster.wait_for_workers(1, timeout=120)
        assert compare(BUSY, dask=cluster.scheduler_address, **SMALL) == alone
        assert cluster.scheduler.n_tasks >= 4
