import pytest

from abm.studies.paper import check_claims, figure_data


@pytest.fixture(scope="session")
def claims():
    return {claim.name: claim for claim in check_claims()}


@pytest.fixture(scope="session")
def tables():
    return figure_data()
