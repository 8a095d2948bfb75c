"""Discovery and Wyoming against Home Assistant itself. docs/architecture.md says how to install one for this."""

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
