"""Some clients that ask without pause: asker.py URL OWNER_KEY QUERY_FILE CLIENTS SECONDS

It prints a line when it is warm, starts when it reads one, and ends with a line of JSON. It uses
the public SDK alone, so that it runs with any release.
"""

import itertools
import json
import os
import sys
import threading
import time
from pathlib import Path

from graphseal_client import Client, InputError, LimitError

TOP = 20
WARM_UP = ("c1ccccc1O", "Cn1cnc2c1c(=O)n(C)c(=O)n2C", "CC.NN", "C")


def main(url: str, owner_key: str, query_file: str, clients: str, seconds: str) -> None:
    queries = itertools.cycle(Path(query_file).read_text().split())
    outcomes: list[tuple[str, float]] = []

    def keep_asking(client: Client) -> None:
        for query in queries:
            started, outcome = time.monotonic(), "verified"
            try:
                client.substructure("hiv", query, top=TOP)
            except (InputError, LimitError):
                outcome = "refused"
            except Exception:
                outcome = "failed"
            outcomes.append((outcome, time.monotonic() - started))

    state = Path(query_file).with_suffix(".state")
    each = [Client(url, owner_key, state, retries=0, timeout=600) for _ in range(int(clients))]
    for client, query in itertools.product(each, WARM_UP):
        client.substructure("hiv", query, top=TOP)
    print("warm", flush=True)
    input()
    for client in each:
        threading.Thread(target=keep_asking, args=[client], daemon=True).start()
    time.sleep(float(seconds))
    print(json.dumps(outcomes[:]), flush=True)
    os._exit(0)  # queries that are still under way do not count


if __name__ == "__main__":
    main(*sys.argv[1:])
