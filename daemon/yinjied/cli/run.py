"""`yinjie run`."""

import shlex
import shutil
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

import click

from yinjied.cli.model_option import model_option
from yinjied.cli.options import device_options, service_settings, site_options
from yinjied.config.settings import Settings


@click.command()
@site_options
@device_options
@click.option("--monitor", metavar="HOST:PORT|none", help="Where the monitor page is served. Default: 127.0.0.1:8410.")
@click.option("--state-dir", metavar="DIR", help="Where the service keeps its files.")
@click.option("--voice", metavar="NAME|PATH", help="The voice for messages that name none.")
@model_option
@click.option("--segmenter", type=click.Choice(["model", "energy"]), help="How syllables are found.")
@click.option("--recognizer", type=click.Choice(["model", "template"]), help="How syllables are named.")
@click.option("--profile", metavar="FILE", help="A speaker profile from `yinjie enroll`.")
@click.option("--phrases", metavar="FILE", help="The phrases to listen for.")
@click.option("--answers", metavar="FILE", help="A sheet of questions and answers: xlsx, CSV or TSV.")
def command(config: Path | None, **flags: object) -> None:
    """Run the service: publish what the microphone hears, and read messages aloud.

    Options take the place of their keys in the settings file. SIGHUP reloads the file; SIGTERM and Ctrl-C stop.
    """
    from yinjied.service import serve

    serve(partial(service_settings, config, flags), partial(_greet, config, flags))


def _greet(config: Path | None, flags: dict[str, object], settings: Settings, monitor_url: str | None = None) -> None:
    """Say how to send a first message, in words that can be pasted into another terminal."""
    from yinjied.mqtt.bridge import topic

    address = settings.mqtt.address
    options = ["--config", str(config.absolute())] if config else []
    options += ["--site", settings.site] if flags["site"] else []
    if flags["broker"]:
        login = "USER:PASSWORD@" if address.username else ""
        options += ["--broker", str(address).replace("//", f"//{login}")]
    script = Path(sys.executable).with_name("yinjie")
    program = "yinjie" if shutil.which("yinjie") == str(script) or not script.exists() else shlex.quote(str(script))
    screen = "screen" if settings.monitor.screen else "kiosk" if settings.listen.answers else None
    greeting = (
        "Yinjie is ready. In another terminal:",
        f"  {program} {shlex.join(['send', *options])} 你好，欢迎光临",
        f"  {program} {shlex.join(['watch', *options])}",
        f"Or publish text to {topic(settings.site, 'say')} on {address}.",
        *([f"The monitor is at {monitor_url}"] if monitor_url else []),
        *([f"The screen is at {monitor_url}{screen}/"] if monitor_url and screen else []),
        *([f"The clerk's page is at {monitor_url}clerk/"] if monitor_url and settings.listen.answers else []),
    )
    # Nobody reading the greeting is no reason to stop.
    with suppress(OSError):
        click.echo("\n".join(greeting).encode(errors="backslashreplace"))
