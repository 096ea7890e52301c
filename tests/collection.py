"""A stand-in for the SuiteSparse collection, on loopback."""

import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

import scipy.io

INDEX = "/files/ssstats.csv"


class Answer(NamedTuple):
    body: bytes
    status: int = 200
    withheld: int = 0


def mat_file(A):
    content = io.BytesIO()
    scipy.io.savemat(content, {"Problem": {"A": A}})
    return content.getvalue()


class Collection(ThreadingHTTPServer):
    """Serves MAT files by group/name, and their index. A path's `faults` are answered first."""

    def __init__(self, files):
        super().__init__(("127.0.0.1", 0), Handler)
        self.address, self.requests, self.faults = f"http://127.0.0.1:{self.server_port}", [], {}
        lines = [name.replace("/", ",") + ",9,9,9,1,0,0,0,1,1,graph" for name in files]
        self.pages = {f"/mat/{name}.mat": Answer(body) for name, body in files.items()}
        self.pages[INDEX] = Answer("\n".join([str(len(lines)), "1-Jan-2020", *lines]).encode())
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        faults = self.server.faults.get(self.path)
        answer = faults.pop() if faults else self.server.pages.get(self.path, Answer(b"", 404))
        self.send_response(answer.status)
        self.send_header("Content-Length", str(len(answer.body) + answer.withheld))
        self.end_headers()
        self.wfile.write(answer.body)
