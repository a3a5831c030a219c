import os

import pytest

from tests.browser.driver import Visitor, chromium, chromium_path, served_app


@pytest.fixture(scope="package")
def browser():
    if chromium_path() is None and not os.environ.get("CI"):
        pytest.skip("Chromium is not on PATH; install it or set PVKIT_CHROMIUM")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="package")
def address(browser):
    with served_app() as served:
        yield served


@pytest.fixture
def visitor(browser, address):
    """Fails the test if a callback raised, a label is clipped, or another host was asked."""
    visiting = Visitor(browser, address)
    yield visiting
    visiting.assert_healthy()
    assert visiting.outside_requests == []
    visiting.context.close()
