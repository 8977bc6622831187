# Simulated instruments for pyvisa-sim. Any command that is not listed sets the error queue.
spec: "1.1"
devices:
  analyser:
    eom: &eom {TCPIP INSTR: {q: "\n", r: "\n"}}
    error: &error
      error_queue:
        - {q: ":SYST:ERR?", default: '+0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: "*IDN?", r: "Simulated,Analyser,1,1.0"}
      - {q: "*CLS"}
      - {q: ":UNIT:POW DBM"}
      - {q: ":INIT:CONT OFF"}
      - {q: ":FREQ:SPAN 0"}
      - {q: ":BAND 3000000"}
      - {q: ":BAND:VID 3000000"}
      - {q: ":DET POS"}
      - {q: ":SWE:TIME 0.02"}
      - {q: ":DISP:WIND:TRAC:Y:RLEV 5"}
      - {q: ":CALC:MARK1:STAT ON"}
      - {q: ":FREQ:CENT 5500000000"}
      - {q: ":INIT"}
      - {q: "*OPC?", r: "1"}
      - {q: ":CALC:MARK1:MAX"}
      - {q: ":CALC:MARK1:Y?", r: "-2.13500000E+01"}
  sensor:
    eom: *eom
    error: *error
    dialogues:
      - {q: "*IDN?", r: "Simulated,Sensor,2,1.0"}
      - {q: "*CLS"}
      - {q: ":UNIT:POW DBM"}
      - {q: ":INIT:CONT OFF"}
      - {q: ":READ?", r: "-1.25E+01"}
    properties: &tuned
      frequency:
        default: 5500000000
        setter: {q: ":SENS:FREQ {:d}"}
        specs: {type: int, min: 5000000000, max: 6000000000}
  overloaded:
    eom: *eom
    error: *error
    dialogues:
      - {q: "*IDN?", r: "Simulated,Sensor,3,1.0"}
      - {q: "*CLS"}
      - {q: ":UNIT:POW DBM"}
      - {q: ":INIT:CONT OFF"}
      - {q: ":READ?", r: "9.91E37"}
    properties: *tuned
resources:
  TCPIP::localhost::analyser::INSTR: {device: analyser}
  TCPIP::localhost::sensor::INSTR: {device: sensor}
  TCPIP::localhost::overloaded::INSTR: {device: overloaded}
