# The protocols that start with AA 55: Eversolar, Zeversolar and Solax X1 with a long header, and
# GoodWe with a short one.
#
#   AA 55 SOURCE DESTINATION CONTROL FUNCTION LENGTH DATA SUM
#
# The long header has two bytes for each address. Bit 80 of the function marks a reply. Sources:
# Solax's protocol 1.8, and public implementations of the others. aa55/item_list.cc remembers the
# order in which an Eversolar says that it sends its values.
id: aa55
name: AA55 (Eversolar, Solax, GoodWe)
description: Eversolar, Zeversolar, Solax X1 and GoodWe inverters
device: inverter
line: 9600 8N1
byte_order: big
pair_by: [address, command]

shared:
  - &command
    - {name: command, type: u16, mask: 0xFF7F, hex: true, label: Control and function}
    - {name: is_reply, at: previous, type: u16, mask: 0x80}
  - &frame {start: AA 55, checksum: sum16, request: {is_reply: 0}, direction: reply}
  - &short {<<: *frame, length: {at: 6, plus: 9}, data: 7}

  - &word {type: u16, no_value: 0xFFFF}
  - &volts {<<: *word, scale: 0.1, unit: V}
  - &amps {<<: *word, scale: 0.1, unit: A}
  - &milliamps {<<: *word, unit: mA}
  - &watts {<<: *word, unit: W}
  - &hertz {<<: *word, scale: 0.01, unit: Hz}
  - &celsius {type: s16, scale: 0.1, unit: °C}
  - &energy {<<: *word, scale: 0.1, unit: kWh}
  - &milliohms {<<: *word, unit: mΩ}

  - &pv1_voltage {name: pv1_voltage, <<: *volts}
  - &pv2_voltage {name: pv2_voltage, <<: *volts}
  - &pv1_current {name: pv1_current, <<: *amps}
  - &pv2_current {name: pv2_current, <<: *amps}
  - &two_inputs [*pv1_voltage, *pv2_voltage, *pv1_current, *pv2_current]
  - &ac_current {name: ac_current, <<: *amps}
  - &ac_voltage {name: ac_voltage, <<: *volts}
  - &frequency {name: grid_frequency, <<: *hertz}
  - &ac_power {name: ac_power, <<: *watts, role: solar_power}
  - &output [*ac_current, *ac_voltage, *frequency, *ac_power]
  - &impedance {name: grid_impedance, <<: *milliohms}
  - &temperature {name: temperature, <<: *celsius}
  - &energy_today {name: energy_today, <<: *energy}
  - &energy_total {name: energy_total, type: u32, scale: 0.1, unit: kWh}
  - &runtime_total {name: runtime_total, type: u32, unit: h}
  - &serial_number {name: serial_number, type: text, role: serial_number}
  - &firmware {name: firmware, type: text, size: 5, role: firmware}
  - &model {name: model, type: text, role: model}

  - &at_last_fault
    - &fault_voltage {name: last_fault_grid_voltage, <<: *volts, value: false}
    - &fault_frequency {name: last_fault_grid_frequency, <<: *hertz, value: false}
  - &fault_leakage {name: last_fault_leakage, <<: *milliamps, value: false}
  - &fault_pv_voltage {name: last_fault_pv_voltage, <<: *volts, value: false}

  - &eversolar_today {<<: *energy_today, scale: 0.01}
  - &eversolar_state {name: state, <<: *word, role: state, states: {1: normal}}
  - &eversolar_faults {name: fault_bits, type: u32, hex: true, role: fault}
  - &eversolar_rest [*output, *impedance, *energy_total, *runtime_total, *eversolar_state]
  - &eversolar_one_input [*temperature, *eversolar_today, *pv1_voltage, *pv1_current, *eversolar_rest, {skip: 12}, *eversolar_faults]
  - &eversolar_two_inputs [*temperature, *eversolar_today, *two_inputs, *eversolar_rest]
  - &solax
    - {<<: *temperature, scale: 1}
    - [*energy_today, *two_inputs, *output, {skip: 2}]
    # The totals are 0 just after waking.
    - {<<: *energy_total, no_value: 0}
    - {<<: *runtime_total, no_value: 0}
    - name: state
      type: u16
      role: state
      faults: [3, 4]
      states: [waiting, checking, normal, fault, permanent fault, update, self-test]
    - *at_last_fault
    - {name: last_fault_dc_injection, <<: *milliamps, value: false}
    - {name: last_fault_temperature, type: s16, unit: °C, value: false}
    - [*fault_pv_voltage, *fault_pv_voltage, *fault_leakage]
    - name: faults
      type: u32le
      faults: any
      bits: {
        0: trip zone, 1: grid lost, 2: grid voltage, 3: grid frequency, 4: PLL lost, 5: bus voltage,
        7: oscillator, 8: DC injection, 9: residual current, 10: PV voltage, 11: ten-minute voltage,
        12: insulation, 13: too hot, 14: fan, 16: SPI, 17: SCI, 19: input set-up, 20: EEPROM,
        21: relay, 22: sampling, 23: residual current device, 29: DC injection device, 30: other device}
    - {name: grid_power, type: s16, unit: W, assumed: true, label: Power at the meter or current clamp}
  - &goodwe_faults
    name: faults
    type: u32
    faults: any
    bits: {
      0: self-check, 1: self-check, 2: self-check, 3: self-check, 4: self-check, 5: self-check,
      6: self-check, 7: self-check, 8: self-check, 9: grid lost, 10: ground current, 11: DC bus high,
      12: internal fan, 13: too hot, 14: grid phase, 15: PV overvoltage, 16: external fan,
      17: grid voltage, 18: insulation, 19: DC injection, 20: backup overload, 25: relay,
      28: internal communication, 29: grid frequency, 30: EEPROM, 31: internal communication}

