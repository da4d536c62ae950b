"""The second verifier's encodings, manifest and Merkle lists, as docs/protocol.md defines them."""

import json
from hashlib import sha256
from itertools import accumulate

import networkx as nx
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey


class RefusedError(Exception):
    pass


def need(condition, reason):
    if not condition:
        raise RefusedError(reason)


class Bytes:
    def __init__(self, data):
        self.rest = data

    def take(self, size):
        need(size <= len(self.rest), "cut short")
        taken, self.rest = self.rest[:size], self.rest[size:]
        return taken

    def uint(self):
        digits = self.take(1)
        while digits[-1] > 127:
            digits += self.take(1)
        need(len(digits) == 1 or (digits[-1] and len(digits) <= 9), "bad uint")
        return sum((digit & 127) << 7 * at for at, digit in enumerate(digits))

    def blob(self):
        return self.take(self.uint())

    def text(self):
        return self.blob().decode()

    def array(self):
        if not (size := self.uint()):
            return []
        width = self.uint()
        planes = self.take(width * size)
        need(1 <= width <= 7 and (width == 1 or any(planes[-size:])), "bad width")
        return [int.from_bytes(planes[at::size], "little") for at in range(size)]

    def ascending(self):
        return from_gaps(self.array())

    def mappings(self, vertices, how_many):
        images = self.array()
        need(len(images) == vertices * how_many, "wrong number of images")
        columns = (images[at::how_many] for at in range(how_many))
        return [{v: image - 1 for v, image in enumerate(column) if image} for column in columns]

    def graph(self):
        name, graph = self.text(), nx.Graph()
        labels = [self.text() for _ in range(self.uint())]
        for vertex in range(self.uint()):
            label, degree = divmod(self.uint(), 4)
            graph.add_node(vertex, label=labels[label])
            for _ in range(degree + (self.uint() if degree == 3 else 0)):
                back, label = divmod(self.uint(), len(labels))
                graph.add_edge(vertex, vertex - back - 1, label=labels[label])
        return name, graph


def from_gaps(gaps):
    return [total - 1 for total in accumulate(gap + 1 for gap in gaps)]


def check_signature(key, signature, message):
    try:
        Ed25519PublicKey.from_public_bytes(key).verify(signature, message)
    except InvalidSignature:
        raise RefusedError("bad signature") from None


def open_manifest(signed, pinned, dataset):
    data = Bytes(signed)
    need(data.take(5) == b"GSMF\x01", "not a manifest")
    rotations = [(data.take(32), data.take(64)) for _ in range(data.uint())]
    keys, body = [*(key for key, _ in rotations), data.take(32)], data.blob()
    need(pinned in keys, "another owner")
    name = bytes([len(dataset)]) + dataset.encode()  # A name is ASCII, and under 128 bytes.
    for at in range(keys.index(pinned), len(rotations)):
        check_signature(*rotations[at], b"GSKR\x01" + name + keys[at] + keys[at + 1])
    check_signature(keys[-1], data.rest, signed[:-64])
    return json.loads(body)


def leaf_hash(leaf):
    return sha256(b"\x00" + leaf).digest()


def merkle_root(leaves, size, siblings):
    need(leaves and max(leaves) < size, "bad positions")
    known = {at: leaf_hash(leaf) for at, leaf in leaves.items()}
    while size > 1:
        parents = {}
        for parent in sorted({at // 2 for at in known}):
            children = range(2 * parent, min(2 * parent + 2, size))
            pair = [known.get(at) or siblings.take(32) for at in children]
            parents[parent] = sha256(b"\x01" + b"".join(pair)).digest() if pair[1:] else pair[0]
        known, size = parents, (size + 1) // 2
    need(not siblings.rest, "spare sibling hashes")
    return known[0].hex()


class Part:
    def __init__(self, data, signed):
        self.signed, self.hints, self.lists = signed, Bytes(data.blob()), {}
        for _ in range(data.uint()):
            name, positions, lengths = data.text(), data.ascending(), data.array()
            need(name in signed["lists"] and all(name > other for other in self.lists), "bad name")
            need(len(positions) == len(lengths), "wrong number of lengths")
            self.lists[name] = dict(zip(positions, map(data.take, lengths), strict=True))
            root = merkle_root(self.lists[name], signed["lists"][name]["size"], Bytes(data.blob()))
            need(root == signed["lists"][name]["root"], "wrong root")
        self.unused = {(name, at) for name, leaves in self.lists.items() for at in leaves}

    def leaf(self, name, at):
        need(at in self.lists.get(name, ()), "a leaf is not opened")
        self.unused.discard((name, at))
        return Bytes(self.lists[name][at])

    def look_up(self, name, key):
        size = self.signed["lists"][name]["size"]
        keys = {at: Bytes(leaf).blob() for at, leaf in self.lists.get(name, {}).items()}
        start = min((at for at in keys if keys[at] >= key), default=size)
        if start and keys.get(start) != key:
            self.leaf(name, start - 1)
        if start < size:
            leaf = self.leaf(name, start)
            return leaf if leaf.blob() == key else None
        return None


def as_graph(query):
    graph, number = nx.Graph(), {node["id"]: at for at, node in enumerate(query["nodes"])}
    graph.add_nodes_from((number[n["id"]], {"label": n.get("label", "")}) for n in query["nodes"])
    for edge in query["edges"]:
        graph.add_edge(number[edge["source"]], number[edge["target"]], label=edge.get("label", ""))
    return graph
