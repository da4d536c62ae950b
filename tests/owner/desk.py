"""An owner with a key, a store and some small graphs."""

import json
import random
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

import graphseal_owner as owner
from graphseal_common.graphs.flat import read_record
from graphseal_common.store import Store
from graphseal_common.trust.manifest import RECORDS

KEY = Ed25519PrivateKey.from_private_bytes(bytes(range(100, 132)))


def graph(name, seed=0):
    """A small random tree; `name` may be None."""
    chance = random.Random(f"{name} {seed}")
    size = chance.randint(2, 6)
    return ({} if name is None else {"id": name}) | {
        "nodes": [{"id": str(node), "label": chance.choice("CNO")} for node in range(size)],
        "edges": [
            {"source": str(chance.randrange(node)), "target": str(node), "label": "single"}
            for node in range(1, size)
        ],
    }


def named(*names):
    return [graph(name, seed) for seed, name in enumerate(names)]


def series(prefix, count):
    return named(*(f"{prefix}{number}" for number in range(count)))


class Heard(owner.Report):
    def __init__(self):
        self.notes, self.warnings, self.stages = [], [], {}

    def note(self, message):
        self.notes.append(message)

    def warn(self, message):
        self.warnings.append(message)

    def progress(self, stage, done=0, total=None):
        self.stages[stage] = (done, total)


class Desk:
    def __init__(self, folder, store=None):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.store = Store(store or self.folder / "store")
        self.heard = Heard()

    def file(self, lines, name="in.jsonl"):
        """Write graphs, or lines of text."""
        text = "".join(
            (each if isinstance(each, str) else json.dumps(each)) + "\n" for each in lines
        )
        (self.folder / name).write_text(text)
        return self.folder / name

    def run(self, command, *arguments, **options):
        access = {"key": KEY, "store": self.store, "report": self.heard}
        return command("data", *arguments, **access | options)

    def build(self, lines, **options):
        return self.run(owner.build, self.file(lines), **{"kind": "graphs"} | options)

    def add(self, lines, **options):
        return self.run(owner.add, self.file(lines), **options)

    @property
    def sealed(self):
        return self.store.current("data")

    def records(self):
        """The live records by id, read from files whose hashes hold."""
        found = {}
        for info in self.sealed.manifest.segments:
            self.store.check_segment("data", info)
            leaves = self.store.open_segment("data", info).leaves(RECORDS)
            for position in set(range(info.records)) - set(info.removed):
                record = read_record(leaves.leaf(position))
                assert found.setdefault(record["id"], record) is record
        assert len(found) == self.sealed.manifest.record_count
        return found

    def files(self):
        root = Path(self.store.location)
        paths = (path for path in root.rglob("*") if path.is_file() and path.name != "lock")
        return {str(path.relative_to(root)): path.read_bytes() for path in paths}
