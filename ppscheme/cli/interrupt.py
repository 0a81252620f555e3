"""Ctrl-C that ends the command at once, even inside the compiler or a long array operation."""

import os
import signal
import socket
import threading
from contextlib import suppress

from ppscheme import unfinished

EXIT_STATUS = 130


def exit_on_interrupt() -> None:
    """Safe at any moment, since every stored file is either whole or absent.

    Python runs signal handlers only between the main thread's instructions, so a thread of its
    own listens for the signal.
    """
    listener, alarm = socket.socketpair()
    alarm.setblocking(False)
    signal.signal(signal.SIGINT, lambda *_: None)
    signal.set_wakeup_fd(alarm.detach(), warn_on_full_buffer=False)

    def listen() -> None:
        while (number := listener.recv(1)) and number[0] != signal.SIGINT:
            pass
        if number:
            _exit()

    threading.Thread(target=listen, daemon=True).start()


def _exit() -> None:
    unfinished.UNINTERRUPTED.acquire(timeout=5)
    for path in list(unfinished.FILES):
        with suppress(OSError):
            path.unlink()
    with suppress(OSError):
        os.write(2, b"\nInterrupted. Cases that were stored are kept, and a rerun reuses them.\n")
    os._exit(EXIT_STATUS)
