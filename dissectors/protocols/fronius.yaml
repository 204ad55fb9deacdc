# The Fronius Interface Protocol, which IG inverters speak in place of Solar Net.
#
#   80 80 80 LENGTH DEVICE NUMBER COMMAND DATA SUM
#
# A measurement is 16 bits and a power of ten. Sources: Fronius's manual, fslurp and libfronius.
id: fronius
name: Fronius Interface Protocol
description: Fronius IG, IG Plus, IG TL and CL inverters, and their sensor cards
device: inverter
line: [19200 8N1, 9600 8N1, 2400 8N1]
byte_order: big
pair_by: [address, command]

shared:
  - &frame
    start: 80 80 80
    length: {at: 3, plus: 8}
    size: 8..135
    checksum: {algorithm: sum8, from: 3}
    address: {at: 5, if: {4: {not: 0}}}
    data: 7
    fields:
      - {name: device, at: 4, states: {0: interface, 1: inverter, 2: sensor card, 3: datalogger, 5: String Control}}
      # An error takes the place of a reply, and names the command that failed.
      - {name: command, at: 6, hex: true}
      - {if: {command: 0x0E}, fields: [{name: failed_command, hex: true}, {name: command, at: previous, hex: true}]}
    unsolicited: {6: 0x0F}
    request: [{size: 0}, {6: [0x07, 0x0D, 0x9F]}]
    reply: [{size: 1..127}, {6: [0x04, 0x05]}]

  # The exponents 11 and -4 mean overflow and underflow.
  - &number {type: u16, exponent: -3..10}
  - &volts {<<: *number, unit: V}
  - &amps {<<: *number, unit: A}
  - &watts {<<: *number, unit: W}
  - &energy {<<: *number, scale: 0.001, unit: kWh}
  - &minutes {<<: *number, unit: min}
  - &hours {<<: *number, at: previous, scale: 0.0166666666667, unit: h, decimals: 2}
  - &celsius {<<: *number, type: s16, unit: °C, assumed: true}
  - &rpm {<<: *number, unit: rpm}
  - &irradiance {<<: *number, unit: W/m²}
  - &state {name: state, role: state, faults: 4, states: {1: starting, 2: feeding in, 3: manual standby, 4: failure}}
  - &fault_code {name: fault_code, type: u16, role: fault, label: State code on the display}

# A wrong speed gives runs of 80, 00, 78 and F8, which would pass the sum as other commands.
frame:
  - {<<: *frame, require: {4: [0, 1, 3, 5], 5: 0..99, 6: [0x01..0x77, 0x81..0xBF]}}
  - {<<: *frame, require: {4: 2, 5: 0..99, 6: {not: 0}}}

