id: dfsgen_usrp_sink
label: DFS USRP Sink
category: '[dfsgen]'
flags: [show_id, python, throttle]

parameters:
- {id: level, label: DFS Level's ID, dtype: name, default: level}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: message, id: async_msgs, optional: true}

asserts:
- ${ len(level) > 0 }

templates:
  imports: import dfsgen.grc.errors
  make: dfsgen.grc.errors.or_exit(self.${level}.usrp_sink)

documentation: |-
  gr-uhd's USRP sink, set up from the bench file of a DFS Level: device, port, clock, rate, frequency and gain. Each is read back, and a radio other than the calibrated one is refused.

  It takes timed bursts from a DFS Radar Source that has this block's ID. "async_msgs" reports each burst, and any that was late or broken.

file_format: 1
