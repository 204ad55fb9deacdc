# The RS485 protocol of KACO's Powador and blueplanet inverters.
#
#   request  # ADDRESS COMMAND CR
#   reply    LF * ADDRESS COMMAND TEXT CR
#
# Each kind of reply has its own check: one raw byte of sum, a CRC as four hex digits, or none.
# Source: KACO's application note on the RS485 protocol, 2.0, and public recordings.
id: kaco
name: KACO
description: KACO Powador and blueplanet inverters, and those that Schüco sold
device: inverter
line: 9600 8N1
timeout: 2.5

shared:
  - &digit 0x30..0x39
  - &space 0x20
  - &colon 0x3A
  - &command {name: command, type: text, size: 1}
  - &request
    start: {text: "#"}
    end: 0D
    size: 5
    address: {at: 1, type: decimal, size: 2}
    fields: {<<: *command, at: 3}
    data: 4
    direction: request
  - &reply
    start: {text: "\n*"}
    end: 0D
    encoding: text
    address: {at: 2, type: decimal, size: 2}
    fields: &reply_command {<<: *command, at: 4}
    data: 5
    direction: reply
  - &standard_command [*reply_command, {name: unit, at: previous, type: decimal, size: 1, label: "Unit of a 000xi, or 0"}]
  - &head {2: *digit, 3: *digit, 5: *space}
  - &standard_head {<<: *head, 4: 0x30..0x33, 13: 0x2E}
  - &sum {algorithm: sum8, from: 1}
  - &crc {algorithm: CRC-16/X-25, from: 1, encoding: hex, order: big}
  - &model {name: model, type: text, role: model, value: true}

  - &volts {type: decimal, unit: V}
  - &amps {type: decimal, unit: A}
  - &watts {type: decimal, unit: W}
  - &ac_power {name: ac_power, <<: *watts, role: solar_power}
  - &temperature {name: temperature, type: decimal, unit: °C}
  - &energy_today {name: energy_today, type: decimal, scale: 0.001, unit: kWh}
  - &state
    name: state
    type: decimal
    role: state
    asleep: [1, 2, 15]
    faults: [10, 12..14, 17..19, 21..24, 28..39, 41..55, 58, 59, 65..73, 77, 78, 80..120]
    states: {
      0: starting, 1: waiting to start, 2: waiting to stop, 3: constant voltage, 4: feeding in,
      5: feeding in, 6: waiting, 7: waiting, 8: relay test, 9: fault search, 10: too hot,
      11: power limit, 12: overload, 13: grid overvoltage, 14: grid failure, 15: night, 16: inhibited,
      17: Powador-protect, 18: residual current, 19: insulation, 21: string 1 fault,
      22: string 2 fault, 23: string 3 fault, 24: DSP error, 25: electronics test,
      26: grid relay test, 27: extended self-test, 28: hardware error, 29: ground fault,
      30: measurement error, 31: residual current module, 32: self-test error, 33: DC injection,
      34: internal communication, 35: software trip, 36: hardware trip, 37: unknown hardware,
      38: PV overvoltage, 39: temperature sensor, 40: melting snow, 41: undervoltage L1,
      42: overvoltage L1, 43: undervoltage L2, 44: overvoltage L2, 45: undervoltage L3,
      46: overvoltage L3, 47: phase fault, 48: underfrequency, 49: overfrequency, 50: mean voltage,
      51: mean voltage, 52: mean voltage, 53: mean voltage, 54: mean voltage, 55: DC link,
      57: waiting to reconnect, 58: control board hot, 59: self-test error,
      60: PV voltage too high to start, 61: external limit, 62: island mode, 63: frequency derating,
      64: current limit, 65: rate of change of frequency, 66: plausibility, 67: power unit,
      68: power unit, 69: power unit, 70: fan, 71: fan, 72: fan, 73: islanding,
      74: reactive power demand, 75: self-test, 76: waiting for wind, 77: check the DC switch,
      78: residual current, 79: measuring insulation, 80: insulation not measurable,
      81: grid voltage L1, 82: grid voltage L2, 83: grid voltage L3, 84: DC link, 85: DC link,
      86: DC link, 87: overcurrent L1, 88: overcurrent L2, 89: overcurrent L3, 90: supply, 91: supply,
      92: supply, 93: self-test error, 94: self-test error, 95: self-test error, 96: self-test error,
      97: hardware trip, 98: hardware trip, 99: hardware trip, 100: hardware trip, 101: plausibility,
      102: plausibility, 103: plausibility, 104: plausibility, 105: plausibility, 106: plausibility,
      107: check the surge protection, 108: critical overvoltage, 109: critical overvoltage,
      110: critical overvoltage, 111: critical undervoltage, 112: critical undervoltage,
      113: critical undervoltage, 114: internal communication, 115: reverse current,
      116: reverse current, 117: reverse current, 118: PV overvoltage, 119: PV overvoltage,
      120: PV overvoltage}
  - &standard_values
    - *state
    - {name: pv_voltage, <<: *volts}
    - {name: pv_current, <<: *amps}
    - {name: pv_power, <<: *watts}
    - {name: ac_voltage, <<: *volts}
    - {name: ac_current, <<: *amps}
    - [*ac_power, *temperature, *energy_today]
  - &two_trackers
    - {name: pv1_voltage, <<: *volts}
    - {name: pv1_current, <<: *amps}
    - {name: pv1_power, <<: *watts}
    - {name: pv2_voltage, <<: *volts}
    - {name: pv2_current, <<: *amps}
    - {name: pv2_power, <<: *watts}
  - &third_tracker [{name: pv3_voltage, <<: *volts}, {name: pv3_current, <<: *amps}, {name: pv3_power, <<: *watts}]
  - &one_input [{name: pv_voltage, <<: *volts}, {name: pv_current, <<: *amps}]
  - &phases
    - {name: ac_voltage_l1, <<: *volts}
    - {name: ac_current_l1, <<: *amps}
    - {name: ac_voltage_l2, <<: *volts}
    - {name: ac_current_l2, <<: *amps}
    - {name: ac_voltage_l3, <<: *volts}
    - {name: ac_current_l3, <<: *amps}
    - {name: pv_power, <<: *watts}
    - *ac_power
  - &generic_end [{name: ac_power_factor, type: decimal, until: "cio "}, *temperature, *energy_today]

