"""A server of models that can be made to misbehave, and the real models from the hub."""

import hashlib
import http.server
import os
import threading
import urllib.parse
from contextlib import contextmanager
from pathlib import Path

import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.models.catalogue import find_model
from myoface.core.models.download import require_model
from myoface.core.models.model import default_folder

KEPT = Path(os.environ.get("MYOFACE_TEST_MODELS") or default_folder().with_name("test-models"))
"""Apart from the user's own, which no test sees."""


def real_model(name):
    """The folder that holds a model from the hub. The test is skipped if it cannot be had."""
    try:
        return require_model(find_model(name), KEPT, online=True)
    except MyofaceError as error:
        if "wrong hash" in error.message:
            raise
        pytest.skip(error.message.partition(". Try")[0])


def digest(content, algorithm="sha256"):
    return hashlib.new(algorithm, content).hexdigest()


class _Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        site = self.server
        fault = site.faults.pop(0) if site.faults else None
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        site.starts.append(start)
        content = site.files.get(urllib.parse.unquote(self.path).rpartition("/")[2])
        if content is None or fault == "down":
            return self.send_error(404 if content is None else 503)
        if fault in ("no ranges", "page"):
            start, content = 0, b"<p>Sign in</p>" if fault == "page" else content
        body = bytearray(content[start:])
        if fault == "corrupt":
            body[len(body) // 2] ^= 1
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        return self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    def log_message(self, *_):
        pass


@contextmanager
def serving(files):
    """Each request takes the next of the server's `faults`, and adds its first byte to `starts`."""
    with http.server.HTTPServer(("127.0.0.1", 0), _Handler) as site:
        site.files, site.faults, site.starts = files, [], []
        site.address = f"http://127.0.0.1:{site.server_port}"
        site.handle_error = lambda *_: None  # A client that cancels hangs up.
        threading.Thread(target=site.serve_forever, args=(0.01,)).start()
        try:
            yield site
        finally:
            site.shutdown()