frame:
  - <<: *frame
    length: {at: 8, plus: 11}
    require: {2: 0..0x7F, 6: 0x10..0x13}
    source: {at: 2, type: u16}
    destination: {at: 4, type: u16}
    fields: {at: 6, fields: *command}
    data: 9
  # A GoodWe's master has an address above 7F.
  - <<: *short
    require: {2: 0x80..0xFF, 4: 0..7, 5: 0..0x7F}
    address: {at: 3}
    fields: [{name: master, at: 2, hex: true}, {at: 4, fields: *command}]
  - <<: *short
    require: {3: 0x80..0xFF, 4: 0..7, 5: 0x80..0xFF}
    address: {at: 2}
    fields: [{name: master, at: 3, hex: true}, *command]

messages:
  # Masters repeat this search all the time, so it is no fault if nothing answers.
  - name: who has no address?
    when: {command: [0x1000, 0x0000]}
    broadcast: true
    fields: {name: found_serial_number, type: text, size: 16, if: {size: 16..255}, value: false, summary: true,
             else: {name: found_serial_number, type: text, size: rest, value: false, summary: true}}
  - name: assign address
    when: {command: [0x1001, 0x0001]}
    broadcast: true
    request_fields:
      - {name: found_serial_number, type: text, size: {field: rest, plus: -1}, value: false, summary: true}
      - {name: new_address, value: false, summary: true}
    fields: {name: acknowledgement, hex: true, value: false}
  - {name: remove address, when: {command: [0x1002, 0x0002]}, broadcast: true}
  - {name: reconnect, when: {command: 0x1003}, reply: none}
  - {name: register again, when: {command: 0x1004}, reply: none}

  - name: identity
    when: {command: 0x1103}
    fields:
      - {name: phases_code, hex: true, value: false, remember: true}
      - {name: phases, at: previous, mask: 0x0F}
      - {name: rated_power, type: decimal, size: 6, unit: W}
      - *firmware
      - if: {size: 58}
        fields: [{<<: *model, size: 14}, {name: vendor, type: text, size: 14}, {<<: *serial_number, size: 14}]
        else: [{<<: *model, size: 16}, {name: vendor, type: text, size: 16}, {<<: *serial_number, size: 16}]
      - {name: rated_bus_voltage, type: text, size: 4, value: false}
  - {name: list of values, when: {command: 0x1100}, fields: {name: item_codes, type: bytes, size: rest}}
  - name: values
    when: {command: 0x1102}
    fields:
      code: listed_items
      # Two codes in a row are the high and the low word of one value.
      cases:
        0x00: *temperature
        0x01: *pv1_voltage
        0x02: *pv2_voltage
        0x04: *pv1_current
        0x05: *pv2_current
        0x0708: *energy_total
        0x090A: *runtime_total
        0x0B: {name: ac_power_total, <<: *watts, role: solar_power}
        0x0C: *eversolar_state
        0x0D: *eversolar_today
        0x20: {name: ambient_temperature, <<: *celsius}
        0x21: {name: panel_temperature, <<: *celsius}
        0x22: {name: irradiance, <<: *word, scale: 0.1, unit: W/m²}
        0x23: {name: wind_speed, <<: *word, scale: 0.1, unit: m/s}
        0x38: {name: waiting_time, <<: *word, unit: s}
        0x3E3F: *eversolar_faults
        0x40: {name: pv_voltage, <<: *volts}
        0x41: *ac_current
        0x42: *ac_voltage
        0x43: *frequency
        0x44: *ac_power
        0x45: *impedance
        0x46: {name: pv_current, <<: *amps}
        0x4748: *energy_total
        0x494A: *runtime_total
        0x4B: {name: starts, <<: *word}
        0x4C: *eversolar_state
        0x78: *fault_voltage
        0x79: *fault_frequency
        0x7A: {name: last_fault_grid_impedance, <<: *milliohms, value: false}
        0x7B: {name: last_fault_temperature, <<: *celsius, value: false}
        0x7C: *fault_pv_voltage
        0x7D: *fault_leakage
        0x7E7F: *eversolar_faults
        0x81: {name: ac_current_l2, <<: *amps}
        0x82: {name: ac_voltage_l2, <<: *volts}
        0x83: {name: grid_frequency_l2, <<: *hertz}
        0x84: {name: ac_power_l2, <<: *watts}
        0xC1: {name: ac_current_l3, <<: *amps}
        0xC2: {name: ac_voltage_l3, <<: *volts}
        0xC3: {name: grid_frequency_l3, <<: *hertz}
        0xC4: {name: ac_power_l3, <<: *watts}
      # If no list was heard, the identity tells the maker: Solax sends its phases as a number, and
      # Eversolar as a digit. FFFF at 36 also shows an Eversolar: it is an impedance that is not measured.
      fields:
        - if: {size: 44}
          fields: {assumed: true, fields: *eversolar_one_input}
        - if: {size: 46..70}
          fields:
            if: [{phases_code: 0x31..0x33}, {36: FF FF}]
            fields: {assumed: true, fields: *eversolar_two_inputs}
            else:
              if: [{phases_code: 1..3}, {size: [52, 56]}]
              fields: *solax
              else: {if: {size: 50}, fields: {assumed: true, fields: *solax}}
  - name: settings
    when: {command: 0x1104}
    fields:
      if: {size: 68}
      fields:
        - {name: start_voltage, <<: *volts, role: setting}
        - {name: start_delay, <<: *word, unit: s, role: setting}
        - {name: min_grid_voltage, <<: *volts, role: setting}
        - {name: max_grid_voltage, <<: *volts, role: setting}
        - {name: min_grid_frequency, <<: *hertz, role: setting}
        - {name: max_grid_frequency, <<: *hertz, role: setting}
        - {name: max_dc_injection, <<: *milliamps, role: setting}
        - {name: grid_code, at: 24, <<: *word, role: setting}
        - {name: power_limit, at: 42, unit: "%", role: setting}
  - {name: write, when: {command: 0x1200..0x127F}, change: setting}
  - {name: execute, when: {command: 0x1300..0x137F}, change: command executed}

  - name: values
    when: {command: 0x0101}
    assumed: true  # No recording is known.
    fields:
      - *two_inputs
      - if: {size: 66..255}
        fields:
          - {name: ac_voltage_l1, <<: *volts}
          - {name: ac_voltage_l2, <<: *volts}
          - {name: ac_voltage_l3, <<: *volts}
          - {name: ac_current_l1, <<: *amps}
          - {name: ac_current_l2, <<: *amps}
          - {name: ac_current_l3, <<: *amps}
          - *frequency
          - {name: grid_frequency_l2, <<: *hertz}
          - {name: grid_frequency_l3, <<: *hertz}
        else: [*ac_voltage, *ac_current, *frequency]
      - *ac_power
      - {name: state, type: u16, role: state, faults: 2, states: [waiting, normal, fault]}
      - *temperature
      - {<<: *energy_today, at: 64, if: {size: 66..255}, else: {<<: *energy_today, at: 44}}
  - name: values
    when: {command: 0x0106}
    fields:
      - [*pv1_voltage, *pv1_current, {name: pv1_mode, value: false}]
      - [*pv2_voltage, *pv2_current, {name: pv2_mode, value: false}]
      - {name: battery_voltage, <<: *volts}
      - {name: battery_temperature, at: 16, <<: *celsius}
      - {name: battery_current, <<: *amps, label: "Battery current, without a sign"}
      - {name: charge_current_limit, <<: *word, unit: A}
      - {name: discharge_current_limit, <<: *word, unit: A}
      - {name: soc, at: 26, unit: "%", label: State of charge}
      - {name: soh, at: 29, unit: "%", label: State of health}
      - {name: battery_state, states: [none, standby, discharging, charging]}
      - {name: grid_voltage, at: 34, <<: *volts}
      - {name: grid_current, <<: *amps}
      - {name: grid_power, type: s16, unit: W}
      - *frequency
      - {name: state, role: state, faults: [2, 3], states: [standby, "on", fault, fault]}
      - {name: backup_voltage, <<: *volts}
      - {name: backup_current, <<: *amps}
      - {name: load_power, <<: *watts}
      - {name: backup_frequency, <<: *hertz}
      - {<<: *temperature, at: 53}
      - [*goodwe_faults, *energy_total, *runtime_total, *energy_today]
      - {name: load_energy_today, <<: *energy}
      - {name: load_energy, type: u32, scale: 0.1, unit: kWh}
      # Not solar_power: a hybrid stays awake at night.
      - {name: total_power, type: s16, unit: W, role: power}
      - {name: grid_state, at: 80, states: [idle, exporting, importing]}
      - {name: backup_power, <<: *watts}
  - name: identity
    when: {command: 0x0102}
    fields:
      - *firmware
      - {<<: *model, size: 10}
      - {<<: *serial_number, at: 31, size: 16}
      - {name: software, at: 51, type: text, size: 12}
  - {name: settings, when: {command: 0x0109}}

