"""The option that chooses the listening model."""

from typing import TYPE_CHECKING

import click

from yinjie.errors import YinjieError

if TYPE_CHECKING:
    from yinjied.config.listen import ModelName
    from yinjied.models.listening import ChosenModel

model_option = click.option(
    "--model",
    type=click.Choice(["auto", "small", "large"]),
    help="The listening model. Default: auto, which is the large one if it is installed.",
)


def chosen_model(name: "ModelName | None") -> "ChosenModel":
    """A large model that cannot be used is an error if it was named, and else a warning."""
    from yinjied.models.listening import choose_model

    chosen = choose_model(name or "auto")
    if chosen.fault and name == "large":
        raise YinjieError(chosen.fault)
    if chosen.fault:
        click.echo(f"Warning: {chosen.warning}.", err=True)
    return chosen
