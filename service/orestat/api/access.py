"""Who may call: a key's holder, or without keys, anyone but a web page from elsewhere."""

import re
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from orestat.api.problems import error_response
from orestat.errors import ForbiddenError, UnauthorizedError
from orestat.keys import ANONYMOUS, owner_of
from orestat.settings import Settings

_AUTHORITY = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+?)\.?)(?::\d+)?")


def needs_key(path: str) -> bool:
    """Probes, documentation and the page hold nobody's data, and need no key."""
    return path.startswith(("/v1/", "/metrics"))


def check_address(host: str, may_be_public: bool) -> None:
    """Refuse to listen where other machines can reach the service, unless it `may_be_public`."""
    address = _address(host)
    if not (may_be_public or (address.is_loopback if address else host.lower() == "localhost")):
        raise ForbiddenError(
            "keys_required",
            f"Anyone who can reach {host or 'this machine'} could read and delete every dataset "
            "and job. Set ORESTAT_API_KEYS, or accept that with ORESTAT_ALLOW_NO_KEYS=true or "
            "--allow-no-keys.",
        )


class Access:
    """Middleware that names a request's owner, or refuses it before its body is read."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app = app
        self.keys = settings.parsed_keys()
        self.hosts = {name.strip().lower() for name in settings.allowed_hosts.split(",")} - {""}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self.app
        if scope["type"] == "http":
            headers = Headers(scope=scope)
            try:
                if not self.keys:
                    self._check_site(headers)
                    scope["owner"] = ANONYMOUS
                elif needs_key(scope["path"].removeprefix(scope.get("root_path", ""))):
                    scope["owner"] = self._key_owner(headers)
            except (ForbiddenError, UnauthorizedError) as error:
                answer = error_response(error)
        await answer(scope, receive, send)

    def _key_owner(self, headers: Headers) -> str:
        scheme, _, key = headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            raise UnauthorizedError(
                "key_required", "This service needs a key. Send `Authorization: Bearer KEY`."
            )
        if (owner := owner_of(key.strip(), self.keys)) is None:
            raise UnauthorizedError(
                "key_unknown", "The key is not known. Ask whoever runs the service for one."
            )
        return owner

    def _check_site(self, headers: Headers) -> None:
        host = headers.get("host", "localhost").lower()
        name = _name(host)
        # Against DNS rebinding: another site can point its own host name at this machine, but its
        # pages cannot send an IP address as their Host.
        if not (name == "localhost" or self.hosts & {name, "*"} or _address(name)):
            raise ForbiddenError(
                "host_not_allowed",
                "Without keys, the service answers only to localhost and to IP addresses. Add "
                "this host name to ORESTAT_ALLOWED_HOSTS, or set ORESTAT_API_KEYS.",
                "?Host",
            )
        for origin in headers.getlist("origin"):
            site = origin.lower().partition("://")[2]
            # A proxy may rewrite Host, so a page under a listed name counts as the service's own.
            if site != host and _name(site) not in self.hosts:
                raise ForbiddenError(
                    "origin_not_allowed",
                    "Without keys, a web page from another site may not call the service. If "
                    "this is the service's own name, add it to ORESTAT_ALLOWED_HOSTS.",
                    "?Origin",
                )


def _name(authority: str) -> str:
    match = _AUTHORITY.fullmatch(authority)
    return (match[1] or match[2]) if match else ""


def _address(host: str) -> IPv4Address | IPv6Address | None:
    with suppress(ValueError):
        return ip_address(host)
    return None