messages:
  - name: error
    reply: {failed_command: any}
    fields:
      - skip: 1
      - name: error
        faults: any
        states: {
          1: unknown command, 2: timeout, 3: wrong structure, 4: queue full, 5: no such device,
          6: no answer from the device, 7: sensor error, 8: sensor not active,
          9: wrong command for this device, 10: two devices have this number}
  - name: version
    when: {command: 0x01}
    fields:
      - {name: interface, states: {1: Interface Card, 2: Interface Card easy, 3: built-in RS422}}
      - {name: version, count: 3, label: "Version: major, minor and release"}
  - name: device type
    when: {command: 0x02}
    fields:
      - if: {device: 2}
        fields: {name: model, role: model, states: {0xFE: sensor card}}
        else:
          name: model
          role: model
          no_value: 0xFF
          states: {
            0xFE: IG 15, 0xFD: IG 20, 0xFC: IG 30, 0xFA: IG 40, 0xF9: IG 60, 0xF3: IG 60,
            0xF6: IG 300, 0xF5: IG 400, 0xF4: IG 500, 0xEE: IG 2000, 0xED: IG 3000, 0xEB: IG 4000,
            0xEA: IG 5100, 0xD9: IG Plus 3.8-1, 0xD0: IG Plus 50-1, 0xD3: IG Plus 150-3,
            0xCF: IG Plus, 0xD1: IG Plus, 0xD2: IG Plus, 0xD4: IG Plus, 0xD5: IG Plus, 0xD6: IG Plus,
            0xD7: IG Plus, 0xD8: IG Plus, 0xDA: IG Plus, 0xDB: IG Plus, 0xDC: IG Plus, 0xDD: IG Plus,
            0xDE: IG Plus, 0xDF: IG Plus, 0xBE: IG TL, 0xBF: IG TL, 0xC0: IG TL, 0xC1: IG TL,
            0xC2: IG TL, 0xC3: IG TL, 0x84: IG Plus V, 0xA1: IG Plus V, 0xA2: IG Plus V,
            0xA3: IG Plus V, 0xA4: IG Plus V, 0xA5: IG Plus V, 0xA6: IG Plus V, 0xA7: IG Plus V,
            0xA8: IG Plus V, 0xA9: IG Plus V, 0xAA: IG Plus V, 0xAB: IG Plus V, 0xAC: IG Plus V,
            0xAD: IG Plus V, 0xAE: IG Plus V, 0xAF: IG Plus V, 0xB0: IG Plus V, 0xB1: IG Plus V,
            0xB6: CL, 0xB7: CL, 0xB8: CL, 0xB9: CL, 0xBA: CL, 0xBB: CL, 0xBC: CL, 0xBD: CL, 0xC9: CL}
  - {name: date and time, when: {command: 0x03}}
  # A reply with an empty list has the same bytes as its request.
  - {name: active inverters, when: {command: 0x04}, repeats_request: true, fields: {name: inverter, count: rest}}
  - {name: active sensor cards, when: {command: 0x05}, repeats_request: true, fields: {name: sensor_card, count: rest}}
  - {name: Solar Net state, when: {command: 0x06}, fields: {name: ring, states: [open, closed], faults: 0}}
  - {name: switch error reports, when: {command: [0x07, 0x0D]}, repeats_request: true, change: error reports}
  - name: error report
    unsolicited: {command: 0x0F}
    fields:
      - *fault_code
      - {name: module, mask: 0x0F}
      - {name: module_is_fan, at: previous, mask: 0x80}
  - {name: status, when: {command: 0x37}, fields: *state}
  - {name: extended status, when: {command: 0x38}, fields: [*state, {<<: *fault_code, if: {state: 4}}]}
  - {name: remote power control, when: {command: 0x9F}, change: power limit}
  - name: device version
    when: {command: 0xBE}
    several_replies: true
    fields:
      - {name: last_piece, mask: 0x80, value: false}
      - {name: piece, at: previous, mask: 0x7F, value: false}
      - {name: version_text, type: text, size: rest}
  - {name: device id, when: {command: 0xBF}}

  - {name: power, when: {command: 0x10}, fields: {name: ac_power, <<: *watts, role: solar_power}}
  - {name: total energy, when: {command: 0x11}, fields: {name: energy_total, <<: *energy}}
  - {name: energy today, when: {command: 0x12}, fields: {name: energy_today, <<: *energy}}
  - {name: energy this year, when: {command: 0x13}, fields: {name: energy_year, <<: *energy}}
  - {name: AC current, when: {command: 0x14}, fields: {name: ac_current, <<: *amps}}
  - {name: AC voltage, when: {command: 0x15}, fields: {name: ac_voltage, <<: *volts}}
  - {name: frequency, when: {command: 0x16}, fields: {name: grid_frequency, <<: *number, unit: Hz}}
  - {name: DC current, when: {command: 0x17}, fields: {name: pv_current, <<: *amps}}
  - {name: DC voltage, when: {command: 0x18}, fields: {name: pv_voltage, <<: *volts}}
  - {name: earnings today, when: {command: 0x19}, fields: {name: earnings_today, <<: *number}}
  - {name: highest power today, when: {command: 0x1A}, fields: {name: ac_power_max_today, <<: *watts}}
  - {name: highest AC voltage today, when: {command: 0x1B}, fields: {name: ac_voltage_max_today, <<: *volts}}
  - {name: lowest AC voltage today, when: {command: 0x1C}, fields: {name: ac_voltage_min_today, <<: *volts}}
  - {name: highest DC voltage today, when: {command: 0x1D}, fields: {name: pv_voltage_max_today, <<: *volts}}
  - name: operating time today
    when: {command: 0x1E}
    fields: [{name: runtime_today_minutes, <<: *minutes}, {name: runtime_today, <<: *hours}]
  - {name: earnings this year, when: {command: 0x1F}, fields: {name: earnings_year, <<: *number}}
  - {name: highest power this year, when: {command: 0x20}, fields: {name: ac_power_max_year, <<: *watts}}
  - {name: highest AC voltage this year, when: {command: 0x21}, fields: {name: ac_voltage_max_year, <<: *volts}}
  - {name: lowest AC voltage this year, when: {command: 0x22}, fields: {name: ac_voltage_min_year, <<: *volts}}
  - {name: highest DC voltage this year, when: {command: 0x23}, fields: {name: pv_voltage_max_year, <<: *volts}}
  - name: operating time this year
    when: {command: 0x24}
    fields: [{name: runtime_year_minutes, <<: *minutes}, {name: runtime_year, <<: *hours}]
  - {name: earnings in all, when: {command: 0x25}, fields: {name: earnings_total, <<: *number}}
  - {name: highest power ever, when: {command: 0x26}, fields: {name: ac_power_max_total, <<: *watts}}
  - {name: highest AC voltage ever, when: {command: 0x27}, fields: {name: ac_voltage_max_total, <<: *volts}}
  - {name: lowest AC voltage ever, when: {command: 0x28}, fields: {name: ac_voltage_min_total, <<: *volts}}
  - {name: highest DC voltage ever, when: {command: 0x29}, fields: {name: pv_voltage_max_total, <<: *volts}}
  - name: operating time in all
    when: {command: 0x2A}
    fields: [{name: runtime_total_minutes, <<: *minutes}, {name: runtime_total, <<: *hours}]
  - {name: L1 current, when: {command: 0x2B}, fields: {name: ac_current_l1, <<: *amps}}
  - {name: L2 current, when: {command: 0x2C}, fields: {name: ac_current_l2, <<: *amps}}
  - {name: L3 current, when: {command: 0x2D}, fields: {name: ac_current_l3, <<: *amps}}
  - {name: L1 voltage, when: {command: 0x2E}, fields: {name: ac_voltage_l1, <<: *volts}}
  - {name: L2 voltage, when: {command: 0x2F}, fields: {name: ac_voltage_l2, <<: *volts}}
  - {name: L3 voltage, when: {command: 0x30}, fields: {name: ac_voltage_l3, <<: *volts}}
  - {name: ambient temperature, when: {command: 0x31}, fields: {name: ambient_temperature, <<: *celsius}}
  - {name: front left fan, when: {command: 0x32}, fields: {name: fan_speed_1, <<: *rpm}}
  - {name: front right fan, when: {command: 0x33}, fields: {name: fan_speed_2, <<: *rpm}}
  - {name: rear left fan, when: {command: 0x34}, fields: {name: fan_speed_3, <<: *rpm}}
  - {name: rear right fan, when: {command: 0x35}, fields: {name: fan_speed_4, <<: *rpm}}

  # A sensor card.
  - {name: temperature 1, when: {command: 0xE0}, fields: {name: temperature_1, <<: *celsius}}
  - {name: temperature 2, when: {command: 0xE1}, fields: {name: temperature_2, <<: *celsius}}
  - {name: irradiance, when: {command: 0xE2}, fields: {name: irradiance, <<: *irradiance}}
  - {name: lowest temperature 1 today, when: {command: 0xE3}, fields: {name: temperature_1_min_today, <<: *celsius}}
  - {name: highest temperature 1 today, when: {command: 0xE4}, fields: {name: temperature_1_max_today, <<: *celsius}}
  - {name: lowest temperature 1 this year, when: {command: 0xE5}, fields: {name: temperature_1_min_year, <<: *celsius}}
  - {name: highest temperature 1 this year, when: {command: 0xE6}, fields: {name: temperature_1_max_year, <<: *celsius}}
  - {name: lowest temperature 1 ever, when: {command: 0xE7}, fields: {name: temperature_1_min_total, <<: *celsius}}
  - {name: highest temperature 1 ever, when: {command: 0xE8}, fields: {name: temperature_1_max_total, <<: *celsius}}
  - {name: lowest temperature 2 today, when: {command: 0xE9}, fields: {name: temperature_2_min_today, <<: *celsius}}
  - {name: highest temperature 2 today, when: {command: 0xEA}, fields: {name: temperature_2_max_today, <<: *celsius}}
  - {name: lowest temperature 2 this year, when: {command: 0xEB}, fields: {name: temperature_2_min_year, <<: *celsius}}
  - {name: highest temperature 2 this year, when: {command: 0xEC}, fields: {name: temperature_2_max_year, <<: *celsius}}
  - {name: lowest temperature 2 ever, when: {command: 0xED}, fields: {name: temperature_2_min_total, <<: *celsius}}
  - {name: highest temperature 2 ever, when: {command: 0xEE}, fields: {name: temperature_2_max_total, <<: *celsius}}
  - {name: highest irradiance today, when: {command: 0xEF}, fields: {name: irradiance_max_today, <<: *irradiance}}
  - {name: highest irradiance this year, when: {command: 0xF0}, fields: {name: irradiance_max_year, <<: *irradiance}}
  - {name: highest irradiance ever, when: {command: 0xF1}, fields: {name: irradiance_max_total, <<: *irradiance}}
  - {name: digital 1, when: {command: 0xF2}, fields: {name: digital_1, <<: *number}}
  - {name: digital 2, when: {command: 0xF3}, fields: {name: digital_2, <<: *number}}
  - {name: highest digital 1 today, when: {command: 0xF4}, fields: {name: digital_1_max_today, <<: *number}}
  - {name: highest digital 1 this year, when: {command: 0xF5}, fields: {name: digital_1_max_year, <<: *number}}
  - {name: highest digital 1 ever, when: {command: 0xF6}, fields: {name: digital_1_max_total, <<: *number}}
  - {name: highest digital 2 today, when: {command: 0xF7}, fields: {name: digital_2_max_today, <<: *number}}
  - {name: highest digital 2 this year, when: {command: 0xF8}, fields: {name: digital_2_max_year, <<: *number}}
  - {name: highest digital 2 ever, when: {command: 0xF9}, fields: {name: digital_2_max_total, <<: *number}}

