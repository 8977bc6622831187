from dfsgen.waveforms import load_standard

WITH_OWN_SIGNALS = [
    *("fcc-2003", "fcc-2006", "fcc-2016", "etsi-301893", "etsi-302502"),
    *("japan-w53", "japan-w53-old", "japan-w56", "korea", "china"),
]
EVERY_SIGNAL = [(name, kind) for name in WITH_OWN_SIGNALS for kind in load_standard(name).signals]
