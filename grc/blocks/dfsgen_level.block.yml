id: dfsgen_level
label: DFS Level
category: '[dfsgen]'
flags: [show_id, python]

parameters:
- id: source
  label: From
  dtype: enum
  default: threshold
  options: [threshold, bench]
  option_labels: [A threshold, A bench file]
- id: bench
  label: Bench file
  dtype: file_open
  default: bench.toml
  hide: ${ 'none' if source == 'bench' else 'all' }
- id: uncalibrated_gain_db
  label: Uncalibrated gain (dB)
  dtype: raw
  default: None
  hide: ${ 'all' if source != 'bench' else 'part' if uncalibrated_gain_db is None else 'none' }
- id: threshold_dbm
  label: Threshold (dBm)
  dtype: real
  default: '-64'
  options: ['-64', '-62']
  hide: &threshold ${ 'none' if source == 'threshold' else 'all' }
- {id: margin_db, label: Margin (dB), dtype: real, default: '1', hide: *threshold}
- {id: path_loss_db, label: Path loss (dB), dtype: real, default: '0', hide: *threshold}
- id: full_scale_dbm
  label: Full scale (dBm)
  dtype: real
  default: '0'
  hide: &radio ${ 'part' if source == 'threshold' else 'all' }
- {id: full_scale_gain_db, label: At a gain of (dB), dtype: real, default: '0', hide: *radio}

# For the canvas alone. Stand-ins let a flowgraph be drawn and compiled before its bench exists.
value: >-
  ${ type('Pending', (), dict(amplitude=0.0, gain_db=0.0, summary='', standard='fcc-2006',
  channel='', bandwidth_mhz=20.0, center_mhz=0.0, lo_offset_mhz=0.0, sample_rate=40e6))
  if 'dfsgen' not in globals() or (source == 'bench' and not os.path.isfile(bench))
  else dfsgen.blocks.BenchLevel(bench, uncalibrated_gain_db=uncalibrated_gain_db)
  if source == 'bench'
  else dfsgen.blocks.ThresholdLevel(threshold_dbm, margin_db, path_loss_db, full_scale_dbm,
  full_scale_gain_db) }

asserts:
- ${ path_loss_db >= 0 }
- ${ full_scale_gain_db >= 0 }

templates:
  imports: |-
    import os
    import dfsgen.blocks
    import dfsgen.grc.errors
  var_make: |-
    % if source == 'bench':
    self.${id} = ${id} = dfsgen.grc.errors.or_exit(
        lambda: dfsgen.blocks.BenchLevel(${bench}, uncalibrated_gain_db=${uncalibrated_gain_db}),
        ${bench})
    % else:
    self.${id} = ${id} = dfsgen.blocks.ThresholdLevel(${threshold_dbm}, ${margin_db},
        ${path_loss_db}, ${full_scale_dbm}, ${full_scale_gain_db})
    % endif
  # No keywords here: Companion would rewrite one that has the name of a variable.
  callbacks:
  - |-
    % if source == 'threshold':
    self.set_${id}(dfsgen.blocks.ThresholdLevel(${threshold_dbm}, ${margin_db},
        ${path_loss_db}, ${full_scale_dbm}, ${full_scale_gain_db}))
    % else:
    self.${id}  # a bench file is read once, at the start
    % endif

documentation: |-
  A variable that turns a test level into what to set. With the ID "level", give level.amplitude to the radar source and level.gain_db to the radio; level.summary says it in words. To follow a slider, write (level).amplitude: Companion tracks a variable only where no dot follows its name.

  From a bench file: the edition's threshold and margin at the device, through the bench's path and its calibration. It also gives level.standard, .channel, .bandwidth_mhz, .sample_rate, .center_mhz and .lo_offset_mhz. With no calibration it refuses, unless you give an uncalibrated gain; the level is then unknown. Until the file exists, the canvas shows stand-in values, and the flowgraph does not start.

  From a threshold: it goes by your word for the power of amplitude 1 at one gain, and never sets more gain than that. This is no calibration. Left at 0 dBm and 0 dB it suits a simulation, where |iq|^2 is in mW.

file_format: 1
