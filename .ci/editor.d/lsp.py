"""As much of a language server client as check.py needs, over stdio."""

import json
import os
import signal
import subprocess

# ContentModified and ServerCancelled: the server's inputs changed under the request.
ASK_AGAIN = (-32801, -32802)


class ServerError(Exception):
    pass


class Client:
    def __init__(self, command, folder, log):
        # In its own process group, so that `close` also ends the builds that it started.
        pipe = subprocess.PIPE
        self.server = subprocess.Popen(
            [command], cwd=folder, stdin=pipe, stdout=pipe, stderr=log, start_new_session=True
        )
        self.last_id = 0
        self.status = {}

    def close(self):
        os.killpg(self.server.pid, signal.SIGKILL)
        self.server.wait()

    def notify(self, method, params):
        self._send(method=method, params=params)

    def request(self, method, params):
        while True:
            self.last_id += 1
            self._send(id=self.last_id, method=method, params=params)
            reply = self._receive()
            while "method" in reply or reply["id"] != self.last_id:
                reply = self._receive()
            if "error" not in reply:
                return reply.get("result")
            if reply["error"]["code"] not in ASK_AGAIN:
                raise ServerError(f"{method}: {reply['error']['message']}")
            self.wait_until_quiescent()

    def wait_until_quiescent(self):
        while not self.status.get("quiescent"):
            self._receive()

    def _send(self, **message):
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def _receive(self):
        headers = {}
        while line := self.server.stdout.readline().strip():
            name, _, value = line.partition(b":")
            headers[name.lower()] = value
        if not headers:
            raise ServerError("the server exited")
        message = json.loads(self.server.stdout.read(int(headers[b"content-length"])))
        if message.get("method") == "experimental/serverStatus":
            self.status = message["params"]
        elif "method" in message and "id" in message:
            self._send(id=message["id"], result=None)
        return message
