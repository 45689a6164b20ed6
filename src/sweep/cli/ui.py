"""`ui`."""

import argparse
import contextlib
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time

import psutil

from sweep import switches
from sweep.errors import InputError, SweepError
from sweep.store.database import checked_uri
from sweep.store.folder import Store
from sweep.store.manifest import read_manifests
from sweep.store.tracking import embedded_uri, experiment_id
from sweep.text import without_credentials

_HOST = "127.0.0.1"


def main(arguments: argparse.Namespace) -> int:
    name, uri = arguments.name, checked_uri(arguments.tracking_uri)
    if uri is None:
        store = Store.existing(arguments.store)
        name = next((manifest.name for manifest in reversed(read_manifests(store, name))), None)
        uri = embedded_uri(store)
    experiment = experiment_id(uri, name or "sweep")
    # The plain address opens MLflow's view for language models, which shows none of this.
    page = f"/#/experiments{f'/{experiment}/runs' if experiment else ''}?workflowType=machine_learning"
    if uri.startswith("http"):
        print(f"Open {without_credentials(uri).replace('***@', '').rstrip('/')}{page}")
        return 0
    if name and not experiment:
        print(f"MLflow does not hold {name} yet; `sync` adds it.", file=sys.stderr)
    return _serve(uri, _free_port(arguments.port), page)


def _free_port(wanted: int | None) -> int:
    for port in range(5000, 5100) if wanted is None else [wanted]:
        with contextlib.suppress(OSError, OverflowError), socket.create_server((_HOST, port)) as server:
            return int(server.getsockname()[1])
    raise InputError(f"port {wanted or 5000} cannot be used; choose another with --port")


def _answers(port: int) -> bool:
    with contextlib.suppress(OSError), socket.create_connection((_HOST, port), timeout=2) as connection:
        connection.sendall(f"GET /health HTTP/1.0\r\nHost: {_HOST}:{port}\r\n\r\n".encode())
        return b" 200 " in connection.recv(64)
    return False


def _serve(uri: str, port: int, page: str) -> int:
    print("Starting the MLflow UI ...", file=sys.stderr)
    command = [sys.executable, "-m", "mlflow", "server", "--host", _HOST, "--port", str(port), "--workers", "1"]
    environment = {**os.environ, **switches.MLFLOW, "MLFLOW_BACKEND_STORE_URI": uri}
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryFile() as log:
        server = psutil.Popen(command, env=environment, stdout=log, stderr=subprocess.STDOUT)
        try:
            while server.poll() is None and not _answers(port):
                time.sleep(0.25)
            if server.poll() is None:
                print(f"Open http://{_HOST}:{port}{page}\nCtrl-C stops the UI.")
                server.wait()
        except KeyboardInterrupt:
            return 0
        finally:
            with contextlib.suppress(psutil.Error):
                for process in [*server.children(recursive=True), server]:
                    with contextlib.suppress(psutil.Error):
                        process.kill()
        log.seek(0)
        raise SweepError(f"the MLflow UI stopped: {log.read().decode(errors='replace').strip()[-500:]}")
