"""What to send: standards, trials, samples and files.

The names in `__all__` are the public API. Submodules are private and may change.
"""

from dfsgen.waveforms.core.lazy import lazy_names

_PUBLIC = {
    "BenchError": "core.errors",
    "InputError": "core.errors",
    "Pulse": "core.pulses",
    "Trial": "core.pulses",
    "draw_trials": "generation.trials",
    "load_standard": "standards.standard",
    "measure_samples": "measuring",
    "place": "standards.placement",
    "render_trial": "render",
    "replay_trials": "lists.replay",
    "select_trials": "generation.selection",
    "verify": "verification.verify",
    "write_set": "formats.sets",
}
__all__ = list(_PUBLIC)
__getattr__ = lazy_names(__name__, _PUBLIC)
