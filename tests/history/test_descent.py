"""Restores, restarts and pulls, between a real owner, provider and client."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import graphseal_owner as owner
from graphseal_client import Check, InputError, verify_file
from graphseal_common.errors import UnavailableError
from graphseal_common.remote.problems import Fault
from graphseal_common.remote.push_protocol import begin_route, commit_route, stored_manifest_route
from graphseal_common.store import Store
from graphseal_common.trust.preamble import SEEN_HEADER
from graphseal_common.trust.seal import seal
from graphseal_owner.commands.keys import public_bytes
from graphseal_provider.check import check_dataset
from graphseal_provider.push.pulls import stored_piece
from tests.history.site import QUERY, SECOND, ids, records
from tests.owner.desk import KEY
from tests.provider.hosting import hosted, refusal, url_of
from tests.provider.publisher import Publisher
from tests.support.refusals import refused

FORK = (Check.FRESHNESS, "does not descend from the version 2")


def remove_then_restore(site, renewals, format=2):
    """The provider and a client know version 2, without "b". The store's fork has "b" again."""
    site.start("a", "b", format=format)
    site.back_up()
    site.run(owner.remove, "b")
    site.push()
    assert ids(site.client()) == ["a"]
    site.restore()
    site.renew(renewals)


def signed_request(site, method, route, body=b"", key=KEY):
    sender = Publisher(site.folder)
    sender.key = key
    return sender.send(site.http, method, route, body)


@pytest.mark.parametrize("format", [1, 2])
@pytest.mark.parametrize("renewals", [2, 3, 12])
def test_a_restored_backup_is_refused_and_pull_mends_it(site, renewals, format):
    remove_then_restore(site, renewals, format)
    state = site.folder / "state"
    before = {path: path.read_bytes() for path in state.iterdir()}
    with refused(*FORK):
        ids(site.client(url=site.direct))
    assert {path: path.read_bytes() for path in state.iterdir()} == before
    with pytest.raises(InputError, match=r"does not descend.*graphseal-owner pull"):
        site.push()
    fork = site.sealed
    assert site.pull().version == 2
    assert Path(site.heard.warnings[-1].rpartition(" ")[2]).read_bytes() == fork.data
    site.renew(3)
    assert site.store.versions("data") == [1, 2, 3, 4, 5]
    site.push()
    assert ids(site.client()) == ["a"]


@pytest.mark.parametrize("format", [1, 2])
def test_the_provider_refuses_a_fork_by_itself(site, format):
    remove_then_restore(site, 3, format)
    fork, history = site.sealed, site.store.history(site.sealed)
    assert signed_request(site, "POST", begin_route("data"), fork.data).status_code == 200
    commit = commit_route("data", fork.digest)
    assert "pull" in refusal(signed_request(site, "POST", commit, history), Fault.CONFLICT)
    if format == 2:  # nor can the history be left out, or bent to fit
        bent = history[:32] + bytes.fromhex(site.served.current("data").digest) + history[64:]
        for body in (b"", bent, history * 2):
            refusal(signed_request(site, "POST", commit, body), Fault.OUT_OF_STEP)
    assert site.served.current("data").manifest.version == 2


def test_the_honest_line_is_accepted_however_many_versions_lie_between(site):
    site.start("a")
    for gap in (1, 1, 2, 3, 20):
        site.push()
        result = site.client().substructure("data", QUERY)
        assert (result.version, result.notices) == (site.sealed.manifest.version, [])
        site.renew(gap)
        owner.clean("data", store=site.store, keep=1)


def test_a_format_1_version_is_remembered_across_an_upgrade(site):
    remove_then_restore(site, 2, format=1)
    site.run(owner.upgrade, jobs=1)
    site.renew(2)
    with refused(*FORK):
        ids(site.client(url=site.direct))
    site.pull()
    site.renew(2)
    owner.clean("data", store=site.store, keep=1)
    site.run(owner.upgrade, jobs=1)
    site.push()
    described = site.client().describe("data")
    assert (described.version, described.manifest.format, described.notices) == (5, 2, [])


def test_a_version_that_the_first_release_cleaned_away_is_accepted_with_a_notice(site):
    site.start("a", format=1)
    site.client(url=site.direct).describe("data")
    site.renew(3)
    owner.clean("data", store=site.store, keep=1)
    shutil.rmtree(Path(site.store.location, "data/history"))  # which that release did not write
    site.run(owner.upgrade, jobs=1)
    (notice,) = site.client(url=site.direct).describe("data").notices
    assert "Version 5 is not proved to descend from version 1" in notice


