import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphseal_common.errors import Check
from graphseal_common.trust import wire
from graphseal_common.trust.wire import Reader, Writer
from tests.support.refusals import refused


@settings(derandomize=True, max_examples=60, database=None, deadline=None)
@given(
    st.integers(0, 2**63 - 1),
    st.text(),
    st.lists(st.integers(0, 2**56 - 1)),
    st.sets(st.integers(0, 2**38 - 1)),
)
def test_what_is_written_is_read(number, text, array, positions):
    ascending = np.array(sorted(positions), np.int64)
    reader = Reader(bytes(Writer().uint(number).text(text).array(array).ascending(ascending)))
    read = reader.uint(), reader.text(), reader.array().tolist(), reader.ascending().tolist()
    assert read == (number, text, array, sorted(positions))
    reader.finish()


@pytest.mark.parametrize(
    ("data", "read", "reason"),
    [
        (b"\x80", Reader.uint, "ends too early"),
        (b"\x05abc", Reader.blob, "ends too early"),
        (b"\x80" * 9 + b"\x01", Reader.uint, "a number is too long"),
        (b"\x81\x00", Reader.uint, "a number is not in its shortest form"),
        (b"\x05", lambda reader: reader.uint(5), "a number is out of range"),
        (b"\x01\xff", Reader.text, "not UTF-8"),
        (b"\x01\x02\x07\x00", Reader.array, "an array is not in its shortest form"),
        (b"\x01\x00", Reader.array, "an array is not in its shortest form"),
        (b"\x01\x08" + b"\xff" * 8, Reader.array, "a number is out of range"),
        (b"\x01\x01\x05", lambda reader: reader.array(5), "an array holds a number out of range"),
        (b"\x02\x01\x02\x02", lambda reader: reader.ascending(5), "a position is out of range"),
        (b"\xff\xff\xff\xff\x7f\x01", Reader.array, "too many numbers"),
    ],
)
def test_anything_else_is_refused(data, read, reason):
    with refused(Check.LIMITS, reason):
        read(Reader(data))


def test_the_limit_on_numbers_is_for_all_arrays_together(monkeypatch):
    monkeypatch.setattr(wire, "MAX_NUMBERS", 5)
    reader = Reader(bytes(Writer().array([1, 2, 3]).array([1, 2, 3])))
    reader.array()
    with refused(Check.LIMITS, "too many numbers"):
        reader.array()
