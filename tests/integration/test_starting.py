"""What cannot work is refused at the start, in one line. What can work starts, and stops."""

import signal
import socket
import sqlite3
import subprocess
import sys
from pathlib import Path

import psutil
import psycopg
import pytest
from typer.testing import CliRunner

from benchmarks.server import post, served
from orestat import cli
from orestat.errors import UnavailableError
from orestat.jobs.queue import open_queue
from orestat.operations.catalogue import OPERATIONS
from orestat.settings import Settings
from tests.job_requests import SHORT
from tests.serving import until
from tests.watched import ROOT, Site, free_port

pytestmark = pytest.mark.scenario


@pytest.fixture
def refusal(tmp_path, monkeypatch):
    """The one line with which `orestat serve` refuses to start."""
    monkeypatch.setattr(cli, "exit_at_once_on_signals", lambda: None)
    monkeypatch.setattr("orestat.command.first_start.begin_compiling", lambda: None)
    monkeypatch.setattr(cli, "run_server", lambda *_: pytest.fail("it started"))

    def serve(*arguments, **variables):
        variables = {"ORESTAT_DATA_DIR": str(tmp_path)} | variables
        command = ["serve", "--port", str(free_port()), *arguments]
        ran = CliRunner().invoke(cli.app, command, env=variables, catch_exceptions=False)
        assert ran.exit_code == 1
        (line,) = ran.output.splitlines()
        return line

    return serve


def test_an_old_sqlite_is_refused(refusal, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    assert "SQLite 3.34.1, and orestat needs 3.35" in refusal()


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_postgresql_must_be_utf8(refusal, postgres, encoding):
    url = postgres.new_database(f"ENCODING {encoding} LOCALE 'C' TEMPLATE template0")
    assert f"encoding {encoding}, and orestat needs UTF-8" in refusal(ORESTAT_DATABASE_URL=url)


def test_postgresql_that_cannot_be_used_is_refused(refusal, postgres):
    url = postgres.new_database()
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("CREATE ROLE guest LOGIN PASSWORD 'x'")
    guest = f"postgresql://guest:x@{url.partition('@')[2]}"
    assert "permission denied" in refusal(ORESTAT_DATABASE_URL=guest)
    assert "does not exist" in refusal(ORESTAT_DATABASE_URL=f"{url}_typo")
    for port, words in (free_port(), "refused"), (99_999, "HOST:PORT"), ("x", "HOST:PORT"):
        assert words in refusal(ORESTAT_DATABASE_URL=f"postgresql://u:p@127.0.0.1:{port}/d")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("orestat.sqlite", b"junk" * 500, "is not a database"),
        ("orestat.sqlite", b"SQLite format 3\0" + bytes(50), "from a backup"),
        ("orestat.json", b"", "orestat.json is damaged"),
        ("orestat.json", b'{"format":"2"}', "orestat.json is damaged"),
        ("orestat.json", b'{"format":99}', "Upgrade orestat"),
    ],
)
def test_a_junk_file_is_refused(refusal, tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    assert words in refusal()
    assert (tmp_path / name).read_bytes() == content


def test_a_bad_address_or_setting_is_refused(refusal, tmp_path):
    for port in ("-1", "65536"):
        assert "--port must be" in refusal("--port", port)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "in use" in refusal("--port", str(taken.getsockname()[1]))
    for path in ("orestat", "/a b", "/../a", "/v1"):
        assert refusal("--root-path", path).startswith("ORESTAT_ROOT_PATH: ")
    (tmp_path / "file").touch()
    assert "ORESTAT_DATA_DIR" in refusal(ORESTAT_DATA_DIR=str(tmp_path / "file"))
    assert "ORESTAT_STORAGE_URL" in refusal(ORESTAT_DATA_DIR="s3://bucket/orestat")
    assert "patterns" in refusal(ORESTAT_STORAGE_URL="memory://pit[7]")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such names")
@pytest.mark.parametrize("name", ["~/pit", "a%20b", "a?b", "a::b", "a#b [1]*é", "file:x"])
def test_the_database_and_the_files_share_the_data_folder(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    with open_queue(Settings(data_dir=name)):
        files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert {path.parent for path in files} == {tmp_path / name.replace("~", "home")}
    assert {"orestat.sqlite", "orestat.json"} <= {path.name for path in files}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such names")
@pytest.mark.parametrize(("name", "old"), [("~/pit", "~/pit/orestat.sqlite"), ("a?b", "a")])
def test_a_database_that_an_earlier_release_misplaced_is_not_left_behind(
    tmp_path, monkeypatch, name, old
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    with open_queue(settings := Settings(data_dir=name)):
        Path(old).parent.mkdir(parents=True, exist_ok=True)
    (settings.data_dir / "orestat.sqlite").rename(old)
    with pytest.raises(UnavailableError, match="Move it") as refused, open_queue(settings):
        pass
    assert str(tmp_path / old) in refused.value.detail


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such names")
def test_a_job_runs_in_an_odd_folder_whatever_web_concurrency_says(tmp_path):
    odd = {"ORESTAT_DATA_DIR": tmp_path / "a%20b?c::d", "ORESTAT_STORAGE_URL": ""}
    with Site(tmp_path, WEB_CONCURRENCY=2, **odd) as site:
        site.serve()
        assert site.api.collect(site.api.submit(*SHORT)).status_code == 200
    assert [path.name for path in tmp_path.glob("a*")] == ["a%20b?c::d"]


@pytest.mark.deployment
@pytest.mark.parametrize("command", [["serve", "--port", "0"], ["worker"]], ids=lambda c: c[0])
def test_sigterm_stops_the_first_compile(tmp_path, monkeypatch, command):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(cache := tmp_path / "cache"))
    monkeypatch.setenv("ORESTAT_DATA_DIR", str(tmp_path / "data"))
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "service"))
    with subprocess.Popen([sys.executable, "-m", "orestat", *command]) as process:
        try:
            until(lambda: any(cache.rglob("*.nbc")), 200)
            (second,) = psutil.Process(process.pid).children()
            process.send_signal(signal.SIGTERM)
            assert process.wait(3) == 0
            until(lambda: has_ended(second), 10)
        finally:
            process.kill()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.deployment
def test_on_a_first_start_a_request_waits_for_its_kernels(tmp_path):
    """Its wait for the compiler is far past the deadline at which inline work is queued."""
    environment = {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(ROOT / "service")}
    with served(environment=environment) as server:
        assert not any(tmp_path.rglob("draws.sweep*.nbc"))
        request = OPERATIONS["simulations"].examples["An unconditional field of blocks"]
        answer = post(server.client, "simulations", request)
        assert answer.status_code == 200
        assert len(answer.json()["table"]["r1"]) == 400
