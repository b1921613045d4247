"""Settings as people and Docker write them."""

import pytest
import sqlalchemy as sa

from orestat.jobs.database import database_url
from orestat.keys import owner_of
from orestat.settings import Settings


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        *((password, password) for password in ("a$b", "a@b/c@", "a:b#c?d", "100%", "%41%", "%ab")),
        ("a%40b%2Fc%25", "a@b/c%"),
        ("é +[x]", "é +[x]"),
    ],
)
def test_a_password_in_a_url_is_the_one_that_was_meant(written, meant):
    given = f"postgresql://me@mine:{written}@db.example:5433/orestat?sslmode=require"
    settings = Settings(database_url=given)
    url = sa.make_url(database_url(settings))
    assert (url.username, url.password) == ("me@mine", meant)
    assert (url.host, url.port, url.database) == ("db.example", 5433, "orestat")
    assert Settings(database_url=settings.database_url).database_url == settings.database_url


def test_quotes_from_an_environment_file_are_not_part_of_a_value(monkeypatch):
    monkeypatch.setenv("ORESTAT_API_KEYS", "'geology:a$b#c,planning:\"d\"'")
    monkeypatch.setenv("ORESTAT_MAX_SAMPLES", '"12"')
    monkeypatch.setenv("ORESTAT_MAX_DOMAINS", "''")
    settings = Settings()
    owners = [owner_of(key, settings.parsed_keys()) for key in ("a$b#c", '"d"', "a")]
    assert owners == ["geology", "planning", None]
    assert (settings.max_samples, settings.max_domains) == (12, 2000)
