from random import Random

import pytest

from tests.adversary.mutation import entrances
from tests.adversary.questions import SCENES
from tests.adversary.texts import text_entrances

DEBRIS = [b"", b"\x00", b"\x01", b"\x7f", b"\x80", b"\xff", b"\xff" * 8 + b"\x7f", b"\x01\x07"]


def mutate(data, random):
    for _ in range(random.randint(1, 2)):
        start = random.randrange(len(data) + 1)
        copied = data[random.randrange(len(data) + 1) :][: random.randint(1, 8)]
        piece = random.choice([copied, random.randbytes(1), random.choice(DEBRIS)])
        data = data[:start] + piece + data[start + random.choice([0, 1, len(piece)]) :]
    return data


@pytest.mark.parametrize("name", SCENES)
def test_damaged_bytes_are_refused_or_as_good(scenes, name):
    random = Random(name)
    for honest, attempt in entrances(scenes(name)).values():
        assert attempt(honest) is None
        for _ in range(3):
            attempt(mutate(honest, random))


def test_a_damaged_query_is_refused_or_proved(scenes):
    answered = []
    for place, (sample, ask) in text_entrances(scenes).items():
        assert ask(sample), place
        random = Random(place)
        for _ in range(15):
            answered.append(ask(mutate(sample.encode(), random).decode(errors="ignore")))
    assert set(answered) == {True, False}
