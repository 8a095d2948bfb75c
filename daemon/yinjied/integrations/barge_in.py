"""Barge-in: a phrase that is heard during a message ends it."""

from yinjie.listen.events import Phrase
from yinjied.core.core import Core
from yinjied.messages.events import Event


def interrupt_on_phrases(core: Core) -> None:
    """An urgent message, such as an alarm, is not for a passer-by to end."""

    def notice(event: Event) -> None:
        intents, message = core.settings.barge_in.intents, core.player.speaking
        interruptible = message is not None and message.priority != "urgent"
        if isinstance(event, Phrase) and interruptible and (intents is None or event.intent in intents):
            core.player.skip("interrupted by a phrase")

    core.hub.subscribe(notice)
