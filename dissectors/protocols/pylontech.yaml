# The RS485 protocol of Pylontech's low-voltage batteries, and the dialects of PACE and Seplos.
#
#   ~ VER ADR CID1 CID2 LENGTH INFO CHECKSUM CR
#
# All but ~ and CR is hex text. CID2 is a request's command or a reply's return code, so a reply
# does not name its command. Sources: Pylontech V3.3, PACE 20180615 and Seplos V2.0. Commands 60 to
# 64 are from Pylontech V3.5, as public implementations quote it.
id: pylontech
name: Pylontech
description: Pylontech batteries, and those with a PACE or Seplos BMS
device: battery
line: [9600 8N1, 115200 8N1, 19200 8N1]
byte_order: big
pair_by: []  # A pack may answer under another address than the one that was asked.

frame:
  start: {text: "~"}
  end: 0D
  encoding: hex
  length: {at: 5, type: u16, mask: 0x0FFF, times: 0.5, plus: 10, check: digit_sum}
  checksum: {algorithm: sum16, negated: true, from: 1, over: wire}
  address: {at: 2}
  data: 7
  fields:
    - {name: version, at: 1, hex: true, label: "Protocol version: 20 Pylontech and Seplos, 25 PACE"}
    - {name: device_type, at: 3, hex: true, label: Device type (CID1), states: {0x46: battery}}
    - name: code
      label: Command or return code (CID2)
      hex: true
      states: {
        0x00: good, 0x01: wrong version, 0x02: wrong checksum, 0x03: wrong length check,
        0x04: unknown command, 0x05: wrong format, 0x06: invalid data, 0x42: measurements,
        0x44: alarms, 0x47: parameters, 0x4F: protocol version, 0x51: maker, 0x60: system identity,
        0x61: system measurements, 0x62: system alarms, 0x63: system limits, 0x64: shut down,
        0x90: pack count or wrong address, 0x91: internal link failed, 0x92: limits,
        0x93: serial number, 0x94: set limits, 0x95: switch off, 0x96: firmware}
  # 90 and 91 are both commands and return codes, but PACE has no such return codes.
  reply:
    - {code: 0..6}
    - &repeats_command {code: [0x42, 0x44, 0x47, 0x51, 0x60..0x63, 0x92, 0x93], size: 4..2048}
  request:
    - {version: 0x25, code: [0x90, 0x91]}
    - {code: {not: [0..6, 0x90, 0x91]}, size: 0..3}
    - {code: {not: [0..6, 0x42, 0x44, 0x47, 0x51, 0x60..0x63, 0x90..0x93]}}

mismatches:
  - request: {version: 0x25, code: {not: 0x4F}}
    reply: {version: 0x20}
    text: asked in PACE's dialect (version 25) and answers in Pylontech's (version 20)
  - request: {version: 0x20, code: {not: 0x4F}}
    reply: {version: 0x25}
    text: asked in Pylontech's dialect (version 20) and answers in PACE's (version 25)