frame:
  # M&T sensors are asked with command 0 too, and ADAM modules with 0 to 7.
  - {<<: *request, require: {1: *digit, 2: *digit, 3: [0x30, 0x38, 0x39, 0x73]}, look_alike: true}
  - {<<: *request, require: {1: *digit, 2: *digit, 3: 0x31..0x33}, look_alike: true, once_heard: true}
  - {<<: *request, require: {1: *digit, 2: *digit, 3: 0x62}, size: 6..40, encoding: text, look_alike: true, once_heard: true}

  # The sum can be any byte, so its place is fixed by the series: 00 and 02, 000xi, and the old XP.
  - <<: *reply
    name: standard
    size: 59..70
    require: {<<: *standard_head, 56: *space}
    checksum: {<<: *sum, at: 57}
    fields: [*standard_command, {<<: *model, at: 58}]
  - <<: *reply
    name: standard
    size: 60..70
    require: {<<: *standard_head, 56: *digit, 57: *space}
    checksum: {<<: *sum, at: 58}
    fields: [*standard_command, {<<: *model, at: 59}]
  - <<: *reply
    name: standard
    size: 63..82
    require: {<<: *standard_head, 56: *digit, 57: *digit, 60: *space}
    checksum: {<<: *sum, at: 61}
    fields: [*standard_command, {<<: *model, at: 62}, {name: energy_total, type: decimal, unit: kWh, value: true}]
  - {<<: *reply, name: generic, size: 40..220, require: {<<: *head, 4: 0x6E}, checksum: *crc}
  - {<<: *reply, name: serial, size: 12..60, require: {<<: *head, 4: 0x73}, checksum: *crc}
  - {<<: *reply, name: type, size: 10..24, require: {<<: *head, 4: 0x39, -3: *space}, checksum: *sum}
  - {<<: *reply, name: firmware, size: 8..120, require: {<<: *head, 4: 0x38}}
  - {<<: *reply, name: units, size: 6, require: {2: *digit, 3: *digit, 4: 0x34}}
  - {<<: *reply, name: counters, size: 30..90, require: {<<: *head, 4: 0x33, -4: *colon}}
  # The 6400xi and 8000xi send their counters without a header.
  - name: counters
    start: 0A
    end: 0D
    encoding: text
    size: 50..70
    require: {1: *space, 2: [*space, *digit], 6: *digit, 7: *space, -4: *colon}
    data: 1
    direction: reply
    once_heard: true

