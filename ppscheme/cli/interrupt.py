"""Ctrl-C that ends the command at once, even inside the compiler or a long array operation."""

import os
import signal
import socket
import threading
from contextlib import suppress

from ppscheme.support import unfinished

_LONGEST_WAIT = 5  # seconds, for files that are changing as one


def exit_on_interrupt() -> None:
    """End the process on Ctrl-C. That is safe at any moment, since every stored file is whole or absent.

    Python runs signal handlers only between the main thread's instructions, so a thread of its
    own listens for the signal.
    """
    listener, sender = socket.socketpair()
    sender.setblocking(False)
    heard = _signals_to_hear()
    for number in heard:
        signal.signal(number, lambda *_: None)
    signal.set_wakeup_fd(sender.detach(), warn_on_full_buffer=False)

    def listen() -> None:
        while received := listener.recv(1):
            if received[0] in heard:
                _exit(128 + received[0])  # as a shell reports death by a signal

    threading.Thread(target=listen, daemon=True).start()


def _signals_to_hear() -> list[int]:
    """List Ctrl-C, and the other signals that would end the process.

    A solver's processes are out of the terminal's reach, so its closing must end them too.
    """
    numbers: list[int] = [signal.SIGINT]
    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number is not None and signal.getsignal(number) == signal.SIG_DFL:
            numbers.append(number)
    return numbers


def _exit(status: int) -> None:
    """Undo what is unfinished, and exit without waiting for the other threads."""
    unfinished.UNINTERRUPTED.acquire(timeout=_LONGEST_WAIT)
    for undo in unfinished.UNDO[::-1]:
        undo()
    with suppress(OSError):
        os.write(2, b"\nInterrupted. Cases that were stored are kept, and a rerun reuses them.\n")
    os._exit(status)
