id: dfsgen_zero_span_display
label: DFS Zero Span Display
category: '[dfsgen]'
flags: [need_qt_gui, python]

parameters:
- {id: title, label: Title, dtype: string, default: '"Zero span"', hide: part}
- {id: bin_s, label: Bin (s), dtype: real, default: 1e-6}
- {id: span_s, label: Span (s), dtype: real, default: '1.0'}
- {id: low_db, label: Bottom, dtype: real, default: '-100', hide: part}
- {id: high_db, label: Top, dtype: real, default: '0', hide: part}
- {id: threshold_db, label: Threshold line, dtype: raw, default: None, hide: part}
- {id: trigger_db, label: Trigger level, dtype: raw, default: None, hide: part}
- {id: unit, label: Unit, dtype: string, default: dBFS, options: [dBFS, dBm, dB]}
- {id: gui_hint, label: GUI Hint, dtype: gui_hint, hide: part}

inputs:
- {domain: stream, dtype: float}
- {domain: message, id: notes, optional: true}

asserts:
- ${ 0 < 2 * bin_s <= span_s }
- ${ low_db < high_db }

templates:
  imports: import dfsgen.monitor
  make: |-
    dfsgen.monitor.ZeroSpanDisplay(${bin_s}, ${span_s}, low_db=${low_db}, high_db=${high_db},
        threshold_db=${threshold_db}, unit=${unit}, title=${title}, trigger_db=${trigger_db})
    ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
  The last seconds of a DFS Zero Span, rolling. Each column holds its peak, so no pulse is too short to show. Give it the same bin as the detector. Unit only labels the axis.

  With a trigger level, a sweep starts where the level rises through it, and stays until the next. The window can change that level, and pause the picture.

  Messages on "notes", from a pattern matcher or a simulated access point, are drawn as markers.

  Its time counts samples, so it is for looking, not for a verdict: "dfsgen monitor" accounts for lost samples.

file_format: 1