examples:
  - request: AA 55 01 00 00 00 10 00 00 01 10
    reply: "AA55000001001080104238383330303034413132373031353504EF"
    expect: {found_serial_number: B8830004A1270155}
  - {request: "AA550100000010011142383833303030344131323730313535100481", reply: AA 55 00 10 01 00 10 81 01 06 01 A8}
  - request: AA 55 01 00 00 10 11 03 00 01 24
    reply: "AA55001001001183403120203330303045312E3030544C333030302020202020202020202045766572736F6C61722020202020202042383833303030344131323730313535333630300F6A"
    expect: {phases: 1, rated_power: 3000 W, model: TL3000}
  - {request: AA 55 01 00 00 10 11 00 00 01 21, reply: "AA5500100100118010000D404142434445464748494A4C7E7F05FE"}
  - request: AA 55 01 00 00 10 11 02 00 01 23
    reply: "AA5500100100118220018003900CF300580912138707FBFFFF004000033C77000075A200010000000009F1"
    expect: {temperature: 38.4 °C, energy_today: 9.12 kWh, pv_current: 6.4 A, energy_total: 21208.7 kWh, state: normal}
  - request: AA 55 01 00 00 0A 11 03 00 01 1E
    reply: "AA55000A010011833A0120203135303056312E303058312D312E352D532D4420202020736F6C6178202020202020202020584D333135324834303731323838333630300DE5"
    expect: {model: X1-1.5-S-D, serial_number: XM3152H4071288}
  - request: AA 55 01 00 00 0A 11 02 00 01 1D
    reply: "AA55000A01001182340024002F07200000003A0000002C090E138903F4FFFF0000A0F6000037960002000000000000000000000000000000000000000008BE"
    expect: {temperature: 36 °C, energy_today: 4.7 kWh, ac_power: 1012 W, state: normal}
  - request: AA 55 01 00 00 0A 11 04 00 01 1F
    reply: "AA55000A010011844402BC003C07300A55128E141E03840000000000000000000000000000000000000000000000000000000064000000000000000000000000000000000000000000000000000530"
    expect: {max_grid_voltage: 264.5 V, power_limit: 100 %}
  - request: AA 55 C0 01 01 01 00 01 C2
    reply: "AA5501C001812E0BC40B3B003300300916007913860AF40001019C0000000000000000000000000000000000000000000000000076072B"
    expect: {ac_power: 2804 W, temperature: 41.2 °C, energy_today: 11.8 kWh}
  - request: AA 55 C0 7F 01 02 00 02 41
    reply: "AA557FC001823F3233323347475735303438442D45532020202020202020202020202020202039353034384553553230375730313133202020203431302D30343032352D32330F04"
    expect: {model: GW5048D-ES, serial_number: 95048ESU207W0113}
  - request: AA 55 C0 7F 01 06 00 02 45
    reply: "AA557FC001865F0C840034020BAC003102020C0000000000E70131004A004A00004400006303000000091B003D0280138901091A0004032A138900000179000000000002CC6A0000557500600047000271E905AA00000001005A0000000000000000000000000F32"
    expect: {pv2_current: 4.9 A, battery_current: 30.5 A, soc: 68 %, battery_state: charging, energy_total: 18340.2 kWh}
