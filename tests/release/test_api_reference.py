import inspect
import re

import pytest

import graphseal_client
import graphseal_owner
from docs import make_api

DOCUMENTED = dict(
    [*make_api.public_objects(graphseal_client), *make_api.public_objects(graphseal_owner)]
)
# These only report or show, and raise nothing on purpose.
CANNOT_FAIL = ("Report.", "Result.draw")


def test_the_page_is_that_of_the_docstrings():
    assert make_api.PAGE.read_text("utf-8") == make_api.page(), "run python -m docs.make_api"


@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_docstring_gives_the_arguments_and_the_errors(name):
    thing = DOCUMENTED[name]
    assert thing.__doc__
    if inspect.isfunction(thing):
        arguments = inspect.signature(thing).parameters.keys() - {"self"}
        described = re.search(r"Args:(.*?)(\n\n|$)", thing.__doc__, re.S)
        assert arguments <= set(re.findall(r"(\w+)[:,]", described[1] if described else ""))
        assert not arguments or name.startswith(CANNOT_FAIL) or "Raises:" in thing.__doc__


def test_the_async_client_has_the_same_methods_and_docstrings():
    names = [name.split(".")[1] for name in DOCUMENTED if name.startswith("Client.")]
    names.remove("close")
    for name in names:
        twin = getattr(graphseal_client.AsyncClient, name)
        assert twin.__doc__ == DOCUMENTED[f"Client.{name}"].__doc__
