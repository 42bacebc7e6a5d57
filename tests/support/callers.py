"""A program that calls the console's API."""

import base64
import http.client
import json
from typing import NamedTuple
from urllib.parse import urlencode


class Reply(NamedTuple):
    """An HTTP response, with its headers' names in lower case."""

    status: int
    body: bytes
    headers: dict

    @property
    def json(self):
        """The body, parsed."""
        return json.loads(self.body)

    @property
    def problem(self):
        """An error's problems as one text."""
        return " ".join(self.json["problems"])

    def answer(self, path):
        """Returns the data of an outcome's last answer on that path."""
        return [one["data"] for one in self.json["answers"] if one["path"] == path][-1]


class Caller:
    """A client of the API that sends a role's password, if it is given one."""

    def __init__(self, web, role=None, password=None):
        self._address, self._headers = web.removeprefix("http://"), {}
        if role:
            self._headers["Authorization"] = "Basic " + base64.b64encode(f"{role}:{password}".encode()).decode()

    def request(self, method, path, /, body=None, headers=None, **query):
        """Sends a request. A path without a leading slash is under /api/v1."""
        path = path if path.startswith("/") else f"/api/v1/{path}"
        body = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        headers = {"Content-Type": "application/json"} | self._headers | (headers or {})
        connection = http.client.HTTPConnection(self._address, timeout=120)
        try:
            connection.request(method, path + (f"?{urlencode(query)}" if query else ""), body, headers)
            response = connection.getresponse()
            return Reply(
                status=response.status, body=response.read(), headers={k.lower(): v for k, v in response.getheaders()}
            )
        finally:
            connection.close()

    def get(self, path, /, **query):
        """Returns the JSON of a request that must succeed."""
        reply = self.request("GET", path, **query)
        assert reply.status == 200, reply.body
        return reply.json

    def enter(self, path, data, headers=None, **query):
        """Enters an event, and waits for the planner."""
        return self.request("POST", f"events/{path}", data, headers, **{"wait": 60} | query)

    def upload(self, name, content):
        """Uploads a file of enquiries, and waits for the planner."""
        return self.form("uploads/enquiries", file=(name, content))

    def form(self, path, /, **fields):
        """Posts a form. A file is given as its name and its bytes, and several as a list of those."""
        body = b""
        for field, values in fields.items():
            for value in values if isinstance(values, list) else [values]:
                name, content = (
                    (f'; filename="{value[0]}"', value[1]) if isinstance(value, tuple) else ("", value.encode())
                )
                body += (
                    f'--cut\r\nContent-Disposition: form-data; name="{field}"{name}\r\n\r\n'.encode()
                    + content
                    + b"\r\n"
                )
        kind = {"Content-Type": "multipart/form-data; boundary=cut"}
        return self.request("POST", path, body + b"--cut--\r\n", kind, wait=60)

    def bars(self, order):
        """Returns an order's operations on the schedule."""
        return [bar for bar in self.get("schedule")["operations"] if bar["order"] == order]
