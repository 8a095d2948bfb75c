"""The clinic example's program, as a process."""

import json
import re
import subprocess
import sys
import urllib.request

from benchmarks.harness import PATIENCE, end, until
from support.paths import ROOT

KIOSK = ROOT / "examples/kiosk"


class Clinic:
    def __init__(self, folder, service_url, settings, port=0):
        self._log = folder / "clinic.log"
        options = {"service": service_url, "config": settings, "database": folder / "clinic.sqlite", "port": port}
        with self._log.open("wb") as log:
            command = [sys.executable, KIOSK / "clinic.py", *(f"--{name}={value}" for name, value in options.items())]
            self.process = subprocess.Popen(command, stdout=log, stderr=log)

    @property
    def url(self):
        def named():
            assert self.process.poll() is None, self._log.read_text()
            return re.search(r"The screen is at (\S+/)screen/", self._log.read_text())

        return until(named, "the clinic to start")[1]

    def screen(self):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"{self.url}api/screen", timeout=PATIENCE) as response:
            return json.load(response)

    def stop(self):
        end(self.process)
        assert "Traceback" not in self._log.read_text()
