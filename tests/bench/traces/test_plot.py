from itertools import combinations

from matplotlib.figure import Figure

from dfsgen.bench.traces.views.plot import draw_trace
from dfsgen.waveforms.standards.standard import load_standard
from support.air import S, leaving, recorded


def test_no_label_lies_over_another_or_off_the_picture(tmp_path, monkeypatch):
    drawn, recorder = [], recorded(leaving())
    monkeypatch.setattr(
        Figure, "savefig", lambda figure, path: drawn.append(figure) or path.touch()
    )
    for label, time_s in (("power on", 0.9), ("check starts (declared)", 1.1), ("+30 min", 12.9)):
        recorder.mark(label, time_s)
    markers, limits = [(S + 200_000, "M1"), (S + 210_000, "M2")], load_standard().response
    draw_trace(recorder.trace, tmp_path / "a.png", title="A", limits=limits, markers=markers)
    (figure,) = drawn
    figure.draw_without_rendering()
    (axes,) = figure.axes
    texts = [each for each in (*axes.texts, *figure.texts, axes._left_title) if each.get_text()]
    boxes = [each.get_window_extent() for each in texts]
    assert len(boxes) == 10
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
