#!/bin/sh
# Run a command in a network namespace with loopback alone: UHD broadcasts when it looks for a
# radio. Where namespaces are not to be had the command runs as it is, and the tests that would
# open UHD see that and skip.
for flags in -n -rn; do
    if unshare $flags true 2>/dev/null; then
        exec unshare $flags sh -c 'ip link set lo up 2>/dev/null; exec "$@"' sh "$@"
    fi
done
exec "$@"
