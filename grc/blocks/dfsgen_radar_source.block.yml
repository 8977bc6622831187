id: dfsgen_radar_source
label: DFS Radar Source
category: '[dfsgen]'
flags: [python]

parameters:
- {id: standard, label: Standard, dtype: string, default: fcc-2006}
- {id: radar_type, label: Radar type, dtype: string, default: '5'}
- {id: sample_rate, label: Sample rate, dtype: real, default: samp_rate}
- {id: seed, label: Seed, dtype: int, default: '1'}
- {id: channel, label: Channel, dtype: real, default: '100'}
- {id: bandwidth_mhz, label: Bandwidth (MHz), dtype: real, default: '20', hide: part}
- {id: trials, label: Trials (0 for endless), dtype: int, default: '0', hide: part}
- {id: gap_s, label: Gap (s), dtype: real, default: '0.1', hide: part}
- {id: amplitude, label: Amplitude, dtype: real, default: '0.7', hide: part}
- id: timed
  label: Output
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Continuous, Timed bursts]
- id: start_s
  label: Start (s)
  dtype: real
  default: '1.0'
  hide: ${ 'part' if timed == 'True' else 'all' }

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ sample_rate > 0 }
- ${ trials >= 0 }
- ${ gap_s >= 0 }
- ${ 0 <= amplitude <= 1 }

templates:
  imports: import dfsgen.blocks
  make: |-
    dfsgen.blocks.RadarSource(${standard}, ${radar_type}, ${sample_rate}, ${seed},
        gap_s=${gap_s}, trials=${trials} or None, channel=${channel},
        bandwidth_mhz=${bandwidth_mhz}, amplitude=${amplitude}, timed=${timed}, start_s=${start_s})

documentation: |-
  DFS radar test signals: the trials that "dfsgen generate" draws for the same seed.

  Continuous output includes the silence. Timed bursts carry tx_time and packet_len tags: give the USRP sink "packet_len" as its TSB tag name.

  Send radar signals only into a cable or a shielded room.

file_format: 1
