"""The one thread that makes speech, for the speaker first and for anyone else in the time that is left."""

import asyncio
import time
from collections.abc import AsyncGenerator, Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar, TypeVarTuple

from yinjied.messages.commands import BusyError
from yinjied.system.watchdog import Watchdog

_HANG_SECONDS = 60.0

_Result = TypeVar("_Result")
_Arguments = TypeVarTuple("_Arguments")


class SynthesisWorker:
    """Runs short steps, such as one block of sound. Voices are for one thread, so all their work comes here."""

    def __init__(self, watchdog: Watchdog, speaker_is_busy: Callable[[], bool]) -> None:
        self._watchdog = watchdog
        self._speaker_is_busy = speaker_is_busy
        self._thread = ThreadPoolExecutor(1, "synthesis")
        self._spare_turn = asyncio.Lock()
        self._closed = False

    async def run(self, step: Callable[[*_Arguments], _Result], *arguments: *_Arguments) -> _Result:
        """Do a step for the speaker. It waits behind one step of other work at most."""

        def watched() -> _Result:
            with self._watchdog.step("synthesis", _HANG_SECONDS):
                return step(*arguments)

        return await asyncio.wrap_future(self._thread.submit(watched))

    async def run_spare(self, step: Callable[[*_Arguments], _Result], *arguments: *_Arguments) -> _Result:
        """Do a step of other work. While a message is being spoken, such work gets half of the time at most."""
        async with self._spare_turn:
            if self._closed:
                raise BusyError("the service is stopping")
            began = time.monotonic()
            result = await self.run(step, *arguments)
            if self._speaker_is_busy():
                await asyncio.sleep(time.monotonic() - began)
        return result

    async def iterate_spare(self, steps: Generator[bytes, None, None]) -> AsyncGenerator[bytes, None]:
        """Take a generator's items as spare work, leaving out the empty ones."""
        try:
            while (data := await self.run_spare(lambda: next(steps, None))) is not None:
                if data:
                    yield data
        finally:
            # On its own thread, since it may still be in a step. After `close` the process is ending anyway.
            with suppress(RuntimeError):
                self._thread.submit(steps.close)

    def close(self) -> None:
        self._closed = True
        self._thread.shutdown(wait=False, cancel_futures=True)
