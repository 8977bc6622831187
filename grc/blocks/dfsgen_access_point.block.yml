id: dfsgen_access_point
label: DFS Simulated Access Point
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
- {id: sample_rate, label: Sample rate, dtype: real, default: 40e6}
- id: device
  label: Device
  dtype: string
  default: compliant
  options: [compliant, deaf, narrow, no-chirp, blind-wide, slow-move, chatty, short-cac,
    early-return, no-tpc, client, client-lingers, client-probes, narrows, punctures, stays-on-radar,
    rewidens, zero-wait, zero-wait-deaf, no-cac-after-move, forgets]
- {id: load_percent, label: Traffic load (%), dtype: real, default: '20'}
- {id: check_s, label: Check (s; 0 for whole), dtype: real, default: '0.5'}
- {id: seed, label: Seed, dtype: int, default: '1', hide: part}
- {id: channel, label: Channel, dtype: string, default: '', hide: part}
- id: bandwidth_mhz
  label: Bandwidth (MHz)
  dtype: real
  default: '20'
  options: ['20', '40', '80', '160']
  hide: part

inputs:
- {domain: stream, dtype: complex}
- {domain: message, id: restart, optional: true}

outputs:
- {domain: stream, dtype: complex}
- {domain: message, id: state, optional: true}

asserts:
- ${ sample_rate >= bandwidth_mhz * 1e6 }
- ${ 0 <= load_percent <= 70 }
- ${ check_s >= 0 }
# The edition, its channel and the device exist.
- >-
  ${ 'dfsgen' not in globals() or dfsgen.blocks.SimulatedAccessPoint(standard, sample_rate,
  device=device, channel=channel or None, bandwidth_mhz=bandwidth_mhz) }

templates:
  imports: import dfsgen.blocks
  make: |-
    dfsgen.blocks.SimulatedAccessPoint(${standard}, ${sample_rate}, ${seed}, device=${device},
        channel=${channel} or None, bandwidth_mhz=${bandwidth_mhz},
        load_percent=${load_percent}, check_s=${check_s} or None)

documentation: |-
  The access point of "dfsgen run --simulate". In: its antenna port. Out: its traffic and its client's, as a monitor gets them. Both are centred on its channel, with |iq|^2 in mW.

  It checks the channel, carries traffic, and leaves when it finds radar. It is deaf while it transmits. Time counts samples, and the check is cut short unless you give 0.

  "state" gives time_s, state and text at each change. Any message on "restart" starts it afresh, instead of waiting out the non-occupancy period.

file_format: 1
