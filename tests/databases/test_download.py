import hashlib
import os
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from helpers import mmecg

from mmecg.databases import download

FILES = {"100.hea": b"100 1 360\n", "100.dat": bytes(range(256)) * 400, "../escape.dat": b"no"}
FILES |= dict.fromkeys(["training/A00/A00001.mat", "validation/A00/A00002.mat", "training/REFERENCE-v3.csv"], b"2017")
FILES |= dict.fromkeys(["records100/00000/00001_lr.hea", "records500/00000/00001_hr.hea", "ptbxl_database.csv"], b"xl")
FILES |= {"WFDBRecords/01/010/JS00001.mat": b"chapman"}
SUMS = "".join(f"{hashlib.sha256(data).hexdigest()} {name}\n" for name, data in FILES.items()).encode()


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_GET(self):
        self.server.connections.add(self.client_address)
        self.close_connection = self.server.fault == "cut"
        name = re.split(r"/1\.0\.\d/", self.path)[1]
        self.server.requests.append(name)
        lists = {"RECORDS": b"100\r\n../escape\n"} if self.server.fault == "no sums" else {"SHA256SUMS.txt": SUMS}
        if (body := (FILES | lists).get(name)) is None:
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        faulty = {"cut": body[:10_000], "corrupt": body[::-1]} if name == "100.dat" else {}
        self.wfile.write(faulty.get(self.server.fault, body))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "_RETRIES", 0)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.connections, server.fault = [], set(), None
        url = f"http://127.0.0.1:{server.server_port}"
        server.download = lambda name="mitdb", *more: mmecg("download", name, tmp_path / "db", "--base-url", url, *more)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_the_signals_can_be_left_out(server, tmp_path):
    assert server.download("afdb", "--no-signals") == 0
    assert [path.name for path in tmp_path.glob("db/100*")] == ["100.hea"]


def test_a_challenge_is_stored_without_its_subfolders(server, tmp_path):
    assert server.download("cinc2017") == 0
    assert {path.name for path in tmp_path.glob("db/[AR]*")} == {"A00001.mat", "REFERENCE-v3.csv"}


@pytest.mark.parametrize(
    ("database", "names"), [("ptbxl", {"00001_hr.hea", "ptbxl_database.csv"}), ("chapman", {"JS00001.mat"})]
)
def test_hospital_ecgs_come_once_and_with_their_labels(server, tmp_path, database, names):
    assert server.download(database) == 0
    assert {path.name for path in tmp_path.glob("db/[0pJ]*")} == names


def test_files_come_over_one_connection_and_with_the_usual_permissions(server, tmp_path):
    before = os.umask(0o022)
    try:
        assert server.download() == 0
    finally:
        os.umask(before)
    assert (len(server.requests), len(server.connections)) == (3, 1)
    assert {path.stat().st_mode & 0o777 for path in (tmp_path / "db").iterdir()} == {0o644}


def test_a_broken_download_goes_on(server, tmp_path):
    server.fault = "cut"
    assert server.download() == 2
    assert not (tmp_path / "db/100.dat").exists()
    server.fault, server.requests = None, []
    assert server.download() == 0
    assert server.requests == ["SHA256SUMS.txt", "100.dat"]
    assert (tmp_path / "db/100.dat").read_bytes() == FILES["100.dat"]
    assert sorted(path.name for path in tmp_path.rglob("*.*")) == ["100.dat", "100.hea"]


def test_only_what_is_missing_is_fetched_and_a_changed_file_is_kept(server, tmp_path, capsys):
    server.download()
    (tmp_path / "db/100.hea").write_text("corrected")
    (tmp_path / "db/100.dat").unlink()
    server.requests = []
    assert server.download() == 2 and "were kept: 100.hea" in capsys.readouterr().err
    assert server.requests == ["SHA256SUMS.txt", "100.dat"]
    assert (tmp_path / "db/100.hea").read_text() == "corrected"


def test_without_checksums_the_list_of_records_serves(server, tmp_path, capsys):
    server.fault = "no sums"
    assert server.download() == 0 and "not verified" in capsys.readouterr().out
    assert sorted(path.name for path in tmp_path.rglob("*.*")) == ["100.dat", "100.hea"]


def test_a_wrong_checksum_is_refused(server, tmp_path, capsys):
    server.fault = "corrupt"
    assert server.download() == 2
    assert "checksum is wrong" in capsys.readouterr().err
    assert [path.name for path in (tmp_path / "db").iterdir()] == ["100.hea"]
