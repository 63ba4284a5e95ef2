"""PNG files of figures. Pillow tries five filters on every row, and takes over twice as long."""

import struct
import zlib

import numpy as np

_UP = 2  # the filter that stores each row as its difference from the one above


def as_png(pixels: np.ndarray, dpi: int) -> bytes:
    """Encode `pixels[row, column]`, which hold a byte each of red, green and blue."""
    height, width, _ = pixels.shape
    rows = np.full((height, 1 + 3 * width), _UP, np.uint8)
    rows[:, 1:] = np.diff(pixels.reshape(height, -1), axis=0, prepend=np.uint8(0))
    per_metre = round(dpi / 0.0254)
    chunks = (
        b"IHDR" + struct.pack(">2I5B", width, height, 8, 2, 0, 0, 0),
        b"pHYs" + struct.pack(">2IB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(rows.data, 1),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
