"""Opens the port, and keeps the workers running."""

import ctypes
import logging
import multiprocessing
import os
import signal
import socket
import ssl
import tempfile
import time
from dataclasses import replace
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Any

from prometheus_client.multiprocess import mark_process_dead

from graphseal_common.errors import GraphsealError, InputError
from graphseal_common.remote.cluster import connect
from graphseal_common.trust.keys import fingerprint
from graphseal_provider.runtime.logs import configure_logs, log
from graphseal_provider.runtime.metrics import SHARED_FOLDER
from graphseal_provider.runtime.open_files import fit_to_file_limit
from graphseal_provider.runtime.service import Readiness
from graphseal_provider.runtime.settings import Hosting, Settings
from graphseal_provider.runtime.worker import run_worker

_BACKLOG = 2048
_POLL_SECONDS = 0.2


def serve(settings: Settings, hosting: Hosting) -> None:
    _check_certificate(hosting)
    with _listen(hosting) as listener:
        if settings.scheduler is not None:
            connect(settings.scheduler).close()  # here, a wrong address is one clear line
        configure_logs(hosting.log_level)
        settings = replace(settings, limits=fit_to_file_limit(settings.limits))
        log(
            "listening",
            url=_url(hosting, listener),
            workers=hosting.workers,
            datasets=settings.store.datasets(),
            allowed_owners=sorted(map(fingerprint, settings.owners)),
            needs_token=bool(settings.tokens),
        )
        if hosting.workers == 1:
            run_worker(settings, hosting, listener, Readiness())
        with tempfile.TemporaryDirectory(prefix="graphseal-metrics-") as folder:
            os.environ[SHARED_FOLDER] = folder
            _Supervisor(settings, hosting, listener).run()


def _check_certificate(hosting: Hosting) -> None:
    if hosting.tls_cert is None:
        if hosting.tls_key is not None:
            raise InputError("--tls-key needs --tls-cert")
        return
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    files = " and ".join(str(path) for path in (hosting.tls_cert, hosting.tls_key) if path)
    try:
        context.load_cert_chain(hosting.tls_cert, hosting.tls_key, password="")
    except ssl.SSLError:
        raise InputError(f"{files}: not a PEM certificate with its unencrypted key") from None
    except OSError as error:
        raise InputError(f"{files}: {error.strerror}") from None


def _listen(hosting: Hosting) -> socket.socket:
    family = socket.AF_INET6 if ":" in hosting.host else socket.AF_INET
    try:
        address = socket.getaddrinfo(hosting.host, hosting.port, family, socket.SOCK_STREAM)[0][4]
        listener = socket.create_server(address, family=family, backlog=_BACKLOG)
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(f"cannot listen on {hosting.host} port {hosting.port}: {cause}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
    return listener


def _url(hosting: Hosting, listener: socket.socket) -> str:
    host = f"[{hosting.host}]" if ":" in hosting.host else hosting.host
    return f"{'https' if hosting.tls_cert else 'http'}://{host}:{listener.getsockname()[1]}"


class _Supervisor:
    """Replaces workers that die.

    uvicorn's own would kill a worker that is slow to answer its ping, and could neither share
    readiness nor retire a dead worker's gauges.
    """

    def __init__(self, settings: Settings, hosting: Hosting, listener: socket.socket) -> None:
        self._context = multiprocessing.get_context("spawn")
        self._settings = settings
        self._hosting = hosting
        self._listener = listener
        self._ready: Any = self._context.RawArray(ctypes.c_bool, hosting.workers)
        self._workers: list[BaseProcess] = []
        self._stopping = False

    def run(self) -> None:
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, lambda *_: setattr(self, "_stopping", True))
        try:
            self._workers.extend(map(self._start, range(self._hosting.workers)))
            while not self._stopping:
                self._replace_dead()
                wait([worker.sentinel for worker in self._workers], _POLL_SECONDS)
        finally:
            self._stop()

    def _start(self, slot: int) -> BaseProcess:
        arguments = self._settings, self._hosting, self._listener, Readiness(self._ready, slot)
        worker = self._context.Process(target=run_worker, args=arguments)
        worker.start()
        return worker

    def _replace_dead(self) -> None:
        for slot, worker in enumerate(self._workers):
            if (status := worker.exitcode) is None:
                continue
            if status > 0:  # it exited with an error, not by a signal, so a new one would too
                raise GraphsealError("a worker failed; the cause is in the log")
            log("worker_died", logging.ERROR, worker=worker.pid, status=status)
            mark_process_dead(worker.pid)  # type: ignore[no-untyped-call]
            time.sleep(_POLL_SECONDS)
            self._workers[slot] = self._start(slot)

    def _stop(self) -> None:
        self._listener.close()
        for worker in self._workers:
            worker.terminate()
        deadline = time.monotonic() + self._hosting.shutdown_timeout + 5
        for worker in self._workers:
            worker.join(max(0, deadline - time.monotonic()))
            worker.kill()
