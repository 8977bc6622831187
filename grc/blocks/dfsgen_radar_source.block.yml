id: dfsgen_radar_source
label: DFS Radar Source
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
- id: radar_type
  label: Radar type
  dtype: string
  default: '1'
  options: ['0', '1', '2', '3', '4', '5', '6', '7', '8', chirp, hopping, hopping-1, hopping-2,
    reference]
- {id: sample_rate, label: Sample rate, dtype: real, default: 40e6}
- {id: amplitude, label: Amplitude, dtype: real, default: '0.7'}
- id: timed
  label: Output
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Continuous, Timed bursts]
- id: triggered
  label: Trials
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [One after another, One for each message]
- id: armed
  label: Armed
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
- id: radio
  label: USRP sink's ID
  dtype: name
  default: ''
  hide: ${ 'none' if timed == 'True' else 'all' }
- id: start_s
  label: Start (s)
  dtype: real
  default: '1.0'
  hide: ${ 'part' if timed == 'True' and not radio else 'all' }
- {id: seed, label: Seed, dtype: int, default: '1', hide: part}
- {id: trials, label: Count (0 for endless), dtype: int, default: '0', hide: part}
- {id: gap_s, label: Gap (s), dtype: real, default: '0.1', hide: part}
- {id: channel, label: Channel, dtype: string, default: '', hide: part}
- id: bandwidth_mhz
  label: Bandwidth (MHz)
  dtype: real
  default: '20'
  options: ['20', '40', '80', '160']
  hide: part

inputs:
- {domain: message, id: fire, optional: true, hide: "${ triggered == 'False' }"}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ sample_rate > 0 }
- ${ trials >= 0 }
- ${ gap_s >= (0.001 if timed == 'True' else 0) }
- ${ 0 <= amplitude <= 1 }
# The edition has this type and this channel, and the rate holds them.
- >-
  ${ 'dfsgen' not in globals() or dfsgen.waveforms.select_trials(
  edition := dfsgen.waveforms.load_standard(standard), [radar_type], count=trials or None,
  placement=dfsgen.waveforms.place(edition, channel or None, bandwidth_mhz)
  ).require_rate(sample_rate) is None }

templates:
  imports: import dfsgen.blocks
  make: |-
    dfsgen.blocks.RadarSource(${standard}, ${radar_type}, ${sample_rate}, ${seed},
        gap_s=${gap_s}, trials=${trials} or None, channel=${channel} or None,
        bandwidth_mhz=${bandwidth_mhz}, amplitude=${amplitude}, triggered=${triggered},
        armed=${armed}, timed=${timed}, start_s=${start_s},
        radio=${ 'lambda: self.' + radio if radio and timed == 'True' else None })
  callbacks:
  - set_radar_type(${radar_type})
  - set_amplitude(${amplitude})
  - set_armed(${armed})

documentation: |-
  DFS radar test signals: the trials that "dfsgen generate" draws for the same seed. Send them only into a cable or a shielded room.

  Standard: an edition, or the path of a TOML file. "dfsgen standards NAME" lists its types. Channel: a number, or a centre in MHz; empty for the edition's usual one.

  Continuous output includes the silence. Timed bursts carry tx_time and packet_len tags for a USRP sink: give its ID here, and its clock times them. With no ID they count from Start.

  Each pulse has a tag radar_pulse at its start, with type, trial, burst, width_us, frequency_mhz and chirp_mhz.

  Radar type, Amplitude and Armed can change while it runs. Disarmed, it gives zeros or no bursts, and ignores messages on "fire".

file_format: 1
