"""The tests of `dfsgen run`, in the order in which they are run."""

TESTS = (
    "function-check",
    "detection-bandwidth",
    "cac-initial",
    "cac-start",
    "cac-end",
    "cac-threshold",
    "channel-loading",
    "channel-move",
    "non-occupancy",
    "statistical",
    "uniform-spreading",
)
ON_REQUEST = ("sensitivity", "false-alarms")
