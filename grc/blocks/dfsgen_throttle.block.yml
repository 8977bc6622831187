id: dfsgen_throttle
label: DFS Throttle
category: '[dfsgen]'
flags: [python, throttle]

parameters:
- {id: sample_rate, label: Sample rate, dtype: real, default: samp_rate}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ sample_rate > 0 }

templates:
  imports: from gnuradio import blocks
  make: blocks.throttle(gr.sizeof_gr_complex, ${sample_rate}, True)
  callbacks:
  - set_sample_rate(${sample_rate})

documentation: |-
  Holds a flowgraph that has no radio to real time.

  It is GNU Radio's own throttle. Companion has two blocks for that, one missing from early 3.10 releases and one deprecated in later ones; this one loads in all of them.

file_format: 1