shared:
  - &millivolts {type: u16, scale: 0.001, unit: V}
  - &centivolts {type: u16, scale: 0.01, unit: V}
  - &deciamps {type: s16, scale: 0.1, unit: A}
  - &centiamps {type: s16, scale: 0.01, unit: A}
  - &milliamp_hours {type: u16, scale: 0.001, unit: Ah}
  - &centiamp_hours {type: u16, scale: 0.01, unit: Ah}
  - &kelvin {type: u16, offset: -2731, scale: 0.1, unit: °C}
  - &flags {name: flags, value: false, bits: {0: new alarm, 4: new switch state}}
  - &pack {name: pack, value: false, label: Number of the pack}
  - &cycles {name: cycles, type: u16}
  - &alarm_code {value: false, faults: {not: 0}, states: {0: normal, 1: low, 2: high, 0xF0: other fault}}
  - &pace {version: 0x25}

  - &maker {name: vendor, type: text, size: 20}

  - &pace_measurements
    - {name: temperature, <<: *kelvin, offset: -2730, count: sensors}
    - {name: battery_current, <<: *centiamps}
    - {name: battery_voltage, <<: *millivolts}
    - {name: remaining_capacity, <<: *centiamp_hours}
    - {name: items, value: false}
    - {name: full_capacity, <<: *centiamp_hours}
    - *cycles
    - {name: design_capacity, <<: *centiamp_hours}
    - {skip: 14, if: {items: 9}}  # Later firmware; the next pack starts after these.
  - &seplos_measurements
    - {name: temperature, <<: *kelvin, count: sensors}
    - {name: battery_current, <<: *centiamps}
    - {name: battery_voltage, <<: *centivolts}
    - {name: remaining_capacity, <<: *centiamp_hours}
    - {name: items, value: false}
    - {name: full_capacity, <<: *centiamp_hours}
    - {name: soc, type: u16, scale: 0.1, unit: "%", label: State of charge}
    - {name: design_capacity, <<: *centiamp_hours}
    - *cycles
    - {name: soh, type: u16, scale: 0.1, unit: "%", label: State of health}
    - {name: port_voltage, <<: *centivolts}
    - {skip: 8}
  - &pylontech_measurements
    - {name: bms_temperature, <<: *kelvin, if: {sensors: 1..255}, label: Temperature of the BMS}
    - {name: temperature, <<: *kelvin, count: {field: sensors, plus: -1}, first: 2}
    - {name: battery_current, <<: *deciamps}
    - {name: battery_voltage, <<: *millivolts}
    - if: {items: 4}
      fields:
        - {skip: 2}
        - {name: items, value: false}
        - {skip: 2}
        - *cycles
        - {name: remaining_capacity, <<: *milliamp_hours, type: u24}
        - {name: full_capacity, <<: *milliamp_hours, type: u24}
      else:
        # Large packs with a PACE BMS count in 0.01 Ah here. No Pylontech module has 16 cells.
        - if: {cells: 16}
          assumed: true
          fields:
            - {name: remaining_capacity, <<: *centiamp_hours}
            - {name: items, value: false}
            - {name: full_capacity, <<: *centiamp_hours}
          else:
            - {name: remaining_capacity, <<: *milliamp_hours}
            - {name: items, value: false}
            - {name: full_capacity, <<: *milliamp_hours}
        - *cycles
  - &measurements
    - {name: cells, value: false, label: Number of cells}
    - {name: cell, <<: *millivolts, count: cells, label: Cell voltage}
    - {name: sensors, value: false, label: Number of temperature sensors}
    # The number of further items tells Seplos from Pylontech.
    - peek:
        - {skip: {field: sensors, times: 2, plus: 6}}
        - {name: items, value: false, label: Number of further items}
    - if: *pace
      fields: *pace_measurements
      else: {if: {items: 10}, fields: *seplos_measurements, else: *pylontech_measurements}

  - &pace_alarms
    - name: protections
      type: u16le
      faults: 0..14
      bits: [cell high, cell low, pack high, pack low, charge current, discharge current,
             short circuit, ~, too hot to charge, too hot to discharge, too cold to charge,
             too cold to discharge, MOSFET hot, ambient hot, ambient cold, full]
    - name: switches
      bits: [current limiter, charge switch, discharge switch, on battery, reversed, AC in, ~, heater]
      faults: 4
    - {name: charge_enabled, at: previous, mask: 0x02, role: charge_limit}
    - {name: discharge_enabled, at: previous, mask: 0x04, role: discharge_limit}
    - {name: settings, hex: true, value: false}
    - name: faults
      faults: [0..2, 4, 5]
      bits: [charge MOSFET failed, discharge MOSFET failed, sensor failed, ~, cell failed, sampling failed]
    - {name: balancing, type: u16le, hex: true, assumed: true, label: "Balancing cells, a bit for each"}
    - name: warnings
      type: u16le
      faults: [0..5, 8..15]
      bits: [cell high, cell low, pack high, pack low, charge current, discharge current, ~, ~,
             too hot to charge, too hot to discharge, too cold to charge, too cold to discharge,
             ambient hot, ambient cold, MOSFET hot, low charge]
  - &seplos_alarms
    - {name: items, value: false}
    - name: faults
      faults: any
      bits: [voltage sensor failed, temperature sensor failed, current sensor failed, key failed,
             cell spread, charge switch failed, discharge switch failed, limiter failed]
    - name: voltage_alarms
      faults: any
      bits: [cell high, cell high protection, cell low, cell low protection, pack high,
             pack high protection, pack low, pack low protection]
    - name: temperature_alarms
      type: u16le
      faults: 0..13
      bits: [hot while charging, too hot to charge, cold while charging, too cold to charge,
             hot while discharging, too hot to discharge, cold while discharging,
             too cold to discharge, ambient hot, ambient hot protection, ambient cold,
             ambient cold protection, power stage protection, power stage hot, heating]
    - name: current_alarms
      faults: any
      bits: [charge current, charge current protection, discharge current,
             discharge current protection, surge, short circuit, surge lock, short circuit lock]
    - name: other_alarms
      faults: [0, 2..6]
      bits: [charger voltage high, waiting to top up, low charge, low charge protection,
             cell too low to charge, reversed, output fault]
    - {name: switches, bits: [discharge switch, charge switch, current limiter, heater]}
    - {name: charge_enabled, at: previous, mask: 0x02, role: charge_limit}
    - {name: discharge_enabled, at: previous, mask: 0x01, role: discharge_limit}
    - {name: balancing, type: u16le, hex: true}
    - {name: state, role: state, bits: [discharging, charging, float, ~, standby, "off"]}
    - {name: open_wires, type: u16le, hex: true, faults: {not: 0}, label: "Open cell wires, a bit for each"}
    - {name: waiting, value: false, bits: {4: waiting to charge automatically, 5: waiting to charge manually}}
    - name: system_faults
      faults: any
      bits: [EEPROM failed, clock failed, voltage not calibrated, current not calibrated, zero not calibrated]
    - {skip: 6}
  - &pylontech_alarms
    - name: protections
      faults: any
      bits: [pack high, cell low, charge current, ~, discharge current, too hot to discharge,
             too hot to charge, pack low]
    - {name: switches, bits: [precharge switch, charge switch, discharge switch, on battery]}
    # Command 92 gives charge_enabled and discharge_enabled, which may differ from these.
    - {name: charge_switch, at: previous, mask: 0x02, role: charge_limit}
    - {name: discharge_switch, at: previous, mask: 0x04, role: discharge_limit}
    - {name: state, bits: [buzzer, ~, ~, full, ~, heater, discharging, charging]}
    - {name: failed_cells_low, hex: true, value: false, faults: {not: 0}, label: "Failed cells 1 to 8, a bit for each"}
    - {name: failed_cells_high, hex: true, value: false, faults: {not: 0}, label: Failed cells 9 to 16}
  - &alarms
    - {name: cells, value: false}
    - {name: cell_alarm, <<: *alarm_code, count: cells}
    - {name: sensors, value: false}
    - {name: temperature_alarm, <<: *alarm_code, count: sensors}
    # Seplos has a count of 20 where the others have their third code.
    - peek: [{skip: 2}, {name: items, value: false}]
    - if: {version: 0x20, items: 20}
      fields:
        - {name: current_alarm, <<: *alarm_code}
        - {name: voltage_alarm, <<: *alarm_code}
        - *seplos_alarms
      else:
        # A PACE BMS that speaks as a Pylontech sends two more bytes, and no usual codes.
        if: {version: 0x20, cells: 16, size: 35}
        assumed: true
        fields: [{skip: 5}, *pylontech_alarms]
        else:
          - {name: charge_current_alarm, <<: *alarm_code}
          - {name: voltage_alarm, <<: *alarm_code}
          - {name: discharge_current_alarm, <<: *alarm_code}
          - {if: *pace, fields: *pace_alarms, else: *pylontech_alarms}

  - &voltage_limits
    - {name: charge_voltage_limit, <<: *millivolts}
    - {name: discharge_voltage_limit, <<: *millivolts}
  - &current_limits
    - {name: charge_current_limit, <<: *deciamps, role: charge_limit}
    - {name: discharge_current_limit, <<: *deciamps, role: discharge_limit}
  - &permissions
    - {name: charge_enabled, mask: 0x80, role: charge_limit}
    - {name: discharge_enabled, at: previous, mask: 0x40, role: discharge_limit}
    - {name: charge_request, at: previous, mask: 0x38, bits: [full charge, charge at once (2), charge at once (1)]}
  - &place {name: place, type: u16, hex: true, value: false, label: Where the value before it was measured}

