"""Ctrl-C that ends the command at once, even inside the compiler or a long array operation."""

import os
import signal
import socket
import threading
from contextlib import suppress

from ppscheme.support import unfinished


def exit_on_interrupt() -> None:
    """Safe at any moment, since every stored file is either whole or absent.

    Python runs signal handlers only between the main thread's instructions, so a thread of its
    own listens for the signal.
    """
    listener, alarm = socket.socketpair()
    alarm.setblocking(False)
    # A solver's processes are out of the terminal's reach, so its closing must end them too.
    others = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    heard = [signal.SIGINT, *(number for number in others if signal.getsignal(number) == signal.SIG_DFL)]
    for number in heard:
        signal.signal(number, lambda *_: None)
    signal.set_wakeup_fd(alarm.detach(), warn_on_full_buffer=False)

    def listen() -> None:
        while received := listener.recv(1):
            if received[0] in heard:
                _exit(128 + received[0])

    threading.Thread(target=listen, daemon=True).start()


def _exit(status: int) -> None:
    unfinished.UNINTERRUPTED.acquire(timeout=5)
    for undo in unfinished.UNDO[::-1]:
        undo()
    with suppress(OSError):
        os.write(2, b"\nInterrupted. Cases that were stored are kept, and a rerun reuses them.\n")
    os._exit(status)
