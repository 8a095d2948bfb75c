"""A touch screen in Chromium, in front of the real service."""

import os
import shutil
import signal

from playwright.sync_api import expect

from benchmarks.harness import PATIENCE, SILENT, Client, Process, end, free_port, until
from support.clinic import Clinic

TOKEN = '0123456789"<%41>-token'
HEADERS = {"Authorization": f"Bearer {TOKEN}"}
SIZES = [(1024, 600), (600, 1024), (768, 1024), (1024, 1280)]
_FLAGS = ["--disable-gpu", "--no-first-run", "--disable-background-networking", "--disable-component-update"]
# Names what lies outside the screen, is cut off by a box around it, or has a button over it.
_MISFITS = """() => {
  dispatchEvent(new Event("resize"));
  const box = (node) => node.getBoundingClientRect();
  const within = (a, b) => a.left > b.left - 1 && a.top > b.top - 1 && a.right < b.right + 1 && a.bottom < b.bottom + 1;
  const before = (a, b) => a.right <= b.left + 1 || a.bottom <= b.top + 1;
  const shown = [...document.querySelectorAll("button, p, h2, b, span, img")].filter((node) => box(node).height);
  const cuts = (around, node) => getComputedStyle(around).overflow !== "visible" && !within(box(node), box(around));
  const isCut = (node, around) => around && (cuts(around, node) || isCut(node, around.parentElement));
  const covers = (other, node) =>
    other.matches("button") && !other.contains(node)
    && !before(box(node), box(other)) && !before(box(other), box(node));
  const misfits = (node) =>
    !within(box(node), new DOMRect(0, 0, innerWidth, innerHeight)) || node.scrollWidth > node.clientWidth + 1
    || isCut(node, node.parentElement) || shown.some((other) => covers(other, node));
  return shown.filter(misfits).map((node) => node.outerHTML.slice(0, 60));
}"""


class Browser:
    """One Chromium with one page, whose clock can be moved on."""

    def __init__(self, playwright):
        self.faults, self._playwright = [], playwright
        expect.set_options(timeout=PATIENCE * 1000)
        self._launch()

    def _launch(self):
        program = shutil.which("chromium") or shutil.which("chromium-browser")
        assert program, "Chromium is not installed; scripts/test installs it"
        self._browser = self._playwright.chromium.launch(executable_path=program, args=_FLAGS, timeout=PATIENCE * 1000)
        self.page = self.new_page()

    def new_page(self):
        width, height = SIZES[0]
        page = self._browser.new_page(
            viewport={"width": width, "height": height}, has_touch=True, reduced_motion="reduce"
        )
        page.set_default_timeout(PATIENCE * 1000)
        page.on("pageerror", lambda error: self.faults.append(error))
        page.on("console", lambda line: "Content Security Policy" in line.text and self.faults.append(line.text))
        page.clock.install()
        return page

    def crash(self):
        """Kill it, and start another that remembers nothing."""
        processes = self._browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
        os.kill(next(each["id"] for each in processes if each["type"] == "browser"), signal.SIGKILL)
        self._launch()

    def close(self):
        self._browser.close()


def tap(page, name):
    """With a finger, a second after the last tap. Gives the place."""
    box = page.get_by_role("button", name=name).first.bounding_box()
    place = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.clock.fast_forward(1000)
    page.touchscreen.tap(*place)
    return place


def assert_fits(page):
    for width, height in SIZES:
        page.set_viewport_size({"width": width, "height": height})
        assert page.evaluate(_MISFITS) == [], (width, height)


class Site:
    """The service with an example's settings and a token, and clinic.py if the example has one."""

    def __init__(self, example, folder, more_settings=""):
        self.folder, self._ports = shutil.copytree(example, folder / "site"), (free_port(), free_port(), free_port())
        self.service_url, self.clinic = f"http://127.0.0.1:{self._ports[0]}/", None
        with (self.folder / "settings.toml").open("a") as settings:
            settings.write(f"{more_settings}\n[monitor]\ntoken = '{TOKEN}'\n[mqtt]\nlocal_port = {self._ports[1]}\n")
            settings.write("[speech]\nrate = 2.5\n")
        if (self.folder / "clinic.py").exists():
            # A slow machine must not outlast a question.
            phrases = self.folder / "phrases.toml"
            phrases.write_bytes(phrases.read_bytes().replace(b"window_seconds = 10", b"window_seconds = 100"))
            self.start_clinic()
        words = ["run", "--config", self.folder / "settings.toml", "--site", "default", *SILENT]
        words += ["--monitor", f"127.0.0.1:{self._ports[0]}", "--state-dir", self.folder / "state"]
        self.service = Process(words, os.environ, self.folder / "service.log").expect("Yinjie is ready")
        self.client = Client(self._ports[1])
        self.url = f"{self.clinic.url}screen/" if self.clinic else f"{self.service_url}kiosk/"

    def start_clinic(self):
        self.clinic = Clinic(self.folder, self.service_url, self.folder / "settings.toml", self._ports[2])

    def control(self, command, **fields):
        self.client.publish("control", {"command": command, **fields})

    def hold_speech(self):
        """Empty the queue and pause it."""
        self.control("stop")
        self.control("pause")
        self.client.settle()

    def spoken_until(self, words):
        """Let the speech go on. Gives all that is said from now until the sentence with these words."""
        before = len(self.client.events("speech", state="sentence"))
        self.control("resume")

        def spoken():
            text = "".join(each["text"] for each in self.client.events("speech", state="sentence")[before:])
            return words in text and text

        return until(spoken, words)

    def stop(self):
        self.client.close()
        end(self.service.process)
        if self.clinic:
            self.clinic.stop()
        assert "Traceback" not in self.service.output
