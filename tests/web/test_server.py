import http.client
import re
import signal
import socket
import sys

import psutil
import pytest

from markovail.web.guard import MAX_UPLOAD
from tests.command_line import markovail
from tests.web.serving import PATIENCE, serving

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "c2l4dGVlbiBieXRlcyAhIQ==",
}


def test_only_the_users_own_requests_get_in_and_nothing_is_left_behind(tmp_path, monkeypatch):
    """One test, so that one server is started however the tests are shared out."""
    (folder := tmp_path / "here").mkdir()
    (stray := folder / "numbers.py").write_text("open('ran', 'w')")
    (uploads := tmp_path / ("longer than the path of a socket may be " * 3).strip()).mkdir()
    monkeypatch.setenv("TMPDIR", str(uploads))
    with serving(folder, "washing") as server:
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{32}", server.address)
        listening = [each.laddr for each in psutil.Process(server.process.pid).net_connections() if not each.raddr]
        assert listening == [("127.0.0.1", server.port)]

        def ask(path, headers=(), method="GET"):
            connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=PATIENCE)
            connection.request(method, path, headers=dict(headers))
            with connection.getresponse() as response:
                connection.close()
                return response

        first = ask(f"/?token={server.token}")
        assert first.status == 200
        assert re.search("HttpOnly.*SameSite=Strict", first.headers["Set-Cookie"])
        assert "default-src 'self'" in first.headers["Content-Security-Policy"]
        own = {"Cookie": first.headers["Set-Cookie"].partition(";")[0], "Origin": f"http://127.0.0.1:{server.port}"}
        strangers = {
            "no token": {},
            "a wrong cookie": {"Cookie": own["Cookie"][:-1]},
            "a cookie that is not ASCII": {"Cookie": own["Cookie"] + "é"},
            "another host": own | {"Host": f"example.test:{server.port}"},
            "another origin": own | {"Origin": "http://example.test"},
            "another port's origin": own | {"Origin": f"http://127.0.0.1:{server.port + 1}"},
            "no origin to speak of": own | {"Origin": "null"},
            "an image on another port's page": {"Cookie": own["Cookie"], "Sec-Fetch-Site": "same-site"},
        }
        polling = SOCKET.replace("websocket", "polling")
        for path, kind, allowed in [
            ("/", {}, 200),
            ("/favicon.ico", {}, 200),
            (polling, {}, 200),
            (SOCKET, UPGRADE, 101),
        ]:
            assert ask(path, own | kind).status == allowed
            statuses = {name: ask(path, headers | kind).status for name, headers in strangers.items()}
            assert statuses == dict.fromkeys(strangers, 403), path
        for wrong in ("", server.token[:-1], "%C3%A9"):
            assert ask(f"/?token={wrong}").status == 403
        assert ask(f"/?token={server.token}", {"Host": "example.test"}).status == 403
        assert ask(f"/?token={server.token}", {"Origin": "http://example.test"}).status == 403

        upload = "/_nicegui/client/any/upload/1"
        assert ask(upload, own | {"Content-Length": str(2 * MAX_UPLOAD)}, "POST").status == 413
        assert ask(upload, own | {"Transfer-Encoding": "chunked"}, "POST").status == 411

        assert list(uploads.glob("markovail-*"))
        server.process.send_signal(signal.SIGHUP)  # the terminal is closed
        server.process.wait(PATIENCE)
    assert list(uploads.iterdir()) == []
    assert "Traceback" not in server.errors
    assert list(folder.iterdir()) == [stray]


def test_a_port_in_use_is_a_clear_error():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        run = markovail("serve", "--port", port, "--no-browser")
    assert (run.status, run.stdout) == (2, "")
    assert f"port {port} is in use" in run.stderr


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "nicegui", None)
    run = markovail("serve", "--no-browser")
    assert (run.status, run.stdout) == (2, "")
    assert 'pip install "markovail[web]"' in run.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [(["washng"], "Did you mean washing?"), (["absent.csv"], "no such file"), (["--port", 70000], "--port")],
)
def test_bad_arguments_start_no_server(words, message):
    run = markovail("serve", *words, "--no-browser")
    assert (run.status, run.stdout) == (2, "")
    assert message in run.stderr
