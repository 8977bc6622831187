"""Power against time, and the facts that go with it."""