def test_a_backup_from_before_the_upgrade_cannot_slip_past_as_format_1(site):
    site.start("a", format=1)
    site.back_up()
    site.run(owner.upgrade, jobs=1)
    site.client(url=site.direct).describe("data")
    site.restore()
    site.renew(5)
    site.store.put_history(site.sealed, bytes(5 * 32))  # a provider that tells nothing
    with refused(*FORK):
        site.client(url=site.direct).describe("data")


def test_a_restart_is_accepted_and_reported_once(site, caplog):
    remove_then_restore(site, 0)
    site.run(owner.restart, reason="too low")
    with pytest.raises(InputError, match="restart --after 2"):
        site.push()
    site.restore()
    assert site.run(owner.restart, reason="b was removed by mistake", after=2).version == 3
    site.renew(3)
    site.push()
    first, second = (site.client().substructure("data", QUERY) for _ in range(2))
    assert len(first.hits) == 2
    assert "'b was removed by mistake'" in first.notices[0]
    assert first.notices[0] in caplog.text
    assert (second.notices, second.restart_reason) == ([], "b was removed by mistake")
    site.restore()
    site.renew(9)  # the old line cannot come back
    with refused(Check.FRESHNESS, "does not descend from the version 6"):
        ids(site.client(url=site.direct))


@pytest.mark.parametrize("options", [{"reason": " "}, {"reason": "a\nb"}, {"after": -1}])
def test_a_restart_needs_a_reason_and_a_version(site, options):
    site.start("a")
    with pytest.raises(InputError, match=f"--{next(iter(options))} must"):
        site.run(owner.restart, **{"reason": "why"} | options)


def test_format_1_cannot_restart_or_delegate(site):
    site.start("a", format=1)
    for command in (lambda: site.run(owner.restart, reason="why"), site.delegate):
        with pytest.raises(InputError, match="graphseal-owner upgrade"):
            command()


def test_a_lost_history_is_rebuilt_or_named(site):
    site.start("a")
    site.client(url=site.direct).describe("data")
    site.renew(4)
    site.push()
    folder = Path(site.store.location, "data/history")
    next(folder.iterdir()).write_bytes(b"damaged")
    site.renew()  # from the manifests that are kept
    site.push()
    owner.clean("data", store=site.store, keep=1)
    shutil.rmtree(folder)
    with pytest.raises(InputError, match=r"history is missing or damaged.*pull"):
        site.renew()
    site.pull()
    site.renew()
    shutil.rmtree(site.folder / "served/data/history")
    assert "history is missing" in check_dataset(site.served, "data").damage[0]
    with pytest.raises(UnavailableError):  # which is not to be called a liar
        ids(site.client(retries=0))
    assert ids(site.client("new"))
    site.push()  # which mends the provider's too
    assert ids(site.client())
    assert site.served.history(site.sealed) == site.store.history(site.sealed)


def test_pull_recovers_a_lost_or_damaged_store(site, monkeypatch):
    for module in ("graphseal_owner.commands.pulling", "graphseal_provider.push.pulls"):
        monkeypatch.setattr(f"{module}.PULL_PIECE_BYTES", 1000)
    site.start("a", "b")
    site.run(owner.rotate, new_key=SECOND)
    site.add(records("c"), key=SECOND)
    site.push(SECOND)
    sealed, before = site.sealed, site.records()
    shutil.rmtree(site.store.location)
    with pytest.raises(InputError, match="has been replaced"):
        site.pull()
    site.pull(key=SECOND)
    assert (site.sealed, site.records()) == (sealed, before)
    info = sealed.manifest.segments[0]
    site.store.segment_path("data", info).write_bytes(b"damaged")
    (site.store.staging_folder("data") / f"pull-{info.file}").write_bytes(b"a wrong start")
    Path(site.store.location, "data/current").write_bytes(b"damaged")
    site.pull(key=SECOND)
    assert (site.sealed, site.records()) == (sealed, before)


def test_a_bucket_takes_a_pull_and_serves_its_history_and_heartbeats(site, bucket):
    site.start("a")
    site.client(url=site.direct).describe("data")
    site.renew(2)
    site.delegate("1h")
    site.pull(url=site.direct, store=bucket)
    site.heartbeat(url=(), store=bucket)
    with hosted(Store(bucket)) as http:
        described = site.client(url=url_of(http)).describe("data")
        site.pull(url=url_of(http), store=site.folder / "again")
    assert (described.seen_before, described.version) == (1, 4)
    assert described.newest_at > described.issued
    assert Store(site.folder / "again").current("data") == site.sealed


