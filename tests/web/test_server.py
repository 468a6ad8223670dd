import base64
import json
import subprocess
import sys
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from helpers import DATASETS, run

from pcaudit.reports.text import command_line
from pcaudit.web.app import create_app


def request(server, path, data=None, **headers):
    address = urlsplit(server)
    connection = HTTPConnection(address.netloc, timeout=60)
    body, path = data and json.dumps(data), path if path.startswith("/") else address.path + path
    connection.request("POST" if data else "GET", path, body, {"Content-Type": "application/json"} | headers)
    response = connection.getresponse()
    return response.status, response.read().decode(), response.headers


def last_event(server, work, data):
    return json.loads(request(server, f"api/{work}", data)[1].splitlines()[-1])


def test_only_the_printed_address_and_its_own_page_are_answered(server):
    status, _, headers = request(server, "")
    assert server.startswith("http://127.0.0.1:") and status == 200
    assert (
        "default-src 'none'" in headers["Content-Security-Policy"]
        and "unsafe" not in headers["Content-Security-Policy"]
    )
    assert request(server, "/")[0] == request(server, "/guess/")[0] == 403
    assert request(server, "", Host="example.test")[0] == 403
    for origin in ("http://example.test", "null", "http://127.0.0.1:1"):
        assert request(server, "api/preview", {"job": {"files": []}}, Origin=origin)[0] == 403
    assert request(server, "../app.py")[0] == request(server, "..%2fapp.py")[0] == 404


def test_a_name_is_never_a_path(server):
    path = str(DATASETS / "tender-honest.csv")
    job = {"files": [{"name": path, "data": ""}], "options": {"layout": path, "model": path}}
    (file,) = last_event(server, "preview", {"job": job})["result"]["files"]
    assert file["matrices"] == 0 and "empty" in file["error"] and not file["name"].startswith("/")


@pytest.mark.parametrize("data", [{"job": 1}, {"job": {"files": [{"name": 1}]}}, {"job": {"files": [], "layout": "x"}}])
def test_a_malformed_request_gets_an_error(server, data):
    assert "error" in last_event(server, "audit", data)


def test_uploads_and_matrices_are_bounded(server):
    assert request(server, "api/preview", {"job": 1}, **{"Content-Length": str(2**30)})[0] == 413
    data = base64.b64encode(b'{"matrix": [[1, 2], [0.5, 1]]}\n' * 21_000).decode()
    assert (
        "20,000 matrices"
        in last_event(server, "preview", {"job": {"files": [{"name": "a.jsonl", "data": data}]}})["error"]
    )


def test_a_busy_port_is_explained(server):
    assert "is in use; choose another" in run("serve", "--no-browser", "--port", urlsplit(server).port, code=2).stderr


def test_other_commands_do_not_import_the_server():
    script = (
        "import sys; from pcaudit.cli.main import cli; cli(sys.argv[1:], standalone_mode=False); print(*sys.modules)"
    )
    for arguments in (["--help"], ["score", DATASETS / "tender-honest.csv", "--format", "html"]):
        modules = subprocess.check_output([sys.executable, "-c", script, *arguments], text=True).splitlines()[-1]
        assert "pcaudit.cli.main" in modules and not {"flask", "waitress", "werkzeug"} & set(modules.split())


def test_files_of_one_name_are_all_read(server):
    data = base64.b64encode(b",a,b\na,1,2\nb,,1\n").decode()
    job = {"files": [{"name": name, "data": data} for name in ("a:b.csv", "a_b.csv", "A_B.csv")]}
    assert len(last_event(server, "preview", {"job": job})["result"]["experts"]) == 3


def test_a_comment_does_not_make_a_layout_of_a_decision_file(server):
    data = base64.b64encode(b"# see [rows] 3 to 5\n" + (DATASETS / "contract.toml").read_bytes()).decode()
    assert "decision" in last_event(server, "settings-file", {"name": "d.toml", "data": data})["result"]


def test_a_deeply_nested_request_is_refused():
    client = create_app("t", 80).test_client()
    assert client.post("/t/api/preview", data="[" * 200_000, content_type="application/json").status_code == 400


def test_a_command_is_quoted_for_its_shell():
    words = ["pcaudit", "R&D bids.csv"]
    assert (command_line(words, windows=True), command_line(words, windows=False)) == (
        'pcaudit "R&D bids.csv"',
        "pcaudit 'R&D bids.csv'",
    )
