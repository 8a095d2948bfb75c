"""What the desk does about each event of the service, and what its screen shows meanwhile."""

import logging
import sqlite3
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from service_client import Event, ServiceClient, ServiceError
from tickets import DEPARTMENTS, Ticket, Tickets

log = logging.getLogger(__name__)

# A button's words are sent as if they had been said, so they must be phrases of phrases.toml.
MENU = ["我要挂号", "叫到几号了", "药房在哪里", "收费处在哪里", "急诊室在哪里", "卫生间在哪里"]
ANSWERS = {"department": [*DEPARTMENTS], "confirm": ["确认"], "cancel": ["取消"], "yes": ["是的"], "no": ["不用"]}
ROUTES = {
    "pharmacy": ("药房 →", "一楼，向右走到底"),
    "cashier": ("← 收费处", "一楼，大厅左侧"),
    "emergency": ("↑ 急诊室", "一楼，沿红色地标直走"),
    "toilet": ("卫生间 →", "每层电梯的右侧"),
}
_WELCOME = "您好，需要什么帮助？"
_TURN_SECONDS = 30
_SHOWN_CALLS = 4
_OWN = "clinic-"  # how the ids of this program's messages begin


@dataclass
class Turn:
    """What is on the screen for one visitor. The next turn replaces all of it."""

    heard: str = ""
    said: str = ""
    card: tuple[str, str] | None = None
    expect: list[str] = field(default_factory=list)
    department: str | None = None
    """The one that the visitor is being asked to confirm."""
    has_ticket: bool = False
    question_id: str | None = None
    """Set if this is another program's question."""
    began: float = field(default_factory=time.monotonic)


