"""What open monitor pages cost the service while it hears speech. For Linux.

python -m benchmarks.monitor DATA [--seconds N]

DATA holds commonvoice/dev.tsv. Each page is a socket that takes all that a browser would.
"""

import argparse
import time
from pathlib import Path

from benchmarks.service_rig import Rig, cpu_seconds, status, talk

PAGES = (0, 1, 8)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=15)
    options = parser.parse_args()
    speech, baseline = talk(options.data, options.seconds), 0.0
    print("pages  % of a core  against none  MiB  kB/s a page  lost")
    with Rig() as rig, rig.serving() as service:
        # The first visit loads the web server.
        service.metrics()
        for count in PAGES:
            with rig.in_the_room(speech):
                before, began = cpu_seconds(service.pid), time.monotonic()
                traffic = service.watch_on_pages(count, options.seconds) / options.seconds / 1000
                load = (cpu_seconds(service.pid) - before) / (time.monotonic() - began)
            baseline, memory, metrics = baseline or load, status(service.pid, "VmRSS") / 1024, service.metrics()
            lost = metrics["microphone_overflows_total"] + metrics["monitor_dropped_total"]
            print(
                f"{count:5}  {100 * load:11.1f}  {load / baseline:12.2f}  {memory:3.0f}  {traffic:11.0f}  {lost:4.0f}"
            )


if __name__ == "__main__":
    main()
