"""The base of readers that keep their own position, and fetch bytes only when they are read."""

import io


class SeekableReader(io.RawIOBase):
    """A file of `size` bytes. A subclass's `readinto` reads from `_at`, and moves it on."""

    def __init__(self, size: int) -> None:
        self._size, self._at = size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        self._at = offset + (0, self._at, self._size)[whence]
        return self._at
