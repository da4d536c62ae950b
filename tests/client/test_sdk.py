import asyncio
import inspect
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import graphseal_client
from graphseal_client import AsyncClient, Check, Client, InputError, VerificationError
from graphseal_client.verify import checker
from graphseal_common.families.table import family_names, load_family
from graphseal_common.graphs.nodelink import to_networkx
from graphseal_common.trust.keys import fingerprint
from tests.client.stubs import QUERY, honest, path_graph, sends
from tests.support.servers import client_for, provider_for
from tests.support.world import World


def test_the_exports_are_pinned():
    assert graphseal_client.__all__ == [
        *("AsyncClient", "Check", "Client", "Description", "GraphsealError", "InputError"),
        *("LimitError", "Limits", "Result", "UnavailableError", "VerificationError", "verify_file"),
    ]


def test_importing_the_sdk_and_its_command_loads_nothing_heavy():
    code = (
        "import sys, graphseal_client.cli as cli; cli.make_app();"
        "print({'fastapi', 'rdkit', 'numba', 'networkx', 'httpx'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("kind", [Client, AsyncClient])
@pytest.mark.parametrize("family", family_names())
def test_each_method_has_its_familys_options_and_passes_them_on(kind, family):
    method = getattr(kind, family)
    _, dataset, query, *options = inspect.signature(method).parameters.values()
    fields = load_family(family).options.model_fields
    assert (dataset.name, query.name) == ("dataset", "query")
    assert {each.name: each.default for each in options} == {
        name: field.default for name, field in fields.items()
    }
    assert all(f"{name}:" in method.__doc__ for name in fields)
    marks = {name: object() for name in fields}
    built = method.__wrapped__("data", "C", **marks)
    assert (built.method, built.options) == (family, marks)


def test_a_result_holds_what_was_proved(world, stub, connect):
    server = stub(honest(world))
    result = connect(server.url).substructure("data", QUERY)
    assert [hit.id for hit in result.hits] == ["a", "b"]
    assert result.hits[1].mapping == {"0": "0", "1": "1"}
    assert (result.dataset, result.version, result.guarantee) == ("data", 1, "exact")
    assert result.proof_bytes == len(world.prove(world.request("substructure", QUERY)))
    assert result.key_fingerprint == fingerprint(world.public_key)
    assert result.expires.timestamp() == world.sealed.manifest.expires
    assert (result.provider, result.passed_over) == (server.url, ())
    assert pickle.loads(pickle.dumps(result)).as_json() == result.as_json()
    assert not hasattr(result, "query_support")


def test_a_familys_extras_are_attributes_and_fields(world, stub):
    with client_for(world, stub(honest(world)).url) as client:
        result = client.corgi("data", QUERY)
    assert result.query_support == result.as_json()["query_support"] == 2


def test_every_form_of_query_gives_the_same_hits(world, stub):
    from rdkit import Chem

    (file := world.folder / "query.smi").write_text("CO\n")
    with client_for(world, stub(honest(world)).url) as client:
        for query in ("CO", Chem.MolFromSmiles("CO"), to_networkx(QUERY), file):
            result = client.search("data", "substructure", query, top=np.int64(5))
            assert [hit.id for hit in result.hits] == ["b", "a"]  # with top, smallest first


def test_a_method_that_a_known_dataset_lacks_is_bad_input(world):
    World(world.folder, "net").build([path_graph("AB")], kind="network")
    with provider_for(world, "--no-warm-up") as server, client_for(world, server.url) as client:
        assert client.substructure(world.dataset, QUERY).hits
        client.describe("net")
        with pytest.raises(InputError, match="not indexed for substructure"):
            client.substructure("net", QUERY)


def test_datasets_and_describe(world, stub, connect):
    client = connect(stub(honest(world)).url + "/mounted/here/")
    assert client.datasets() == ["data"]
    assert client.describe("data").manifest == world.sealed.manifest
    with pytest.raises(VerificationError, match="for another dataset"):
        client.describe("other")


@pytest.mark.parametrize(
    "body", [b"names", b"[]", b'{"datasets":"ab"}', b'{"datasets":["../x"]}', b"[" * 100_000]
)
def test_a_malformed_list_of_names_is_refused(stub, connect, body):
    with pytest.raises(VerificationError, match="not a list of dataset names"):
        connect(stub(sends(body)).url).datasets()


def test_a_proof_of_another_query_is_refused_and_nothing_is_remembered(world, stub, connect):
    other = world.prove(world.request("substructure", path_graph("CN")))
    with pytest.raises(VerificationError) as caught:
        connect(stub(sends(other)).url).substructure("data", QUERY)
    assert caught.value.check == Check.SOUNDNESS
    assert caught.value.reason == "the proof is for another request"
    assert not (world.folder / "state").exists()


@pytest.mark.parametrize(
    ("dataset", "method", "options", "cause"),
    [
        ("../data", "substructure", {}, "not a dataset name"),
        ("data", "nothing", {}, "not a query family"),
        ("data", "substructure", {"top": 0}, "top"),
        ("data", "substructure", {"tpo": 1}, "no such option"),
    ],
)
def test_bad_input_is_refused_before_anything_is_sent(
    stub, connect, dataset, method, options, cause
):
    server = stub(sends(b""))
    with pytest.raises(InputError, match=cause):
        connect(server.url).search(dataset, method, QUERY, **options)
    assert server.requests == []


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"url": []}, "at least one"),
        ({"url": None}, "not a provider's address"),
        ({"url": "127.0.0.1:1"}, "not a provider's address"),
        ({"url": "http://127.0.0.1:port"}, "not a provider's address"),
        ({"url": "http://me:pw@127.0.0.1"}, "use --token"),
        ({"url": "https://127.0.0.1", "ca_file": "absent.pem"}, "absent.pem: cannot read"),
        ({"token": "a\r\nb"}, "printable"),
        ({"timeout": float("nan")}, "timeout"),
        ({"retries": -1}, "retries"),
        ({"owner_key": None}, "owner_key"),
        ({"owner_key": "absent.pub"}, "absent.pub: cannot read"),
    ],
)
def test_bad_settings_are_named(world, down, settings, cause):
    with pytest.raises(InputError, match=cause):
        Client(**{"url": down, "owner_key": world.public_key} | settings)


def test_threads_share_a_client_and_get_their_own_answers(world, stub):
    queries = ["CO", "CN", "CC", "NN"] * 10
    with client_for(world, stub(honest(world)).url) as client, ThreadPoolExecutor(4) as pool:
        results = list(
            pool.map(lambda text: client.substructure("data", path_graph(text)), queries)
        )
    assert [len(result.hits) for result in results] == [2, 1, 1, 0] * 10


def test_the_event_loop_runs_while_a_proof_is_checked(world, stub, monkeypatch):
    checking, released, verify = threading.Event(), threading.Event(), checker.verify_proof

    def wait_for_the_loop(*arguments):
        checking.set()
        assert released.wait(10)
        return verify(*arguments)

    async def main():
        async with client_for(world, stub(honest(world)).url, AsyncClient) as client:
            task = asyncio.create_task(client.substructure("data", QUERY))
            await asyncio.to_thread(checking.wait, 120)
            released.set()
            return await task

    monkeypatch.setattr(checker, "verify_proof", wait_for_the_loop)
    assert len(asyncio.run(main()).hits) == 2
