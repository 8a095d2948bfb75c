import time

import pytest


@pytest.fixture
def zone():
    """Sets the machine's time zone, which begins as China's."""
    with pytest.MonkeyPatch.context() as patch:

        def use(name):
            patch.setenv("TZ", name)
            time.tzset()

        use("Asia/Shanghai")
        yield use
    time.tzset()
