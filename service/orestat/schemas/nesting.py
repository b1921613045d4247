"""Measures the structure of JSON first, since parsing it can cost many times its size."""

import numpy as np

from orestat.settings import Limits

_PIECE_BYTES = 2**20
_UNMARKED = bytes(set(range(256)) - set(b'"[]{}:'))
_STEP = np.zeros(256, np.int8)
_STEP[[*b"[{"]], _STEP[[*b"]}"]] = 1, -1


def check_structure(body: bytes, limits: Limits) -> None:
    """Refuse JSON that is nested too deep, or made of too many lists, objects and fields."""
    if b"\\" in body:
        body = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    depth, members, quoted = 0, 0, np.False_
    for start in range(0, len(body), _PIECE_BYTES):
        marks = np.frombuffer(body[start : start + _PIECE_BYTES].translate(None, _UNMARKED), "u1")
        if not marks.size:
            continue
        in_text = np.logical_xor.accumulate(marks == ord('"')) ^ quoted
        marks, quoted = marks[~in_text], in_text[-1]
        steps = _STEP[marks]
        deepest = depth + int(steps.cumsum().max(initial=0))
        limits.enforce("max_nesting", deepest, "", "Check the request's brackets")
        depth += int(steps.sum())
        members += int(np.count_nonzero((steps > 0) | (marks == ord(":"))))
        limits.enforce("max_json_members", members, "", "Send a list for each column, not each row")