messages:
  - {name: refused, reply: {code: 1}, fault: wrong protocol version (return code 01)}
  - {name: refused, reply: {code: 2}, fault: wrong checksum in the request (return code 02)}
  - {name: refused, reply: {code: 3}, fault: wrong length check in the request (return code 03)}
  - {name: refused, reply: {code: 4}, fault: unknown command (return code 04)}
  - {name: refused, reply: {code: 5}, fault: wrong format of the request (return code 05)}
  - {name: refused, reply: {code: 6}, fault: invalid data in the request (return code 06)}
  - {name: refused, reply: {code: 0x90}, fault: wrong address (return code 90)}
  - {name: refused, reply: {code: 0x91}, fault: internal link failed (return code 91)}
  - name: reply
    reply: *repeats_command
    malformed: the reply repeats the command where the return code 00 belongs

  - {name: protocol version, request: {code: 0x4F}}
  - {name: other kind of device, when: {device_type: {not: 0x46}}}
  - {name: other dialect, when: {version: {not: [0x20, 0x25]}}}

  - name: measurements of all packs
    request: {code: 0x42, 0: 0xFF}
    request_fields: *pack
    fields:
      - *flags
      - {name: packs, value: false, label: Number of packs}
      - {count: packs, prefix: pack, fields: *measurements}
  - name: measurements
    request: {code: 0x42}
    guess: {2: [8, 15, 16], 3: 0x08..0x10, size: 40..90}
    request_fields: *pack
    fields: [*flags, *pack, *measurements]
  - name: alarms of all packs
    request: {code: 0x44, 0: 0xFF}
    request_fields: *pack
    fields: [*flags, {name: packs, value: false}, {count: packs, prefix: pack, fields: *alarms}]
  - name: alarms
    request: {code: 0x44}
    request_fields: *pack
    fields: [*flags, *pack, *alarms]
  - name: parameters
    request: {code: 0x47}
    reply: {size: 25}
    guess: {size: 25}
    fields:
      - *flags
      - {name: cell_high_limit, <<: *millivolts}
      - {name: cell_low_limit, <<: *millivolts}
      - {name: cell_under_limit, <<: *millivolts}
      - {name: charge_high_temperature, <<: *kelvin}
      - {name: charge_low_temperature, <<: *kelvin}
      - {name: charge_current_limit, <<: *deciamps}
      - {name: module_high_limit, <<: *millivolts}
      - {name: module_low_limit, <<: *millivolts}
      - {name: module_under_limit, <<: *millivolts}
      - {name: discharge_high_temperature, <<: *kelvin}
      - {name: discharge_low_temperature, <<: *kelvin}
      - {name: discharge_current_limit, <<: *deciamps}
  - name: maker
    request: {code: 0x51}
    reply: {size: 32}
    guess: {size: 32}
    fields:
      - {name: model, type: text, size: 10, role: model}
      - {name: firmware_major}
      - {name: firmware_minor}
      - *maker
  - name: limits
    request: {code: 0x92}
    reply: {size: 10..20}
    guess: {size: 10}
    request_fields: *pack
    fields: [*pack, *voltage_limits, *current_limits, *permissions]
  - name: serial number
    request: {code: 0x93}
    reply: {size: 17..33}
    guess: {size: 17}
    request_fields: *pack
    fields: [*pack, {name: serial_number, type: text, size: rest, role: serial_number}]
  - {name: set limits, request: {code: 0x94}, change: charge and discharge limits}
  - {name: switch off, request: {code: 0x95}, change: module switched off, request_fields: *pack}
  - {name: firmware, request: {code: 0x96}, fields: [*pack, {name: version_bytes, type: bytes, size: 5}]}

  - name: system identity
    request: {code: 0x60}
    reply: {size: 33..2048}
    needs_request: true
    fields:
      - {name: model, type: text, size: 10}
      - *maker
      - {name: firmware_major}
      - {name: firmware_minor}
      - {name: packs}
      - {name: pack_serial_number, type: text, size: 16, count: rest}
  - name: system measurements
    request: {code: 0x61}
    reply: {size: 49..80}
    guess: {size: 49}
    fields:
      - {name: battery_voltage, <<: *millivolts}
      - {name: battery_current, <<: *centiamps, assumed: true}  # Some read it as 0.001 A.
      - {name: soc, unit: "%"}
      - {name: cycles_mean, type: u16}
      - {name: cycles_max, type: u16}
      - {name: soh, unit: "%"}
      - {name: soh_min, unit: "%", label: Lowest state of health}
      - {name: cell_max, <<: *millivolts, label: Highest cell voltage}
      - *place
      - {name: cell_min, <<: *millivolts, label: Lowest cell voltage}
      - *place
      - {name: cell_temperature_mean, <<: &sensor {<<: *kelvin, no_value: [0, 0xFFFF]}}
      - {name: cell_temperature_max, <<: *sensor}
      - *place
      - {name: cell_temperature_min, <<: *sensor}
      - *place
      - {name: mosfet_temperature_mean, <<: *sensor}
      - {name: mosfet_temperature_max, <<: *sensor}
      - *place
      - {name: mosfet_temperature_min, <<: *sensor}
      - *place
      - {name: bms_temperature_mean, <<: *sensor}
      - {name: bms_temperature_max, <<: *sensor}
      - *place
      - {name: bms_temperature_min, <<: *sensor}
      - *place
  - name: system alarms
    request: {code: 0x62}
    reply: {size: 4}
    guess: {size: 4}
    fields:
      - name: warnings
        type: u16le
        faults: any
        bits: {7: pack high, 6: pack low, 5: cell high, 4: cell low, 3: cell hot, 2: cell cold,
               1: MOSFET hot, 0: cell spread, 15: temperature spread, 14: charge current,
               13: discharge current, 12: internal link}
      - name: protections
        type: u16le
        faults: any
        bits: {7: pack high protection, 6: pack low protection, 5: cell high protection,
               4: cell low protection, 3: cell hot protection, 2: cell cold protection,
               1: MOSFET hot protection, 14: charge current protection,
               13: discharge current protection, 11: system fault}
  - name: system limits
    request: {code: 0x63}
    reply: {size: 9..20}
    guess: {size: 9}
    # Some read the currents as 0.01 A.
    fields: [*voltage_limits, {assumed: true, fields: *current_limits}, *permissions]
  - {name: shut down, request: {code: 0x64}, change: system shut down}

  - {name: pack count, request: {code: 0x90}, fields: {name: packs}}
  - {name: charge switch, request: {version: 0x25, code: 0x9A}, change: charge switch}
  - {name: discharge switch, request: {version: 0x25, code: 0x9B}, change: discharge switch}
  - {name: switch, request: {version: 0x25, code: 0x99}, change: switch}
  - {name: shut down, request: {version: 0x25, code: 0x9C}, change: pack shut down}
  - {name: clock, request: {version: 0x25, code: 0xB1}}
  - {name: set clock, request: {version: 0x25, code: 0xB2}, change: clock}
  - name: firmware
    request: {code: 0xC1}
    fields: {name: firmware, type: text, size: rest, role: firmware}
  - name: serial number
    request: {code: 0xC2}
    fields: {name: serial_number, type: text, size: 20}

