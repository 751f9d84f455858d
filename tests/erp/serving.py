"""Small HTTP servers on 127.0.0.1, and one that stands between Lotplan and an ERP to spoil a chosen call."""

import http.client
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import urlsplit


class Request(NamedTuple):
    method: str
    path: str
    headers: dict[str, str]  # by names in lower case
    body: bytes

    @property
    def writes(self):
        if self.path.endswith("/rpc/"):
            return any(f'.{name}"'.encode() in self.body[:70] for name in ("create", "write", "delete"))
        return self.method != "GET"


@contextmanager
def serving(answer):
    """Yields the address. `answer` gives status, headers and body, or None to hang up."""

    class Handler(BaseHTTPRequestHandler):
        def handle_any(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            headers = {name.lower(): text for name, text in self.headers.items()}
            if reply := answer(Request(self.command, self.path, headers, body)):
                status, headers, body = reply
                self.send_response(status)
                for name, text in (headers | {"Content-Length": len(body)}).items():
                    self.send_header(name, text)
                self.end_headers()
                self.wfile.write(body)

        do_GET = do_POST = do_PATCH = do_DELETE = handle_any

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.handle_error = lambda *_: None  # a killed client has gone
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


class Relay:
    """`meddle` is given each request, and must call `forward` itself if the request is to arrive."""

    def __init__(self, target):
        self.port, self.requests, self.meddle = urlsplit(target).port, [], None

    def __call__(self, request):
        self.requests.append(request)
        return (self.meddle or self.forward)(request)

    def forward(self, request):
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            connection.request(request.method, request.path, request.body, request.headers)
            response = connection.getresponse()
            kept = ("content-type", "content-encoding", "set-cookie", "x-csrf-token", "retry-after", "etag")
            headers = {name: text for name, text in response.getheaders() if name.lower() in kept}
            return response.status, headers, response.read()

    def once(self, is_meant, instead):
        """Gives the first request that `is_meant` to `instead`."""

        def meddle(request):
            if not is_meant(request):
                return self.forward(request)
            self.meddle = None
            return instead(request)

        self.requests, self.meddle = [], meddle

    def lose_reply(self, request):
        self.forward(request)

    @property
    def writes(self):
        return [request for request in self.requests if request.writes]
