import os
import shutil

import pytest
from moto.moto_server.werkzeug_app import DomainDispatcherApplication

import graphseal_owner as owner
from graphseal_common.errors import InputError, UnavailableError
from graphseal_common.store import Store, conditional, lease
from graphseal_common.store.bucket import Bucket
from tests.owner.desk import Desk, Heard, named


@pytest.fixture
def remote(tmp_path, bucket):
    desk = Desk(tmp_path / "remote", bucket)
    desk.build(named("a", "b"))
    return desk


class Meddler(Heard):
    """Acts as another machine would, just before a command publishes."""

    def __init__(self, action):
        super().__init__()
        self.action = action

    def progress(self, stage, done=0, total=None):
        if stage == "Indexing" and done == total:
            self.action()


def test_a_bucket_holds_the_same_files_as_a_folder(remote, desk, s3):
    (info,) = desk.build(named("a", "b")).segments
    stored = s3.cat_file(f"{remote.store.location}/data/segments/{info.file}")
    assert stored == desk.store.segment_path("data", info).read_bytes()
    assert not s3.exists(f"{remote.store.location}/data/lock")


def test_a_damaged_cache_is_mended_and_a_damaged_object_is_refused(remote, s3):
    (info,) = remote.sealed.manifest.segments
    path = remote.store.segment_path("data", info)
    whole = path.read_bytes()
    path.write_bytes(bytes(len(whole)))
    assert remote.store.segment_path("data", info).read_bytes() == whole
    s3.pipe_file(f"{remote.store.location}/data/segments/{info.file}", bytes(len(whole)))
    with pytest.raises(UnavailableError, match="missing or damaged"):
        remote.store.check_segment("data", info)
    shutil.rmtree(path.parent)
    with pytest.raises(UnavailableError, match="missing or damaged"):
        remote.store.segment_path("data", info)
    assert not path.exists()


def test_the_cache_lets_go_of_old_versions(remote):
    path = remote.store.segment_path("data", remote.sealed.manifest.segments[0])
    os.utime(path, (0, 0))
    present = []
    for name in "cd":
        remote.build(named(name))
        assert remote.records().keys() == {name}
        present.append(path.exists())
    assert present == [True, False]


def test_the_lock_of_a_dead_writer_runs_out(remote, s3, monkeypatch):
    monkeypatch.setattr(lease, "LEASE_SECONDS", 0.3)
    s3.pipe_file(f"{remote.store.location}/data/lock", b"dead")
    assert remote.run(owner.renew).version == 2
    assert remote.heard.notes == ["Waiting for another command to finish with data."]


def test_the_lock_of_a_live_writer_is_kept_from_another_machine(remote, monkeypatch):
    monkeypatch.setattr(lease, "LEASE_SECONDS", 1.5)
    other = lease.Lease(Bucket(remote.store.location), "data")
    with remote.store.lock("data"), pytest.raises(UnavailableError, match="is changing"):
        other.held(2, lambda: None).__enter__()


def test_a_writer_that_lost_its_lock_neither_publishes_nor_cleans(remote, s3):
    theirs = {f"{remote.store.location}/data/{name}": b"theirs" for name in ("lock", "segments/x")}
    with pytest.raises(UnavailableError, match="took over the lock"):
        remote.add(named("c"), report=Meddler(lambda: s3.pipe(dict(theirs))))
    assert remote.sealed.manifest.version == 1
    assert all(s3.cat_file(path) == b"theirs" for path in theirs)


def test_publishing_is_conditional_on_the_version_that_was_read(remote, desk, s3):
    desk.build(named("z"))
    current = f"{remote.store.location}/data/current"
    with pytest.raises(UnavailableError, match="another command changed"):
        remote.add(named("c"), report=Meddler(lambda: s3.pipe_file(current, desk.sealed.data)))
    assert s3.cat_file(current) == desk.sealed.data


def test_a_missing_bucket_is_named(s3, tmp_path):
    assert not Store("s3://absent/store").exists()
    with pytest.raises(InputError, match="cannot use the store s3://absent/store"):
        Desk(tmp_path, "s3://absent/store").build(named("a"))


NONE_MATCH, MATCH = "HTTP_IF_NONE_MATCH", "HTTP_IF_MATCH"


@pytest.fixture
def quirk(s3, monkeypatch):
    """Shows each conditional write to a function, which may change it or name an error."""
    serve = DomainDispatcherApplication.__call__
    monkeypatch.setattr(conditional, "FIRST_PAUSE", 0)

    def install(meddle):
        def call(app, request, respond):
            watched = request["REQUEST_METHOD"] == "PUT" and request.keys() & {NONE_MATCH, MATCH}
            if not (watched and (error := meddle(request))):
                return serve(app, request, respond)
            request["wsgi.input"].read(int(request.get("CONTENT_LENGTH") or 0))
            respond(f"{error[0]} No", [("Content-Type", "application/xml")])
            return [f"<Error><Code>{error[1]}</Code><Message>no</Message></Error>".encode()]

        monkeypatch.setattr(DomainDispatcherApplication, "__call__", call)

    return install


def ignores(header):
    def meddle(request):
        request.pop(header, None)

    return meddle


def lacks(header):
    return lambda request: header in request and (501, "NotImplemented")


@pytest.mark.parametrize(
    ("meddle", "fault"),
    [
        (ignores(NONE_MATCH), r"ignores conditional writes \(If-None-Match\)"),
        (ignores(MATCH), r"ignores conditional writes \(If-Match\)"),
        (lacks(NONE_MATCH), r"does not support conditional writes \(If-None-Match\)"),
        (lacks(MATCH), r"does not support conditional writes \(If-Match\)"),
    ],
)
def test_a_store_that_would_let_two_writers_publish_is_refused_and_left_empty(
    quirk, s3, bucket, tmp_path, meddle, fault
):
    quirk(meddle)
    with pytest.raises(InputError, match=f"{bucket}: it {fault}"):
        Desk(tmp_path, bucket).build(named("a"))
    assert s3.find(bucket) == []


def test_a_store_is_probed_once(quirk, bucket, tmp_path):
    paths = []
    quirk(lambda request: paths.append(request["PATH_INFO"]))
    desk = Desk(tmp_path, bucket)
    desk.build(named("a"))
    desk.run(owner.renew)
    assert len({path for path in paths if "probe" in path}) == 1


def test_a_store_that_wants_etags_unquoted_is_used_and_still_excludes(quirk, s3, bucket, tmp_path):
    def meddle(request):
        if '"' in request.get(MATCH, ""):
            return 412, "PreconditionFailed"
        if MATCH in request:
            request[MATCH] = f'"{request[MATCH]}"'
        return None

    quirk(meddle)
    desk = Desk(tmp_path, bucket)
    desk.build(named("a"))
    first = desk.sealed.data
    assert desk.run(owner.renew).version == 2
    with pytest.raises(UnavailableError, match="another command changed"):
        desk.add(named("c"), report=Meddler(lambda: s3.pipe_file(f"{bucket}/data/current", first)))


def test_a_conflict_is_retried_but_not_for_ever(quirk, remote):
    writes = []

    def two_in_three(request):
        writes.append(request["PATH_INFO"])
        return len(writes) % 3 and (409, "ConditionalRequestConflict")

    quirk(two_in_three)
    assert remote.run(owner.renew).version == 2
    assert sum(path.endswith("/current") for path in writes) == 3
    assert remote.heard.notes == []
    quirk(lambda _: (409, "ConditionalRequestConflict"))
    with pytest.raises(UnavailableError, match="cannot use the store"):
        remote.run(owner.renew)