examples:
  - request: {text: "~20024642E00202FD33\r"}
    reply: {text: "~20024600C06E00020F0CE50CE70CE60CE30CE80CE50CE40CE90CE60CE50CE20CE70CE60CE40CE5050B9B0B870B840B890B90FFACC1728E9402C35000D9E4A2\r"}
    expect: {cell_1: 3.301 V, bms_temperature: 24 °C, battery_current: -8.4 A,
             battery_voltage: 49.522 V, remaining_capacity: 36.5 Ah}
  - request: {text: "~20024644E00202FD31\r"}
    reply: {text: "~20024600C04000020F000000000000000000000000000000050000000000000000000E400000F165\r"}
    expect: {state: discharging, charge_switch: yes}
  - request: {text: "~20024692E00202FD2E\r"}
    reply: {text: "~20024600B01402D002AFC800FAFF06C0F915\r"}
    expect: {charge_voltage_limit: 53.25 V, discharge_current_limit: -25 A, charge_enabled: yes}
  - request: {text: "~200246610000FDAB\r"}
    reply: {text: "~200246008062C172FCB84900D900E663620CE900080CE2000B0B890B9000050B8400030B9F0BA400010B9A00020B9B0B9C00010B9A0002E8A2\r"}
    expect: {soc: 73, cell_max: 3.305 V, cell_temperature_mean: 22.2 °C}
  - request: {text: "~25014642E00201FD30\r"}
    reply: {text: "~25014600F07A0001100CE50CE70CE60CE30CE80CE50CE40CE90CE60CE50CE20CE70CE60CE40CE50CE6060B860B870B840B890BAE0B9F04E2CE5819000327A600582710E241\r"}
    expect: {temperature_1: 22 °C, battery_current: 12.5 A, full_capacity: 101.5 Ah, cycles: 88}
