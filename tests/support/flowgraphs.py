import time
from contextlib import contextmanager

import pmt
from gnuradio import blocks


def wait_for(condition, timeout_s=60):
    give_up = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < give_up, "it did not happen"
        time.sleep(0.005)


@contextmanager
def running(top):
    top.start()
    try:
        yield
    finally:
        top.stop()
        top.wait()


def mailbox(top, block, port):
    """A function that gives the messages that the port has sent so far."""
    store = blocks.message_debug()
    top.msg_connect((block, port), (store, "store"))
    return lambda: [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


def post(block, port, message=pmt.PMT_T):
    block.to_basic_block()._post(pmt.intern(port), message)
