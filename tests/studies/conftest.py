import pytest

from abm.agents.behaviors import BEHAVIORS
from abm.agents.policies import POLICIES


@pytest.fixture(autouse=True)
def _forget_plugins():
    before = [(registry, set(registry)) for registry in (BEHAVIORS, POLICIES)]
    yield
    for registry, names in before:
        for name in set(registry) - names:
            del registry[name]
