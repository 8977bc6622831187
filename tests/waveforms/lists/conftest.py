from support.lists import lab  # noqa: F401
