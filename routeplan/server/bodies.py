"""Reading a request's body, which may be compressed, within the limits."""

import asyncio
import zlib

from starlette.requests import Request

from routeplan.server.settings import BODY_WAIT_S


class BodyError(Exception):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


async def read_body(request: Request, max_bytes: int) -> bytes:
    """The limit holds both as it is sent, and once it is inflated."""
    too_large = BodyError(413, f"The body is over {max_bytes / 2**20:g} MB, which is the limit.")
    coding = request.headers.get("content-encoding", "identity").strip().lower()
    if coding not in ("", "identity", "gzip", "x-gzip", "deflate"):
        raise BodyError(415, "The body's Content-Encoding is not known. Use gzip, or none.")
    if int(request.headers.get("content-length", 0)) > max_bytes:
        raise too_large
    body = bytearray()
    async with asyncio.timeout(BODY_WAIT_S):
        async for chunk in request.stream():
            body += chunk
            if len(body) > max_bytes:
                raise too_large
    if coding in ("", "identity"):
        return bytes(body)
    if len(inflated := await asyncio.to_thread(_inflated, bytes(body), max_bytes + 1)) > max_bytes:
        raise too_large
    return inflated


def _inflated(packed: bytes, most: int) -> bytes:
    inflater = zlib.decompressobj(zlib.MAX_WBITS | 32)  # with either kind of header
    try:
        body = inflater.decompress(packed, most)
        if len(body) == most or (inflater.eof and not inflater.unused_data):
            return body
    except zlib.error:
        pass
    raise BodyError(400, "The body is not compressed as it says, or is cut short.")
