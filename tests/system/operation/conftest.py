import pytest

from headrace.web.settings import Oidc
from tests.system.operation.issuer import AUDIENCE, Issuer


@pytest.fixture
def issuer():
    with Issuer() as running:
        yield running


@pytest.fixture
def trusting(start_server, issuer):
    """Starts a server that trusts the issuer. Options are those of Oidc."""

    def start(trust_signing_key=False, **options):
        oidc = Oidc(**{"issuer": issuer.url, "audience": AUDIENCE} | options)
        return start_server(oidc=oidc, trust_signing_key=trust_signing_key)

    return start
