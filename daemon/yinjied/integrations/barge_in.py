"""Barge-in: a phrase that is heard during a message ends it."""

from yinjie.listen.events import Phrase
from yinjied.config.integrations import BargeInSettings
from yinjied.messages.commands import Interrupt
from yinjied.messages.events import Event
from yinjied.messages.hub import Hub


def interrupt_on_phrases(hub: Hub, settings: BargeInSettings) -> None:
    """An urgent message, such as an alarm, is not for a passer-by to end."""

    def notice(event: Event) -> None:
        intents, message = settings.intents, hub.speech.speaking
        interruptible = message is not None and message.priority != "urgent"
        if isinstance(event, Phrase) and interruptible and (intents is None or event.intent in intents):
            hub.submit(Interrupt("interrupted by a phrase"))

    hub.subscribe(notice)
