"""Unbiased panel grades, grade-tonnage curves and simulated orebodies, over HTTP."""

from typing import TYPE_CHECKING

__version__ = "0.3.0"
__all__ = ["Client", "Job", "ServiceError"]

if TYPE_CHECKING:
    from orestat.client import Client, Job, ServiceError
else:

    def __getattr__(name: str) -> object:
        # The server and `orestat --help` have no use for httpx.
        if name not in __all__:
            raise AttributeError(f"module 'orestat' has no attribute {name!r}")
        from orestat import client

        return getattr(client, name)
