"""Real hostapd and the Linux DFS code, in QEMU, behind the fake USRP."""
