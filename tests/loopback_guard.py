"""As `sitecustomize`, this notes each address that a process binds, calls or looks up, and refuses all but loopback."""

import os
import sys


def audit(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    host = host.decode() if isinstance(host, bytes) else host
    with open(os.environ["ADDRESS_LOG"], "a") as log:
        print(os.getpid(), host or "everywhere", file=log)
    if host not in ("127.0.0.1", "::1", "localhost"):
        raise OSError(f"{host} is not on loopback")


sys.addaudithook(audit)
