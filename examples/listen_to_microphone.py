"""Print the pinyin of each utterance at the microphone: python examples/listen_to_microphone.py"""

import sounddevice

from yinjie.listen import Listener, Utterance

RATE = 16_000
BLOCK = RATE // 10

listener = Listener()
try:
    with sounddevice.InputStream(RATE, BLOCK, channels=1, dtype="float32", latency=0.5) as microphone:
        print("Listening. Ctrl-C stops.", flush=True)
        while True:
            block, _ = microphone.read(BLOCK)
            for event in listener.feed(block[:, 0]):
                if isinstance(event, Utterance):
                    print(*(f"{each.pinyin}{each.tone}" for each in event.syllables), flush=True)
except sounddevice.PortAudioError as error:
    raise SystemExit(f"Cannot use the microphone: {error}. `yinjie doctor` says what to try.") from error
except KeyboardInterrupt:
    pass
