import stat

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec

from graphseal_common.errors import InputError
from graphseal_common.trust.keys import load_public_key
from graphseal_owner import keygen, load_key
from graphseal_owner.commands.keys import public_bytes


def test_the_pair_matches_and_only_its_owner_can_read_the_private_half(tmp_path):
    keygen(folder := tmp_path / "new" / "keys")
    assert stat.S_IMODE((folder / "owner.key").stat().st_mode) == 0o600
    assert public_bytes(load_key(folder / "owner.key")) == load_public_key(folder / "owner.pub")


@pytest.mark.parametrize("name", ["owner.key", "owner.pub"])
def test_neither_half_is_overwritten(tmp_path, name):
    (tmp_path / name).write_text("precious")
    with pytest.raises(InputError, match=f"{name} exists"):
        keygen(tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "precious"}


def test_a_passphrase_protects_the_key(tmp_path):
    key, path = keygen(tmp_path, passphrase="sésame"), tmp_path / "owner.key"
    assert public_bytes(load_key(path, "sésame")) == public_bytes(key)
    with pytest.raises(InputError, match="needs its passphrase"):
        load_key(path)
    with pytest.raises(InputError, match="passphrase is wrong"):
        load_key(path, lambda: "sesame")
    with pytest.raises(InputError, match="a passphrase has 1 to"):
        keygen(tmp_path / "other", passphrase="")


def test_no_passphrase_is_asked_for_a_plain_key(tmp_path):
    key = keygen(tmp_path)
    assert public_bytes(load_key(tmp_path / "owner.key", pytest.fail)) == public_bytes(key)


def test_other_files_are_not_taken_for_keys(tmp_path):
    keygen(tmp_path)
    (tmp_path / "text").write_text("hello")
    (tmp_path / "ec").write_bytes(
        ec.generate_private_key(ec.SECP256R1()).private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption(),
        )
    )
    causes = {
        "owner.pub": "this is a public key",
        "text": "not a private key",
        "ec": "not an Ed25519 key",
        "absent": "cannot read",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=f"{name}: {cause}"):
            load_key(tmp_path / name)
