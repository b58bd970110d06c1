from unittest import mock

import pytest


@pytest.fixture(scope="session", autouse=True)
def unformatted_configs():
    """mmengine runs yapf over the config four times a run and once a checkpoint, which outlasts a short training."""
    with mock.patch("mmengine.config.config.FormatCode", lambda text, **options: (text, False)):
        yield
