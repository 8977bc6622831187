id: dfsgen_pulse_detector
label: DFS Pulse Detector
category: '[dfsgen]'
flags: [python]

parameters:
- {id: sample_rate, label: Sample rate, dtype: real, default: 40e6}
- {id: threshold_db, label: Threshold (dB), dtype: real, default: '-20'}
- {id: window_s, label: Window (s), dtype: real, default: 0.5e-6}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: message, id: pulses, optional: true}

asserts:
- ${ sample_rate > 0 }
- ${ 0 < window_s <= 0.01 }

templates:
  imports: import dfsgen.blocks
  make: dfsgen.blocks.PulseDetector(${sample_rate}, ${threshold_db}, window_s=${window_s})
  callbacks:
  - set_threshold_db(${threshold_db})

documentation: |-
  An energy detector: a pulse is wherever power, averaged over the window, passes the threshold. 0 dB is a magnitude of 1. Make the window half as long as the shortest pulse. It hears the whole sampled band.

  Each pulse gives a dictionary with time_s, width_us, level_db and chirp_mhz, for a DFS Pattern Matcher. The threshold can change while it runs.

file_format: 1
