import os

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

for name in [name for name in os.environ if name.startswith("EARNSHOP_") and name != "EARNSHOP_CACHE"]:
    del os.environ[name]


@pytest.fixture(scope="session", autouse=True)
def compiled_engine():
    from earnshop_models.engine.warmup import warm_up

    warm_up()
