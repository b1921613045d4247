"""Settings, each read from the environment variable `ORESTAT_<NAME>`."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal
from urllib.parse import quote, unquote

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, SettingsConfigDict

from orestat.errors import LimitError
from orestat.keys import ApiKey, parse_keys


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def local_path(path: str | Path) -> Path:
    """The one reading of a folder's name: `~` is the home folder, and the rest is as written."""
    try:
        return Path(path).expanduser().resolve()
    except RuntimeError:
        raise ValueError("the folder cannot be found. Give its whole path") from None


class Limits(BaseSettings):
    """The largest work the service takes on. A description names what the limit counts."""

    model_config = SettingsConfigDict(
        env_prefix="ORESTAT_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    max_body_bytes: PositiveInt = Field(256 * 2**20, description="bytes in a JSON request")
    max_nesting: PositiveInt = Field(32, description="levels of nesting in a JSON request")
    max_json_members: PositiveInt = Field(
        250_000, description="lists, objects and fields in a JSON request"
    )
    max_upload_bytes: PositiveInt = Field(512 * 2**20, description="bytes in an upload")
    max_unpacked_bytes: PositiveInt = Field(2**30, description="bytes in a file once unpacked")
    max_file_columns: PositiveInt = Field(2_000, description="columns in a file")
    max_file_cells: PositiveInt = Field(100_000_000, description="cells in a file (rows × columns)")
    max_triangles: PositiveInt = Field(
        5_000_000, description="triangles in a mesh, or in all the meshes of one request"
    )
    max_samples: PositiveInt = Field(5_000_000, description="samples")
    max_targets: PositiveInt = Field(50_000_000, description="targets")
    max_discretization: PositiveInt = Field(
        32_768, description="discretization points in one block"
    )
    max_neighbours: PositiveInt = Field(512, description="samples in a moving search")
    max_global_samples: PositiveInt = Field(6_000, description='samples in a search of "all"')
    max_domains: PositiveInt = Field(2_000, description="domains")
    max_support_points: PositiveInt = Field(
        20_000_000, description="points that stand for blocks and composites of different shapes"
    )
    max_nodes: PositiveInt = Field(20_000_000, description="nodes in a simulation")
    max_realizations: PositiveInt = Field(10_000, description="realisations")
    max_result_cells: PositiveInt = Field(
        2_000_000_000, description="values in a result (rows × columns)"
    )
    max_work_seconds: PositiveInt = Field(86_400, description="seconds of estimated work")
    max_queued_jobs: PositiveInt = Field(1_000, description="live jobs of one owner")
    max_stored_bytes: PositiveInt = Field(2**40, description="bytes stored for one owner")

    @model_validator(mode="before")
    @classmethod
    def _without_quotes(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Docker passes on an environment file's values as they are written, quotes and all."""
        settings = {}
        for name, value in given.items():
            quoted = isinstance(value, str) and re.fullmatch(r"""(['"])(.*)\1""", value)
            if not quoted or quoted[2]:
                settings[name] = quoted[2] if quoted else value
        return settings

    def enforce(self, name: str, amount: float, pointer: str, remedy: str) -> None:
        """Refuse an `amount` over the limit called `name`."""
        limit = getattr(self, name)
        if amount > limit:
            raise LimitError(
                "limit_exceeded",
                f"{amount:,.0f} {type(self).model_fields[name].description} is over the limit "
                f"{name} of {limit:,}. {remedy}, or raise ORESTAT_{name.upper()}.",
                pointer,
            )


class Settings(Limits):
    """Everything an operator can set."""

    threads: PositiveInt = Field(default_factory=_usable_cores)
    data_dir: Path = Path("orestat-data")
    # Both default to the data folder. They may hold passwords, so they are never printed.
    database_url: str | None = Field(None, repr=False)
    storage_url: str | None = Field(None, repr=False)
    # Work estimated to take this long or longer is queued.
    inline_seconds: NonNegativeFloat = 2.0
    # Requests worked on at once, and the bytes of large bodies that may be held at once.
    inline_requests: PositiveInt = Field(default_factory=lambda: max(4, _usable_cores()))
    inline_bytes: PositiveInt = 256 * 2**20
    # How many more may wait for a turn, and for how long.
    inline_waiting: PositiveInt = 1_000
    inline_wait_seconds: PositiveFloat = 30.0
    # A JSON body that pauses for this long gives up its room.
    body_timeout_seconds: PositiveFloat = 30.0
    # Ended jobs are kept for ever unless this is set.
    job_expiry_days: PositiveFloat | None = None
    # A job fails once this many workers in a row have died at one place in it.
    job_attempts: PositiveInt = 10
    # A worker that is silent for this long loses its part to another.
    worker_timeout_seconds: float = Field(30.0, ge=2)
    # Comma-separated `owner:key` entries.
    api_keys: SecretStr | None = None
    # Without keys: whether to listen beyond loopback, and the further host names to answer to.
    allow_no_keys: bool = False
    allowed_hosts: str = ""
    # The sub-path under which a proxy publishes the service: empty, or as in `/orestat`.
    root_path: str = ""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"

    def parsed_keys(self) -> tuple[ApiKey, ...]:
        """The entries of `api_keys`, or none if it is unset."""
        return parse_keys(self.api_keys.get_secret_value()) if self.api_keys else ()

    @field_validator("data_dir", mode="before")
    @classmethod
    def _one_folder(cls, path: str | Path) -> Path:
        if re.match(r"\w\w+://", str(path)):
            raise ValueError("give a folder on this machine. A URL goes in ORESTAT_STORAGE_URL")
        return local_path(path)

    @field_validator("database_url")
    @classmethod
    def _escaped_password(cls, url: str | None) -> str | None:
        """A password may be written as it is, or with escapes such as %40. The last @ ends it."""
        if not (parts := re.fullmatch(r"(postgres[\w+]*://)([^:/]*):(.*)@([^@]*)", url or "")):
            return url
        scheme, user, password, place = parts.groups()
        # A % that starts no escape shows that the password has none.
        if not re.search("%(?![0-9A-Fa-f]{2})", password):
            with suppress(UnicodeDecodeError):
                password = unquote(password, errors="strict")
        escaped = quote(password, safe="", errors="surrogateescape")
        return f"{scheme}{user.replace('@', '%40')}:{escaped}@{place}"

    @field_validator("log_level", "log_format", mode="before")
    @classmethod
    def _any_case(cls, word: str) -> str:
        return word.lower()

    @field_validator("api_keys")
    @classmethod
    def _readable_keys(cls, keys: SecretStr | None) -> SecretStr | None:
        if keys:
            parse_keys(keys.get_secret_value())
        return keys

    @field_validator("allowed_hosts")
    @classmethod
    def _plain_names(cls, names: str) -> str:
        if not all(re.fullmatch(r"[\w.-]*|\*", name.strip()) for name in names.split(",")):
            raise ValueError("give comma-separated host names, without a scheme or a port")
        return names

    @field_validator("root_path")
    @classmethod
    def _plain_path(cls, path: str) -> str:
        path = path.rstrip("/")
        if not re.fullmatch(r"(/(?!\.\.?(/|\Z))[A-Za-z0-9._~-]+)*", path):
            raise ValueError("give a path such as /orestat, of letters, digits and ._~-")
        if re.match(r"/(v1|docs|page|metrics|healthz|readyz|openapi\.json)(/|$)", path):
            raise ValueError("it starts with one of the service's own routes. Choose another name")
        return path
