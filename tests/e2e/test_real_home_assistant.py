"""Discovery and Wyoming against Home Assistant itself. It runs only on request, and has passed with 2025.3.4.

python3.13 -m venv ~/hass
~/hass/bin/pip install homeassistant==2025.3.4 ha-ffmpeg==3.2.2 hassil==2.2.3 home-assistant-intents==2025.3.5
~/hass/bin/pip install mutagen paho-mqtt==2.1.0 pymicro-vad pyspeex-noise wyoming==1.5.4 zeroconf==0.145.1
YINJIE_HOME_ASSISTANT=~/hass/bin/python scripts/test tests/e2e/test_real_home_assistant.py
"""

import os
import subprocess
from pathlib import Path

import pytest

from support.namespace import plug_in
from support.paths import ROOT

PYTHON = os.environ.get("YINJIE_HOME_ASSISTANT")


@pytest.mark.skipif(not PYTHON, reason="$YINJIE_HOME_ASSISTANT names no Python that has Home Assistant")
@pytest.mark.own_network
def test_home_assistant_finds_and_uses_the_service(yinjie, broker, tmp_path):
    plug_in()
    broker.start()
    yinjie.configure(
        "home_assistant.enabled = true",
        "wyoming = { enabled = true, address = '0.0.0.0:10200' }",
        f"listen.phrases = '{ROOT}/examples/kiosk/phrases.toml'",
    )
    yinjie.serve("--input", "none", "--output", "none")
    (tmp_path / "configuration.yaml").touch()
    program = Path(__file__).with_name("home_assistant_flows.py")
    result = subprocess.run(
        [PYTHON, "-I", program, tmp_path, str(broker.port)], capture_output=True, text=True, timeout=600
    )
    assert result.stdout.endswith("done\n"), result.stdout + result.stderr
