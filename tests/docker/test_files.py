"""What can be told of the Dockerfile and the compose file by reading them."""

import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
import yaml

from tests.docker.dockerfile import BUILD, COMPOSE, DOCKERFILE, FINAL, ROOT, SERVICES


@pytest.mark.skipif(sys.platform != "linux", reason="hadolint is installed only on Linux")
def test_hadolint_finds_nothing():
    hadolint = Path(sysconfig.get_path("scripts"), "hadolint")
    subprocess.run([hadolint, "--failure-threshold", "style", DOCKERFILE], check=True)


def test_the_compose_file_follows_its_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    subprocess.run([*check, COMPOSE], check=True)


def test_a_build_is_sent_what_it_copies_and_nothing_else():
    copies = [text for word, text in BUILD + FINAL if word == "COPY" and "--from" not in text]
    rules = re.findall(r"(?m)^[^#\n].*", (ROOT / ".dockerignore").read_text())
    assert rules[0] == "*"
    sent = {rule[1:] for rule in rules if rule.startswith("!")}
    assert sent == {name for text in copies for name in text.split()[:-1]}


def test_secrets_are_required_and_reach_the_containers_as_they_are_written():
    required = yaml.safe_load(COMPOSE.read_text())["x-required"]
    names = [re.fullmatch(r"\$\{(\w+):\?.+\}", value)[1] for value in required]
    assert names == ["POSTGRES_PASSWORD", "ORESTAT_API_KEYS"]
    for service in SERVICES.values():
        assert service["env_file"] == [{"path": ".env", "format": "raw"}]
        assert not any(map(service["environment"].get, [*names, "PGPASSWORD"]))


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a POSIX shell")
@pytest.mark.parametrize("quote", ["", "'", '"'])
@pytest.mark.parametrize("service", SERVICES)
def test_a_password_may_hold_any_character(service, quote):
    password = "pa$word $$ #@/:%40\\*`id`'s"
    shell = [word.replace("$$", "$") for word in SERVICES[service]["entrypoint"][:-1]]
    printed = subprocess.check_output(
        [*shell, "printenv", "PGPASSWORD"],
        env=os.environ | {"POSTGRES_PASSWORD": quote + password + quote},
        text=True,
    )
    assert printed == password + "\n"


def test_only_the_api_is_published_and_on_loopback():
    published = {
        name: [re.sub(r"\$\{\w+:-(.*?)\}", r"\1", port) for port in service["ports"]]
        for name, service in SERVICES.items()
        if "ports" in service
    }
    assert published == {"api": ["127.0.0.1:8000:8000"]}


def test_workers_can_be_scaled_and_share_the_apis_data():
    api, worker = SERVICES["api"], SERVICES["worker"]
    assert not {"container_name", "hostname", "ports"} & worker.keys()
    assert worker["environment"].items() <= api["environment"].items()
    for service in (api, worker):
        assert "data:/data" in service["volumes"]
        assert service["read_only"]
