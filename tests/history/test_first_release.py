"""The first release's client, taken from the repository, against today's owner and provider."""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

import graphseal_owner as owner
from graphseal_client import Client
from graphseal_common.store import Store
from tests.provider.hosting import hosted, url_of
from tests.release.make_fixture import PASSPHRASE

ROOT = Path(__file__).resolve().parents[2]
FIXTURE = ROOT / "tests/release/format-1"
RELEASE = "72c7b71"
# Each line of input is a method and its arguments. `describe` compiles no kernel.
CLIENT = """
import json, sys
from graphseal_client import Client, VerificationError
client = Client(*sys.argv[1:])
for line in sys.stdin:
    method, *arguments = json.loads(line)
    try:
        result = getattr(client, method)(*arguments)
        print(json.dumps([result.version, [hit.id for hit in getattr(result, "hits", [])]]))
    except VerificationError as error:
        print(json.dumps(str(error)))
"""


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    command = ["git", "archive", RELEASE, "common", "client"]
    archive = shutil.which("git") and subprocess.run(command, cwd=ROOT, capture_output=True).stdout
    if not archive:
        pytest.skip("this checkout does not hold the first release")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder := tmp_path_factory.mktemp("release"), filter="data")
    return os.environ | {"PYTHONPATH": f"{folder / 'common'}{os.pathsep}{folder / 'client'}"}


def test_it_reads_updated_format_1_and_refuses_format_2_cleanly(release, tmp_path):
    folder = shutil.copytree(FIXTURE, tmp_path / "copy")
    access = {"key": owner.load_key(folder / "current-key.pem", PASSPHRASE)}
    access["store"], trust = Store(folder / "store"), (folder / "owner.pub", folder / "state")
    (release_file := tmp_path / "new.smi").write_text(
        "Oc1ccccc1 phenol\nOc1ccccc1Cl chlorophenol\n"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "env": release}
    with (
        hosted(access["store"]) as http,
        Client(url_of(http), *trust) as new_client,
        subprocess.Popen([sys.executable, "-uc", CLIENT, url_of(http), *trust], **pipes) as old,
    ):

        def ask(*call):
            print(json.dumps(call), file=old.stdin, flush=True)
            return json.loads(old.stdout.readline())

        owner.sync("molecules", release_file, jobs=1, **access)
        new_client.describe("molecules")  # the two share a state folder
        owner.renew("molecules", **access)
        owner.renew("molecules", **access)
        assert ask("describe", "molecules") == [7, []]
        if os.environ.get("FIRST_RELEASE_QUERIES"):  # which wait for its kernels to compile
            assert ask("substructure", "molecules", "Oc1ccccc1") == [7, ["phenol", "chlorophenol"]]
        owner.upgrade("molecules", jobs=1, **access)
        for call in (["describe", "molecules"], ["substructure", "molecules", "CO"]):
            assert ask(*call).endswith("signed but not understood; it may need a newer Graphseal")
        described = new_client.describe("molecules")
        assert (described.seen_before, described.notices) == (7, [])