class Desk:
    def __init__(self, service: ServiceClient, tickets: Tickets) -> None:
        self._service, self._tickets = service, tickets
        self._fault: str | None = "正在连接语音服务"
        self._status: Event = {}
        self._state, self._hearing = "asleep", False
        self._turn = Turn()
        self._awaited: list[str] = []  # by the message that is being spoken
        self._announcement = ("", "")  # another program's message, and its latest sentence
        self._reply_id: str | None = None

    @property
    def turn(self) -> Turn:
        return self._turn if time.monotonic() - self._turn.began < _TURN_SECONDS else Turn()

    @property
    def choices(self) -> list[str]:
        return [words for intent in self.turn.expect for words in ANSWERS.get(intent, [])] or MENU

    def screen(self) -> dict[str, Any]:
        turn, microphone = self.turn, self._status.get("microphone", {})
        speaking = self._status.get("queue", {}).get("speaking")
        announcement = self._announcement[1] if self._announcement[0] == speaking else ""
        state = "expecting" if turn.expect else self._state
        if self._fault:
            state = "away"
        elif speaking:
            state = "speaking"
        elif microphone.get("state") not in ("ok", "degraded") or microphone.get("muted"):
            state = "touch"
        return {
            "state": state,
            "fault": self._fault,
            "hearing": self._hearing,
            "heard": turn.heard,
            "said": turn.said or announcement or _WELCOME,
            "card": turn.card,
            "choices": self.choices,
            "calls": [{"ticket": each.code, "room": each.room} for each in self._tickets.called(_SHOWN_CALLS)],
        }

    async def tap(self, words: str) -> None:
        if expect := self.turn.expect:
            # The service may not be awaiting these, if the question was put to a monitor page's microphone.
            await self._service.control("listen", expect=expect)
        await self._service.control("hear", text=words)

    async def listen(self) -> None:
        """Somebody has pressed the microphone button. A question stays, and anything else is cleared."""
        await self._service.control("listen", expect=self.turn.expect)
        await self._stop_reply()
        self._turn = self.turn if self.turn.expect else Turn()

    async def call(self, ticket: Ticket) -> None:
        """The board shows it even if it cannot be spoken."""
        self._tickets.call(ticket)
        text = f"请{ticket.code}号到{ticket.room}。"
        await self._service.say(text=text, id=_OWN + uuid.uuid4().hex, chime=True, expires_in=120)

    async def notice(self, name: str, event: Event) -> None:
        match name:
            case "offline":
                self._fault, self._hearing = event["reason"], False
            case "status":
                self._status = event
                self._fault = None if event.get("listener", {}).get("phrases") else "语音服务还没有读到 phrases.toml"
            case "heard/state":
                self._state = event["state"]
                # Nobody answered, or the visitor has gone. A ticket stays for its full time.
                if self._state == "asleep" and not self.turn.has_ticket:
                    self._turn = Turn()
            case "heard/activity":
                self._hearing = event["speech"]
            case "heard/phrase":
                await self._take_turn(event)
            case "heard/unknown":
                self._turn = self.turn if self.turn.expect or self.turn.has_ticket else Turn(said=event["reply"] or "")
                self._turn.heard = "没有听清，请再说一遍"
            case "speech" if not event["id"].startswith(_OWN):
                self._follow_speech(event)

    async def _take_turn(self, phrase: Event) -> None:
        before, turn = self.turn, Turn(f"“{phrase['text']}”", phrase["reply"] or "", expect=phrase["expect"])
        await self._stop_reply()
        if before.has_ticket and phrase["intent"] == "thanks":
            turn.card, turn.has_ticket = before.card, True
        elif before.expect and phrase["intent"] == "wake":  # many people say it before an answer too
            turn = before
        try:
            answer = self._answer(phrase["intent"], phrase["slots"], before, turn)
        except sqlite3.Error as error:
            log.error("the tickets cannot be used: %s", error)
            answer = "对不起，系统出了故障，请到人工窗口。"
        turn.said, self._turn = answer or turn.said, turn
        if answer:
            self._reply_id = _OWN + uuid.uuid4().hex
            with suppress(ServiceError):  # it is on the screen all the same
                await self._service.say(text=answer, id=self._reply_id, priority="high", expires_in=30)

    def _answer(self, intent: str, slots: dict[str, Any], before: Turn, turn: Turn) -> str | None:
        """Fills in the turn. Gives the reply, for the intents that have none in phrases.toml."""
        match intent:
            case "register_for" | "department":
                turn.department = slots["department"]
            case "confirm" if before.department:
                ticket = self._tickets.issue(before.department)
                turn.card, turn.has_ticket = (ticket.code, f"{before.department}，请留意叫号"), True
                return f"已为您挂{before.department}，您的号码是{ticket.code}。"
            case "confirm" if not before.question_id:
                return "还没有挂上号，请重新选择“我要挂号”。"
            case "directions":
                turn.card = ROUTES[slots["place"]]
                return f"{turn.card[0].strip('←↑→ ')}在{turn.card[1]}。"
            case "elevator":
                turn.card = (f"← {slots['floor']} 楼", "请乘左边的电梯")
            case "calling":
                calls = self._tickets.called(1)
                return f"现在叫到{calls[0].code}号。" if calls else "现在还没有叫号。"
            case "queue":
                asked = slots.get("ticket") or slots["number"]
                found = [each for each in self._tickets.numbered(int(asked[-3:])) if each.code.endswith(asked)]
                return "".join(map(self._place_of, found)) or f"今天没有{asked}号。"
        return None

    def _place_of(self, ticket: Ticket) -> str:
        if ticket.room:
            return f"{ticket.code}号已经叫过了，请到{ticket.room}。"
        ahead = self._tickets.waiting(ticket.letter).index(ticket)
        return f"{ticket.code}号前面还有{ahead}人。" if ahead else f"下一位就是{ticket.code}号。"

    async def _stop_reply(self) -> None:
        """The service cuts its own reply short at a new turn, and this one must not outlast it."""
        reply_id, self._reply_id = self._reply_id, None
        if reply_id:
            with suppress(ServiceError):
                await self._service.control("cancel", id=reply_id)

    def _follow_speech(self, event: Event) -> None:
        """Another program's announcement is shown while it is spoken, and its question until it is answered."""
        if event["state"] == "started":
            self._awaited = event.get("expect", [])
        elif event["state"] == "sentence":
            text = event["text"].strip()
            if not self._awaited:
                self._announcement = event["id"], text
            elif self.turn.question_id == event["id"]:
                self._turn.said += text
            elif text not in self.turn.said:
                self._turn = Turn(said=text, expect=self._awaited, question_id=event["id"])
        elif event["id"] == self.turn.question_id and event["state"] != "finished":
            self._turn = Turn()
