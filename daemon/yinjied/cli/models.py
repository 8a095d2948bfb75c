"""`yinjie models`: list, install and remove the optional models."""

from contextlib import suppress
from pathlib import Path

import click

from yinjie.errors import YinjieError
from yinjied.cli.streams import print_json
from yinjied.models import installing
from yinjied.models.catalogue import MODELS, model_named
from yinjied.models.store import copies, find_model

_names_argument = click.argument("names", metavar="NAME...", nargs=-1, required=True)


@click.group("models")
def command() -> None:
    """List, install and remove the optional models."""


@command.command("list")
@click.option("--json", "as_json", is_flag=True, help="Print JSON Lines.")
def list_models(as_json: bool) -> None:
    """Show each model, and whether it is installed and whole."""
    for name, model in MODELS.items():
        try:
            folder, fault = find_model(name), None
        except YinjieError as error:
            folder, fault = None, str(error)
        state = "unusable" if fault else "installed" if folder else "available"
        if as_json:
            about = {key: getattr(model, key) for key in ("purpose", "repository", "licence", "download_size")}
            print_json({"name": name, "state": state, "folder": folder and str(folder), "fault": fault, **about})
        else:
            offer = f"{model.download_size / 1e6:.0f} MB to download from {model.repository} ({model.licence})"
            click.echo(f"{name:10} {state:10} {model.purpose}\n{'':21} {fault or folder or offer}")


@command.command()
@_names_argument
@click.option(
    "--from",
    "source",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    metavar="FOLDER",
    help="A copy of the model's files from Hugging Face; nothing is downloaded.",
)
def install(names: tuple[str, ...], source: Path | None) -> None:
    """Fetch each model from Hugging Face (or $HF_ENDPOINT), check it and convert it. A broken download resumes."""
    for model in [model_named(name) for name in names]:
        folder = None
        with suppress(YinjieError):  # a damaged model is installed again
            folder = find_model(model.name)
        if folder:
            click.echo(f"Already installed: {model.name} in {folder}")
        else:
            folder = installing.install(model, source)
            click.echo(f"Installed {model.name} in {folder}. A running service uses it after a restart.")


@command.command()
@_names_argument
def remove(names: tuple[str, ...]) -> None:
    """Delete your copy of each model, and any unfinished download."""
    for model in [model_named(name) for name in names]:
        removed, left = installing.remove(model), copies(model.name)
        if left and not removed:
            raise YinjieError(f"{model.name} in {left[0]} belongs to the system; remove the package that put it there")
        click.echo(f"Removed {model.name}." if removed else f"{model.name} is not installed.")
        if left:
            click.echo(f"The system's copy in {left[0]} is still used.")