examples:
  - {request: 80 80 80 00 00 00 01 01, reply: 80 80 80 04 00 00 01 01 02 00 05 0D, expect: {interface: Interface Card}}
  - {request: 80 80 80 00 00 00 04 04, reply: 80 80 80 01 00 00 04 01 06, expect: {inverter_1: 1}}
  - {request: 80 80 80 00 00 00 06 06, reply: 80 80 80 01 00 00 06 01 08, expect: {ring: closed}}
  - {request: 80 80 80 00 01 01 02 04, reply: 80 80 80 01 01 01 02 FC 01, expect: {model: IG 30}}
  - {request: 80 80 80 00 01 01 37 39, reply: 80 80 80 01 01 01 37 02 3C, expect: {state: feeding in}}
  - {request: 80 80 80 00 01 01 38 3A, reply: 80 80 80 03 01 01 38 02 00 00 3F, expect: {state: feeding in}}
  - {request: 80 80 80 00 01 01 10 12, reply: 80 80 80 03 01 01 10 08 5C 00 79, expect: {ac_power: 2140 W}}
  - {request: 80 80 80 00 01 01 11 13, reply: 80 80 80 03 01 01 11 79 E7 03 79, expect: {energy_total: 31207 kWh}}
  - {request: 80 80 80 00 01 01 12 14, reply: 80 80 80 03 01 01 12 00 09 03 23, expect: {energy_today: 9 kWh}}
  - {request: 80 80 80 00 01 01 13 15, reply: 80 80 80 03 01 01 13 07 51 03 73, expect: {energy_year: 1873 kWh}}
  - {request: 80 80 80 00 01 01 14 16, reply: 80 80 80 03 01 01 14 03 9E FE B8, expect: {ac_current: 9.26 A}}
  - {request: 80 80 80 00 01 01 15 17, reply: 80 80 80 03 01 01 15 00 E7 00 01, expect: {ac_voltage: 231 V}}
  - {request: 80 80 80 00 01 01 16 18, reply: 80 80 80 03 01 01 16 13 86 FE B2, expect: {grid_frequency: 49.98 Hz}}
  - {request: 80 80 80 00 01 01 17 19, reply: 80 80 80 03 01 01 17 03 0D FE 2A, expect: {pv_current: 7.81 A}}
  - {request: 80 80 80 00 01 01 18 1A, reply: 80 80 80 03 01 01 18 01 23 00 41, expect: {pv_voltage: 291 V}}
  - {request: 80 80 80 00 01 01 1A 1C, reply: 80 80 80 03 01 01 1A 09 C0 00 E8, expect: {ac_power_max_today: 2496 W}}
  - {request: 80 80 80 00 01 01 1E 20, reply: 80 80 80 03 01 01 1E 01 86 00 AA, expect: {runtime_today: 6.5 h}}
  - {request: 80 80 80 00 01 01 2A 2C, reply: 80 80 80 03 01 01 2A 6B D0 02 6C, expect: {runtime_total: 46000 h}}
  - {request: 80 80 80 00 01 01 31 33, reply: 80 80 80 03 01 01 31 00 1C 00 52, expect: {ambient_temperature: 28 °C}}
  - {request: 80 80 80 00 01 01 32 34, reply: 80 80 80 03 01 01 32 05 AA 00 E6, expect: {fan_speed_1: 1450 rpm}}
  - {request: 80 80 80 00 02 02 E0 E4, reply: 80 80 80 03 02 02 E0 FF DD FF C2, expect: {temperature_1: -3.5 °C}}
  - {request: 80 80 80 00 02 02 E2 E6, reply: 80 80 80 03 02 02 E2 03 2C 00 18, expect: {irradiance: 812 W/m²}}
