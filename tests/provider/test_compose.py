"""docker-compose.yml, checked without a Docker engine."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sysconfig
from contextlib import ExitStack
from graphlib import TopologicalSorter
from pathlib import Path

import httpx
import pytest
import yaml
from typer.main import get_command

from graphseal_client.cli import make_app
from graphseal_common.families.table import family_names
from graphseal_common.kernels.targets import portable_targets
from graphseal_common.store import Store
from tests.provider.hosting import eventually
from tests.support.servers import free_port

ROOT = Path(__file__).resolve().parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
PROVIDERS = ("provider-1", "provider-2")


def mounts(service):
    """From each folder in the container to its volume."""
    return {mount.split(":")[1]: mount.split(":")[0] for mount in SERVICES[service]["volumes"]}


class Local:
    """Runs a service as a process: its volumes become folders, and its hosts loopback ports."""

    def __init__(self, folder, stack):
        self.ports = {name: free_port() for name in PROVIDERS}
        self._folder = folder
        self._dead_port = free_port()
        self._stack = stack
        self.daemons = {}

    def volume(self, name):
        (self._folder / name).mkdir(exist_ok=True)
        return self._folder / name

    def output(self, service):
        return (self._folder / f"{service}.log").read_text()

    def start(self, service, command):
        words = shlex.split(command) if isinstance(command, str) else command
        settings = SERVICES[service].get("environment", {})
        env = {name: text for name, text in os.environ.items() if not name.startswith("GRAPHSEAL_")}
        env = {name: text for name, text in env.items() if name.lower() != "no_proxy"}
        env |= {name: self._translated(service, text) for name, text in settings.items()}
        env["http_proxy"] = f"http://127.0.0.1:{self._dead_port}"  # as Docker may set one
        env["PATH"] = sysconfig.get_path("scripts") + os.pathsep + env["PATH"]
        with (self._folder / f"{service}.log").open("a") as log:
            words = [self._translated(service, word) for word in words]
            process = subprocess.Popen(words, env=env, cwd=self._folder, stdout=log, stderr=log)
        self._stack.callback(process.wait)
        self._stack.callback(process.terminate)
        return process

    def _translated(self, service, text):
        # A service that names a volume which it has not mounted fails here.
        def folder(match):
            return str(self.volume(mounts(service)[match[0]]))

        text = re.sub(r"(?<![\w/*])/(private|fresh|public|datasets|store|state)\b", folder, text)
        for host, port in self.ports.items():
            text = text.replace(f"//{host}:8000", f"//127.0.0.1:{port}")
        if service in self.ports:
            text = re.sub(r"(^|:)8000\b", rf"\g<1>{self.ports[service]}", text)
        return text.replace("0.0.0.0", "127.0.0.1").replace("$$", "$")

    def bring_up(self, service):
        process = self.start(service, SERVICES[service]["command"])
        if check := SERVICES[service]["healthcheck"].get("test"):
            eventually(lambda: "listening" in self.output(service) or process.poll() is not None)
            assert process.poll() is None, self.output(service)
            eventually(lambda: self.start(service, check[1:]).wait() == 0)
        elif "restart" in SERVICES[service]:
            self.daemons[service] = process
        else:
            assert process.wait(900) == 0, self.output(service)


@pytest.mark.skipif(not shutil.which("docker-compose"), reason="docker-compose is not installed")
def test_docker_compose_accepts_the_file():
    done = subprocess.run(["docker-compose", "config"], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert yaml.safe_load(done.stdout)["services"].keys() == SERVICES.keys()


def test_only_the_owner_can_reach_the_private_key_or_change_the_public_one():
    def mounting(mount):
        return {name for name, service in SERVICES.items() if mount in service["volumes"]}

    assert {name for name in SERVICES if "private" in mounts(name).values()} == {"keygen", "owner"}
    assert mounting("public:/public") == {"keygen"}
    assert mounting("public:/public:ro") == {*PROVIDERS, "owner", "client"}
    assert {name for name in SERVICES if "fresh" in mounts(name).values()} == {
        "keygen",
        "keep-fresh",
    }
    assert all(mount.endswith(":ro") for mount in SERVICES["keep-fresh"]["volumes"])


def test_no_provider_is_published_on_the_explorers_port():
    """It has the same routes, so a request meant to be verified would reach a bare provider."""
    explorer = get_command(make_app()).commands["explore"]
    (port,) = (flag.default for flag in explorer.params if flag.name == "port")
    published = [each.split(":")[1] for name in PROVIDERS for each in SERVICES[name]["ports"]]
    assert isinstance(port, int)
    assert str(port) not in published


def test_the_image_has_the_health_check_that_is_run_here_and_a_pinned_cpu_target():
    dockerfile = (ROOT / "Dockerfile").read_text()
    check = json.loads(re.search(r"^ +CMD (.*)", dockerfile, re.MULTILINE)[1])
    assert ["CMD", *check] == SERVICES["provider-1"]["healthcheck"]["test"]
    choice = re.search(r"GRAPHSEAL_PRECOMPILE=(.*) \\", dockerfile)[1]
    target = subprocess.check_output(["sh", "-c", f"echo {choice}"], text=True).strip()
    assert target in portable_targets()


def test_all_that_the_image_copies_is_let_into_its_build():
    let_in = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    copied = re.findall(
        r"^COPY (?!--from)(.*) \S+$", (ROOT / "Dockerfile").read_text(), re.MULTILINE
    )
    assert sorted(" ".join(copied).split()) == sorted(let_in)


def test_containers_are_not_root_and_can_write_their_volumes():
    dockerfile = (ROOT / "Dockerfile").read_text()
    assert re.findall(r"^USER (.*)", dockerfile, re.MULTILINE) == ["10001"]
    owned = re.search(r"install -d -o graphseal -g graphseal (.*)", dockerfile)[1].split()
    for name, service in SERVICES.items():
        assert "user" not in service
        assert mounts(name).keys() <= set(owned)


def test_the_files_own_commands_run_as_local_processes(tmp_path):
    order = TopologicalSorter({name: each.get("depends_on", {}) for name, each in SERVICES.items()})
    with ExitStack() as stack:
        local = Local(tmp_path, stack)
        for service in order.static_order():
            local.bring_up(service)
        signed = Store(local.volume("datasets"))
        for name in signed.datasets():
            assert signed.current(name).manifest.freshness.max_age == 300
        for host in PROVIDERS:
            eventually(lambda host=host: vouched_for(local.output(host)) == {*signed.datasets()})
        assert local.daemons["keep-fresh"].poll() is None
        for port in local.ports.values():
            listed = httpx.get(f"http://127.0.0.1:{port}/v1/datasets").json()
            assert listed == {"datasets": signed.datasets()}
    asked = re.findall(r"^\+ graphseal (\w+)", local.output("client"), re.MULTILINE)
    assert tuple(dict.fromkeys(asked)) == family_names()
    assert len(re.findall("^verified", local.output("client"), re.I | re.M)) == len(asked)
    assert "warm_up_failed" not in local.output("provider-1")
    files = filter(Path.is_file, tmp_path.rglob("*"))
    secrets = [file for file in files if b"PRIVATE KEY" in file.read_bytes()]
    assert {*secrets} == {
        local.volume("private") / "owner.key",
        local.volume("fresh") / "fresh.key",
    }


def vouched_for(log):
    return set(re.findall(r'/v1/datasets/(\w+)/heartbeats/\w+", "status": 200', log))
