"""Tell the time whenever a running service hears the intent `time`: python examples/answer_intent.py

docs/guides/kiosk.md has a phrases file with that intent.
"""

import argparse
import json
from datetime import datetime

import paho.mqtt.client as mqtt

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--host", default="127.0.0.1")
parser.add_argument("--port", type=int, default=1883)
parser.add_argument("--site", default="default")
options = parser.parse_args()


def answer(client: mqtt.Client, _: None, message: mqtt.MQTTMessage) -> None:
    if json.loads(message.payload)["intent"] == "time":
        # If the answer cannot be spoken soon, the person who asked has gone.
        reply = {"text": f"现在是{datetime.now():%H:%M}。", "priority": "high", "expires_in": 10}
        client.publish(f"yinjie/{options.site}/say", json.dumps(reply), qos=1)


client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
# Subscribing on each connection keeps the script working after the broker restarts.
client.on_connect = lambda *_: client.subscribe(f"yinjie/{options.site}/heard/phrase", qos=1)
client.on_subscribe = lambda *_: print("Waiting for the intent `time`. Ctrl-C stops.", flush=True)
client.on_message = answer
try:
    client.connect(options.host, options.port)
    client.loop_forever()
except OSError as error:
    raise SystemExit(f"No broker answers at {options.host}:{options.port} ({error}). Start `yinjie run`.") from error
except KeyboardInterrupt:
    pass
