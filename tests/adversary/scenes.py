"""One query on one stage, and a client to offer proofs to."""

import tempfile
from functools import cache, cached_property
from pathlib import Path

from graphseal_client import flows
from graphseal_client.queries import QueryCall
from graphseal_client.transport import Response
from graphseal_client.transport.providers import Providers
from graphseal_client.verify.checker import Checker
from graphseal_common.errors import VerificationError
from graphseal_common.trust.proof import decode_proof
from tests.adversary.questions import QUESTIONS


class Scene:
    def __init__(self, stage, name):
        question = stage.questions[name]
        self.name, self.stage, self.world = name, stage, stage.world
        self.method, self.query = question.method, question.query
        self.options, self.request = question.options_in(self.world), question.request(self.world)
        self.sealed, self.data = self.world.sealed, stage.current[name]
        self.checker = Checker(self.world.public_key, self.world.folder / f"state-{name}", None)
        self.checker.state.remember("data", None, stage.seen)

    def proof(self):
        return decode_proof(self.data)

    @cached_property
    def honest(self):
        return self.offer(self.data)

    @cached_property
    def donors(self):
        """True proofs of other things, from which to take pieces."""
        others = {name: data for name, data in self.stage.current.items() if name != self.name}
        others |= {source: proofs[self.name] for source, proofs in self.stage.refusable.items()}
        return {name: _decoded(data) for name, data in others.items()}

    def offer(self, data):
        """What the SDK makes of these bytes. Only an answer that it accepts may change its state.

        The state is then put back, so that one offer has no bearing on the next.
        """
        checker, held = self.checker, {"data": self.stage.held} if self.stage.held else {}
        state, checker.held = checker.state.path("data"), dict(held)
        before = _contents(state.parent)
        try:
            result = self._search(data)
        except VerificationError:
            assert (_contents(state.parent), checker.held) == (before, held)
            raise
        remembered = checker.state.seen("data").digest
        state.write_bytes(before[state])
        assert remembered == result.sealed.digest
        return result

    def _search(self, data):
        # The flow is driven by hand, so nothing is ever sent to this address.
        providers = Providers("http://127.0.0.1")
        query = QueryCall("data", self.method, self.query, self.options)
        flow = flows.search(providers, self.checker, query)
        next(flow)
        try:
            flow.send(Response(200, data, None))
        except StopIteration as finished:
            return finished.value
        raise AssertionError("the client asked a second time")


_decoded = cache(decode_proof)  # the scenes of one stage share their donors


def _contents(folder):
    return {path: path.read_bytes() for path in folder.iterdir()}


def scenes_in(folder):
    """A function from a name in `SCENES` to its scene. Each stage is built on first use."""

    @cache
    def stage(make, format):
        questions = {name: each for name, each in QUESTIONS[format].items() if each.stage is make}
        return make(Path(tempfile.mkdtemp(dir=folder)), format, questions)

    @cache
    def scene(name):
        format = 1 if name in QUESTIONS[1] else 2
        return Scene(stage(QUESTIONS[format][name].stage, format), name)

    return scene