def test_pull_never_takes_the_store_back_along_its_line(site):
    site.start("a", "b")
    site.push()
    site.run(owner.remove, "b")
    site.renew(2)
    before = site.files()
    assert site.pull().version == 4
    assert site.files() == before


def test_pull_warns_where_format_1_cannot_tell_a_fork(site):
    site.start("a", "b", format=1)
    site.back_up()
    site.renew(4)
    site.push()
    site.restore()
    site.run(owner.remove, "b")
    assert site.pull().version == 5
    assert "descends from the store's version 2" in site.heard.warnings[-1]


def test_pull_takes_nothing_that_the_key_did_not_sign(site, monkeypatch):
    site.start("a")
    site.renew(2)
    site.push()
    sealed = site.sealed
    site.run(owner.rotate, new_key=SECOND)
    rotated = site.sealed
    shutil.rmtree(site.store.location)
    routes = "graphseal_provider.http.routes.push"

    def spoilt(wanted, change):
        def piece(*arguments):
            data = stored_piece(*arguments)
            return change(data) if (arguments[-2] == "history") == wanted else data

        return piece

    forged = replace(sealed, data=seal(sealed.manifest, SECOND))
    for name, cheat, check, reason in [
        ("signed_by", lambda *_: forged, Check.SIGNATURE, "signed by another key"),
        ("signed_by", lambda *_: rotated, Check.SIGNATURE, "a key that replaced this one"),
        ("stored_piece", spoilt(True, lambda data: data[::-1]), Check.AUTHENTICITY, "signed root"),
        ("stored_piece", spoilt(False, lambda data: data[::-1]), Check.AUTHENTICITY, "signed hash"),
        ("stored_piece", spoilt(False, lambda data: b""), Check.AUTHENTICITY, "signed size"),
    ]:
        with monkeypatch.context() as patch, refused(check, reason):
            patch.setattr(f"{routes}.{name}", cheat)
            site.pull()
        assert site.sealed is None


def test_only_the_signer_may_pull_and_only_into_its_own_dataset(site):
    site.start("a")
    site.push()
    route = stored_manifest_route("data")
    refusal(site.http.get(route), Fault.UNAUTHORIZED)
    refusal(signed_request(site, "GET", route, key=SECOND), Fault.NOT_FOUND)
    shutil.rmtree(site.store.location)
    site.start("b", key=SECOND)
    with pytest.raises(InputError, match="belongs to another key"):
        site.pull()


def test_a_provider_that_lost_a_file_leaves_the_store_as_it_was(site, monkeypatch):
    (info,) = site.start("a").segments
    site.push()
    shutil.rmtree(site.store.location)
    site.served.segment_path("data", info).unlink()
    monkeypatch.setattr("graphseal_owner.commands.connection.ATTEMPTS", 1)
    with pytest.raises(UnavailableError):
        site.pull()
    assert site.sealed is None


def test_a_file_is_checked_against_the_remembered_version_as_far_as_it_can_be(site):
    def curl(**headers):
        body = {"query": QUERY}
        answer = site.http.post(
            f"{site.direct}/v1/datasets/data/substructure", json=body, **headers
        )
        (path := site.folder / "answer.json").write_bytes(answer.content)
        return verify_file(path, public_bytes(KEY), site.folder / "state")

    remove_then_restore(site, 5)
    with refused(*FORK):
        curl()
    site.pull()
    site.renew(9)
    assert (curl().notices, curl().seen_before) == ([], 11)
    site.renew(10)
    assert "not proved to descend from version 11" in curl().notices[0]
    assert curl(headers={SEEN_HEADER: "11"}).notices == []


def test_moving_to_the_new_key_keeps_the_protection_against_rollback(site):
    site.start("a", "b")
    site.run(owner.rotate, new_key=SECOND)
    site.push(SECOND)
    site.run(owner.remove, "b", key=SECOND)
    assert ids(site.client(url=site.direct)) == ["a"]
    with refused(Check.FRESHNESS, "version 2 is older than version 3"):
        ids(site.client(key=SECOND))
    assert ids(site.client(key=SECOND, url=site.direct)) == ["a"]
    assert len(list((site.folder / "state").glob("*.json"))) == 2


def test_what_a_thief_signed_with_the_old_key_does_not_follow_a_client_to_the_new(site):
    site.start("a")
    site.back_up()
    site.renew(5)  # the thief
    site.client(url=site.direct).describe("data")
    site.restore()
    site.run(owner.rotate, new_key=SECOND)
    assert site.client(url=site.direct, key=SECOND).describe("data").version == 2
