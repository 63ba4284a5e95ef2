"""Hands a job to the run's worker, or else runs the command that follows this script's name.

A run starts this script once for each job, so it imports only what Python has built in, and even
does without `site`. The usual imports would take longer than many a job does.
"""

import _signal  # type: ignore[import-not-found]
import _socket
import marshal
import os
import sys

KILLED = "the job was killed, as when memory runs out. Try fewer --cores, or a larger machine."


def hand_over(job: str, log: str) -> int | None:
    """Give the job's exit status, or None if no worker takes it."""
    connection = _socket.socket(_socket.AF_UNIX)
    with open(job, encoding="utf-8") as stream:  # noqa: PTH123
        # No text within a JSON file has a line break, so only the job's own key matches.
        worker = stream.read().partition('\n "worker": "')[2].partition('"')[0]
    if not worker or connection.connect_ex(f"{os.environ['MOHOFLOW_RUN']}/{worker}"):
        return None
    connection.sendall(marshal.dumps((job, log, os.getcwd(), dict(os.environ))))  # noqa: PTH109
    reply = b"".join(iter(lambda: connection.recv(1 << 16), b""))
    if not reply:
        reply = f"1Error: {KILLED}\n".encode()
        with open(log, "ab") as record:  # noqa: PTH123
            record.write(reply[1:])
    sys.stderr.buffer.write(reply[1:])
    return int(reply[:1])


if __name__ == "__main__":
    _signal.signal(_signal.SIGINT, _signal.SIG_DFL)  # Ctrl-C is no fault, and needs no traceback
    if (status := hand_over(*sys.argv[-2:])) is None:
        os.execv(sys.executable, [sys.executable, "-P", *sys.argv[1:]])
    sys.exit(status)
