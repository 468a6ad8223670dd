"""Run the page on the loopback interface."""

import errno
import logging
import os
import secrets
import socket
from collections.abc import Callable

from waitress.server import create_server

from pcaudit.core.errors import InputError
from pcaudit.web.app import MAX_REQUEST, create_app

HOST = "127.0.0.1"


def run(port: int, started: Callable[[str], None]) -> None:
    """Until Ctrl-C. `started` is given the address once the page answers there."""
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        why = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({os.strerror(error.errno or 0)})"
        raise InputError(f"port {port} {why}; choose another with --port, or a free one with --port 0") from None
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
    logging.getLogger("waitress").setLevel(logging.ERROR)
    server = create_server(
        create_app(token, port),
        sockets=[listener],
        ident="pcaudit",
        max_request_body_size=MAX_REQUEST,
        connection_limit=32,
        # Beyond these sizes waitress would move confidential data to temporary files.
        inbuf_overflow=MAX_REQUEST + 1,
        outbuf_overflow=2**31,
    )
    try:
        started(f"http://{HOST}:{port}/{token}/")
        server.run()  # it returns on Ctrl-C
    except KeyboardInterrupt:
        pass
    finally:
        server.close()
