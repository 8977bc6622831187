"""A host that pauses for longer than a HackRF's queue lasts."""

import time

from fake_usrp.wifi import WifiDevice


def stall_once(assign=setattr):
    """Just after the first pulse has been written."""
    import SoapySDR

    owner, stalls_s = SoapySDR.Device.__base__, [0.2]
    write = owner.writeStream

    def stalled(device, stream, buffers, *args, **keys):
        result = write(device, stream, buffers, *args, **keys)
        if stalls_s and buffers[0].any():
            time.sleep(stalls_s.pop())
        return result

    assign(owner, "writeStream", stalled)


class StallingHost(WifiDevice):
    """It is plugged in within the process that has to pause."""

    def plug_in(self, folder):
        stall_once()
        super().plug_in(folder)
