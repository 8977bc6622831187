"""Python's time on the fake's clock: `monotonic`, `sleep`, and the timeouts of threading and queue.

Waits for the outside (select, sockets, subprocess, joining a thread) stay on the wall clock.
"""

import ctypes
import functools
import queue
import subprocess
import threading
import time
from ctypes import c_bool, c_double, c_int, c_void_p
from types import SimpleNamespace

DEVICE, HOST, NEVER = 1, 3, 1e18  # as in clock.hpp
_LONGEST_POLL_S = 0.1
_LEAST_S = 1e-6


@functools.cache
def library(path):
    """Calls that cannot block keep Python's lock, as the ones that they replace do."""
    blocking, quick = ctypes.CDLL(str(path)), ctypes.PyDLL(str(path))
    blocking.clock_wait.argtypes = c_void_p, c_int, c_double, c_double, c_double, c_bool
    blocking.clock_wait.restype = c_bool
    quick.clock_now.restype, quick.clock_bell.restype = c_double, c_void_p
    quick.clock_wake.argtypes = quick.clock_drop.argtypes = (c_void_p,)
    quick.clock_wait = blocking.clock_wait
    return quick


class Bell:
    """One thread waits on it, until a time or until another thread releases it."""

    def __init__(self, clock):
        self._clock, self._handle, self.released = clock, clock.clock_bell(), False

    def __del__(self):
        self._clock.clock_drop(self._handle)

    def release(self):
        self.released = True
        self._clock.clock_wake(self._handle)

    def wait(self, wait_s, poll, rank=HOST, firm_s=None):
        due_s = self._clock.clock_now() + max(wait_s, _LEAST_S)
        while not self.released:
            if self._clock.clock_wait(self._handle, rank, due_s, firm_s or due_s, NEVER, poll):
                break
        return self.released


def follow(path):
    """Return a function that undoes it."""
    clock, real_sleep, real_wait = library(path), time.sleep, threading.Condition.wait

    def sleep(wait_s):
        Bell(clock).wait(wait_s, poll=True) if wait_s > 0 else real_sleep(wait_s)

    def wait(condition, timeout=None):
        if timeout is None or timeout <= 0:
            return real_wait(condition, timeout)
        condition._waiters.append(bell := Bell(clock))
        state = condition._release_save()
        try:
            return bell.wait(timeout, poll=timeout <= _LONGEST_POLL_S)
        finally:
            condition._acquire_restore(state)
            if bell in condition._waiters:
                condition._waiters.remove(bell)

    changes = [
        (time, "monotonic", clock.clock_now),
        (time, "sleep", sleep),
        (threading, "_time", clock.clock_now),
        (threading.Condition, "wait", wait),
        (queue, "time", clock.clock_now),
        (queue, "SimpleQueue", queue._PySimpleQueue),
        (subprocess, "time", SimpleNamespace(sleep=real_sleep)),
    ]
    before = [(owner, name, getattr(owner, name)) for owner, name, _ in changes]

    def apply(values, following):
        for owner, name, value in values:
            setattr(owner, name, value)
        clock.clock_follow(following)

    apply(changes, True)
    return functools.partial(apply, before, False)
