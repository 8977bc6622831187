id: dfsgen_slow_motion
label: DFS Slow Motion
category: '[dfsgen]'
flags: [python, throttle]

parameters:
- {id: row_samples, label: Row (samples), dtype: int, default: '64'}
- {id: rows_per_s, label: Rows a second, dtype: real, default: '40'}
- {id: pause_samples, label: Pause (samples), dtype: int, default: '640'}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ 1 <= row_samples <= 32768 }
- ${ rows_per_s >= 1 }
- ${ pause_samples >= 0 }

templates:
  imports: import dfsgen.blocks
  make: dfsgen.blocks.SlowMotion(${row_samples}, ${rows_per_s}, pause_samples=${pause_samples})

documentation: |-
  Lets a waterfall show pulses. A waterfall draws a few rows a second and drops the rest, so at full speed it sees only silence.

  This cuts each run of zeros down to the pause, and hands on one row at a time. Make the row the waterfall's FFT size, and its update period shorter than a row's. Tags are kept. Add noise after this block, not before.

file_format: 1