messages:
  - {name: values, request: {command: 0}, reply: {frame: standard, command: 0}, fields: *standard_values}
  - name: values
    request: {command: 0}
    reply: {frame: generic}
    fields:
      - {name: items, type: decimal, value: false, label: Number of items}
      - [*model, *state]
      - switch: items
        cases:
          16: [*one_input, *phases, *generic_end]
          17: [*one_input, *phases, {name: grid_frequency, type: decimal, unit: Hz}, *generic_end]
          20: [*two_trackers, *phases, *generic_end]
          23: [*two_trackers, *third_tracker, *phases, *generic_end]
  - {name: made of three units, request: {command: 0}, reply: {frame: units}}
  - name: counters
    request: {command: 3}
    reply: {frame: counters, words: 7}
    fields:
      - {name: ac_power_max_today, <<: *watts}
      - *energy_today
      # These count kWh, 0.1 kWh or Wh, by model.
      - {name: energy_counter_since_reset, type: decimal, raw: true}
      - {name: energy_counter_total, type: decimal, raw: true}
      - {name: time_today, type: text, label: Hours and minutes of operation today}
      - {name: runtime_since_reset, type: decimal, until: ":", unit: h}
      - &minutes {name: minutes, type: decimal, value: false}
      - {name: runtime_total, type: decimal, until: ":", unit: h}
      - *minutes
  - name: values of a unit
    request: {command: [1, 2, 3]}
    reply: {frame: standard}
    fields: {count: 1, first: unit, prefix: unit, fields: *standard_values}
  - {name: firmware, request: {command: 8}, reply: {frame: firmware}, fields: {name: firmware, type: text, size: rest, role: firmware}}
  - {name: type, request: {command: 9}, reply: {frame: type}, fields: *model}
  - {name: serial number, request: {command: s}, reply: {frame: serial}, fields: {name: serial_number, type: text, role: serial_number}}
  - name: set power limit
    request: {command: b}
    reply: none
    change: power limit
    request_fields: {name: argument, type: text, size: rest, value: false, summary: true}

examples:
  - {request: {text: "#019\r"}, reply: [{text: "\n*019 5000xi "}, AA, {text: "\r"}], expect: {model: 5000xi}}
  - {request: {text: "#018\r"}, reply: {text: "\n*018 K222.36DE 5A10\r"}, expect: {firmware: K222.36DE 5A10}}
  - request: {text: "#010\r"}
    reply: [{text: "\n*010   4 412.7  7.31  3016 231.8 12.44  2871  42  14380 "}, CB, {text: " 5000xi\r"}]
    expect: {state: feeding in, pv_current: 7.31 A, ac_power: 2871 W, energy_today: 14.38 kWh, model: 5000xi}
  - request: {text: "#013\r"}
    reply: {text: "\n  4102  14380  61207  61207      6:15  52114:40  52114:40\r"}
    expect: {ac_power_max_today: 4102 W, runtime_total: 52114 h}
  - request: {text: "#020\r"}
    reply: {text: "\n*02n 20 100L32 4  561.2  6.10  3423  548.0  5.92  3244  230.4  9.41  231.1  9.38  229.7  9.44  6667  6502 0.998c  44.5  28114 B6A9\r"}
    expect: {pv2_power: 3244 W, ac_current_l3: 9.44 A, ac_power_factor: 0.998, temperature: 44.5 °C}
  - {request: {text: "#02s\r"}, reply: {text: "\n*02s 10.0TL01234567 98F4\r"}, expect: {serial_number: 10.0TL01234567}}
  - request: {text: "#023\r"}
    reply: {text: "\n*023  8870  28114 40218330 40218330 000006:20 031002:05 031002:05\r"}
    expect: {energy_today: 28.114 kWh}
  - {request: {text: "#030\r"}, reply: {text: "\n*034\r"}}
  - request: {text: "#032\r"}
    reply: [{text: "\n*032   4 455.1 14.20   6462 232.0 26.61   6174 45  30215 "}, FF, {text: " 10k2\r"}]
    expect: {unit2_ac_power: 6174 W}
  - request: {text: "#040\r"}
    reply: [{text: "\n*040   4 590.4 102.30 060398 400.2 084.10 058290 38 0281400 "}, F1, {text: " 100kTR 000912044\r"}]
    expect: {ac_power: 58290 W, energy_total: 912044 kWh}
  - request: {text: "#050\r"}
    reply: {text: "\n*05n 16 200TR 4 602.5 210.40 230.1 177.20 230.8 176.90 229.9 177.50 126766 122460 1.000 41.0 590300 551A\r"}
    expect: {pv_current: 210.4 A, ac_power: 122460 W}
