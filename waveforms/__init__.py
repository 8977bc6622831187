"""What to send: standards, trials, samples and files.

The names in `__all__` are the public API. Submodules are private and may change.
"""

from dfsgen.waveforms.lazy import lazy_names

_PUBLIC = {
    "BenchError": "errors",
    "InputError": "errors",
    "Pulse": "pulses",
    "Trial": "pulses",
    "draw_trials": "drawing",
    "load_standard": "standard",
    "measure_samples": "measuring",
    "place": "placement",
    "render_trial": "render",
    "replay_trials": "lists.replay",
    "select_trials": "selection",
    "verify": "verification",
    "write_set": "files.sets",
}
__all__ = list(_PUBLIC)
__getattr__ = lazy_names(__name__, _PUBLIC)
