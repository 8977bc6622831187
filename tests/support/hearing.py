import numpy as np

from dfsgen.bench.traces.model.intervals import hear, spans


def find_transmissions(block, threshold_db):
    return spans(np.concatenate(list(hear([block], threshold_db))))
