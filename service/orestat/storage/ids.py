"""The ids of datasets and jobs."""

import secrets
import time

ID_PATTERN = "[0-9a-f]{32}"


def new_id() -> str:
    """32 hexadecimal digits. Ids sort by age, so that one serves as a page's cursor."""
    return f"{time.time_ns() // 1000:014x}{secrets.token_hex(9)}"
