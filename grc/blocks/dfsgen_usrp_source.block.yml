id: dfsgen_usrp_source
label: DFS USRP Source
category: '[dfsgen]'
flags: [python, throttle]

parameters:
- {id: level, label: DFS Level's ID, dtype: name, default: level}

outputs:
- {domain: stream, dtype: complex}
- {domain: message, id: async_msgs, optional: true}

asserts:
- ${ len(level) > 0 }

templates:
  imports: import dfsgen.grc.errors
  make: dfsgen.grc.errors.or_exit(self.${level}.usrp_source)

documentation: |-
  gr-uhd's USRP source, set up from the bench file of a DFS Level: device, port, clock, rate, channel and receive gain. Samples are in full scale, not in dBm.

  Samples that are lost leave no gap in the stream. "async_msgs" reports most such overflows.

file_format: 1
