import os
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Seeded, and without deadlines, since the first example pays for compilation.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("SPREADSCOPE_EXAMPLES", 60)),
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Browser tests come last and together, so that each worker starts one server, and that finds
    its kernels compiled. Otherwise long files come first, so that the workers end together."""
    sizes = Counter(item.path for item in items)
    items.sort(key=lambda item: (item.path.parent.name == "browser", -sizes[item.path]))


@pytest.fixture(scope="session")
def shared_folder():
    """Published networks in `data/` and published results in `reference/`."""
    if not os.environ.get("SPREADSCOPE_DATA"):
        pytest.skip("Set SPREADSCOPE_DATA to the folder that holds data/ and reference/.")
    return Path(os.environ["SPREADSCOPE_DATA"]).resolve()
