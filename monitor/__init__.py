"""All that touches Qt. A window beside a radio runs in a child process, so as not to starve it.

The names in `__all__` are the public API. Submodules are private and may change.
"""

from dfsgen.waveforms.core.lazy import lazy_names

_PUBLIC = {"ZeroSpanDisplay": "display_block"}
__all__ = list(_PUBLIC)
__getattr__ = lazy_names(__name__, _PUBLIC)
