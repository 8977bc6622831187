id: dfsgen_pattern_matcher
label: DFS Pattern Matcher
category: '[dfsgen]'
flags: [python]

parameters:
- id: standard
  label: Standard
  dtype: string
  default: fcc-2006
  options: [australia, australia-fcc, canada, canada-etsi, china, etsi-301893, etsi-301893-v2.2.1,
    etsi-302502, fcc-2003, fcc-2006, fcc-2016, japan-w53, japan-w53-old, japan-w56, korea,
    new-zealand]

inputs:
- {domain: message, id: pulses}

outputs:
- {domain: message, id: radar, optional: true}

asserts:
- ${ 'dfsgen' not in globals() or dfsgen.blocks.PatternMatcher(standard) }

templates:
  imports: import dfsgen.blocks
  make: dfsgen.blocks.PatternMatcher(${standard})

documentation: |-
  Looks for an edition's radar signals among the pulses of a DFS Pulse Detector, with some of them missing. Pulses need time_s and width_us, and come in time order.

  Each match gives a dictionary with time_s, type, pulses (how many) and text (why). The type is the first that fits, for types overlap. It then starts afresh, so one burst can match several times.

file_format: 1
