"""What `kinopt serve` refuses, and how it treats its searches."""

import http.client
import json
import time
from pathlib import Path
from urllib.parse import urlsplit

import pytest

ENDLESS = """minimize = "x^2"
problem = "formula"
bounds.x = [-1, 1]
solver = { type = "pso", iterations = 1000000000 }"""
PATH = "[problem]\ntype = 'four-bar-path'\npoints = {}"


def ask(server, path, body=None, token=True, **headers):
    """The response, which may still be coming."""
    address = urlsplit(server.address)
    if token:
        headers["Authorization"] = "Bearer " + address.fragment.removeprefix("token=")
    connection = http.client.HTTPConnection(address.netloc, timeout=60)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request("GET" if body is None else "POST", path, body and json.dumps(body), headers)
    return connection.getresponse()


def last_line(response):
    return json.loads(response.read().splitlines()[-1])


def is_searching(server):
    return json.load(ask(server, "/api/status"))["searching"]


def test_only_its_own_page_with_the_token_is_answered(serve):
    server = serve()
    address = urlsplit(server.address)
    assert (
        address.hostname == "127.0.0.1" and address.fragment != urlsplit(serve().address).fragment
    )
    page = ask(server, "/", token=False)
    assert page.status == 200 and address.fragment[6:] not in page.read().decode()
    assert ask(server, "/api/status", Origin=f"http://{address.netloc}").status == 200
    for refused in [
        ask(server, "/api/status", token=False),
        ask(server, "/api/status?token=" + "0" * 32, token=False),
        ask(server, "/api/solve", {"text": ENDLESS}, token=False),
        ask(server, "/../Cargo.toml", token=False),
        ask(server, "/", Host=f"other.test:{address.port}"),
        ask(server, "/api/status", Origin="http://other.test"),
        ask(server, "/api/status", Origin="http://127.0.0.1:1"),
        ask(server, "/api/status", Origin="null"),
    ]:
        assert refused.status == 403
    assert not is_searching(server)


def test_an_error_comes_with_its_kind(serve):
    server = serve()
    for text, kind in [("bounds.x = [0, 1]", "no-objective"), ("minimize = 'x +'", "other")]:
        answer = ask(server, "/api/solve", {"text": f"problem = 'formula'\n{text}"})
        assert last_line(answer)["error"]["kind"] == kind


def test_a_study_reads_no_file_and_starts_no_program(serve, tmp_path):
    server, points = serve(), tmp_path / "points.csv"
    points.write_text("0,0\n4,1\n6,3\n3,4\n")
    for source in ["'points.csv'", f"'{points}'", "{ file = 'points.csv' }"]:
        error = last_line(ask(server, "/api/solve", {"text": PATH.format(source)}))["error"]
        assert "cannot be read from here" in error["message"] and error["line"] == 3
        opened = json.load(
            ask(
                server,
                "/api/open",
                {"text": "", "files": [["s.toml", PATH.format(source).encode().hex()]]},
            )
        )
        assert "points.csv" in opened["text"]
    program = """minimize = 'y'
        bounds.x = [0, 1]
        problem = { type = 'external', command = ['touch', 'ran'], quantities = ['y'] }"""
    assert "error" in last_line(ask(server, "/api/solve", {"text": program}))
    assert not (tmp_path / "ran").exists()


def test_requests_have_a_size_and_a_shape(serve):
    server = serve()
    assert ask(server, "/api/solve", {"text": ""}, Content_Length=str(33 << 20)).status == 413
    for body in [[1], {"text": 1}, {"text": "", "action": "other"}]:
        assert ask(server, "/api/solve", body).status == 400
    assert ask(server, "/api/result?run=7").status == 410


def test_a_search_ends_at_its_budget_a_newer_request_or_a_reader_that_leaves(serve):
    brief = last_line(ask(serve("--seconds", "1"), "/api/solve", {"text": ENDLESS}))
    assert "was interrupted" in brief["done"]["candidates"][0]["account"]

    server = serve()
    older = ask(server, "/api/solve", {"text": ENDLESS})
    older.readline()
    newer = ask(server, "/api/solve", {"text": ENDLESS})
    assert last_line(older) == {"cancelled": True} and is_searching(server)
    newer.close()
    deadline = time.monotonic() + 20
    while is_searching(server):
        assert time.monotonic() < deadline


@pytest.mark.skipif(not Path("/proc/self/statm").exists(), reason="it reads a process's memory")
def test_a_thousand_quick_edits_leave_nothing_behind(serve):
    server = serve()

    def edit(count):
        for number in range(count):
            points = [[0, 0], [4, 1], [6, 3 + number / 500], [3, 4], [0, 2], [-1, 1]]
            text = (
                PATH.format(points)
                if number % 3
                else "[problem]\ntype = 'linkage'\nmost_links = 12\npoints = " + str(points)
            )
            response = ask(server, "/api/solve", {"text": text})
            response.readline()
        assert "done" in last_line(response) and not is_searching(server)
        pages = int(Path(f"/proc/{server.pid}/statm").read_text().split()[1])
        return pages, len(list(Path(f"/proc/{server.pid}/task").iterdir()))

    (pages, threads), (later_pages, later_threads) = edit(201), edit(1001)
    assert later_pages < 1.15 * pages and later_threads == threads
