id: dfsgen_zero_span
label: DFS Zero Span
category: '[dfsgen]'
flags: [python]

parameters:
- {id: sample_rate, label: Sample rate, dtype: real, default: 40e6}
- {id: bin_s, label: Bin (s), dtype: real, default: 1e-6}
- id: detector
  label: Detector
  dtype: enum
  default: peak
  options: [peak, mean]
  option_labels: [Peak, Mean]

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: float}

asserts:
- ${ sample_rate * bin_s > 0.999999 }
- ${ bin_s <= 10 }

templates:
  imports: import dfsgen.blocks
  make: dfsgen.blocks.ZeroSpan(${sample_rate}, ${bin_s}, detector="${detector}")

documentation: |-
  Power against time, as a spectrum analyser shows it in zero span: one level in dB for each bin, and -200 for no power.

  Power is averaged over 1 us. A longer bin gives the peak or the mean of its microseconds.

file_format: 1
