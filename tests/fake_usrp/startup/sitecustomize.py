"""Python runs this first in a child that has a fake's `env`, so that its time follows."""

import os

import host_time

host_time.follow(os.environ["FAKE_USRP_CLOCK"])
