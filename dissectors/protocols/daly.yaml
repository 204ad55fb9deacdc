# The A5 protocol of Daly's BMS. Every frame has 13 bytes.
#
#   A5 ADDRESS COMMAND 08 DATA(8) SUM
#
# Sources: Daly UART/485 V1.2 for commands 90 to 98, and public implementations for the others.
id: daly
name: Daly
description: Daly BMS, on RS485 or the board's TTL port
device: battery
line: 9600 8N1
byte_order: big
pair_by: [command]

frame:
  # The sum is weak and A5 occurs in data, so the address must be plausible too.
  - &frame
    start: A5
    size: 13
    require: {1: 1..0x1F, 3: 8}
    checksum: sum8
    direction: reply
    address: {at: 1}
    data: 4
    fields:
      - {name: command, at: 2, hex: true}
      - {name: data_length}
  # Board 1 is asked as 20, 40 or 80, board 2 as 41, and so on.
  - <<: *frame
    require: {1: [0x20, 0x40..0x5E, 0x80], 3: 8}
    direction: request
    address: {at: 1, mask: 0x1F, offset: 1}

shared:
  - &millivolts {type: u16, scale: 0.001, unit: V}
  - &decivolts {type: u16, scale: 0.1, unit: V}
  - &amps {type: u16, offset: -30000, scale: 0.1, unit: A, assumed: true}  # The sign is disputed.
  - &celsius {offset: -40, unit: °C}
  - &soc {name: soc, type: u16, scale: 0.1, unit: "%", label: State of charge}
  - &part {name: part, value: false, summary: true, label: Number of this frame in the reply}
  - &cells {name: cell, <<: *millivolts, count: 3, first: {field: part, times: 3, plus: -2}, label: Cell voltage}
  - &sensors {name: temperature, <<: *celsius, count: 7, first: {field: part, times: 7, plus: -6}}
  - &switch {name: switch_on, mask: 0x01, value: false}

messages:
  # Its zeros would read as -3000 A and -40 °C.
  - name: empty reply of a board that is waking up
    reply: {command: 0x90..0x94, 0: 00 00 00 00 00 00 00 00}

  - name: status
    when: {command: 0x90}
    fields:
      - {name: battery_voltage, <<: *decivolts}
      - {name: measured_voltage, <<: *decivolts, value: false, label: "A second voltage, which most boards leave at 0"}
      - {name: battery_current, <<: *amps}
      - *soc
  - name: cell range
    when: {command: 0x91}
    fields:
      - {name: cell_max, <<: *millivolts, label: Highest cell voltage}
      - {name: cell_max_number, label: Number of the highest cell}
      - {name: cell_min, <<: *millivolts, label: Lowest cell voltage}
      - {name: cell_min_number, label: Number of the lowest cell}
  - name: temperature range
    when: {command: 0x92}
    fields:
      - {name: temperature_max, <<: *celsius, label: Highest temperature}
      - {name: temperature_max_number, label: Number of the warmest sensor}
      - {name: temperature_min, <<: *celsius, label: Lowest temperature}
      - {name: temperature_min_number, label: Number of the coldest sensor}
  - name: switches
    when: {command: 0x93}
    fields:
      - {name: state, role: state, states: [idle, charging, discharging]}
      - {name: charge_enabled, mask: 0x01, role: charge_limit}
      - {name: discharge_enabled, mask: 0x01, role: discharge_limit}
      - {name: counter, value: false, label: "A running counter, not the cycles"}
      - {name: remaining_capacity, type: u32, scale: 0.001, unit: Ah}
  - name: pack
    when: {command: 0x94}
    fields:
      - {name: cell_count, remember: true}
      - {name: sensor_count, remember: true}
      - {name: charger_present, mask: 0x01}
      - {name: load_present, mask: 0x01}
      - {name: pins, bits: [input 1, input 2, input 3, input 4, output 1, output 2, output 3, output 4]}
      - {name: cycles, type: u16}
  # Unused places hold zeros or the bytes of the frame before. Only command 94 tells which they are.
  - name: cells
    when: {command: 0x95}
    several_replies: true
    fields:
      - *part
      - if: {part: 1..16}
        fields:
          <<: *cells
          if: {cell_count: 1..48}
          last: cell_count
          else: {<<: *cells, no_value: 0, assumed: true}
  - name: temperatures
    when: {command: 0x96}
    several_replies: true
    fields:
      - *part
      - if: {part: 1..3}
        fields:
          <<: *sensors
          if: {sensor_count: 0..21}
          last: sensor_count
          else: {<<: *sensors, no_value: [0, 0xFF], assumed: true}
  - name: balancing
    when: {command: 0x97}
    assumed: true  # No real frame confirms the order of the bits.
    fields:
      - {name: balancing, type: u32le, hex: true, label: "Balancing cells 1 to 32, a bit for each"}
      - {name: balancing_high, type: u16le, hex: true, label: Balancing cells 33 to 48}
  - name: alarms
    when: {command: 0x98}
    fields:
      # Each alarm has two bits, for levels 1 and 2. A full battery is no fault.
      - name: warnings
        type: u32le
        mask: 0x55555555
        faults: {not: 20}
        label: Alarms of level 1
        bits: {0: cell high, 2: cell low, 4: pack high, 6: pack low, 8: hot while charging,
               10: cold while charging, 12: hot while discharging, 14: cold while discharging,
               16: charge current, 18: discharge current, 20: charge high, 22: charge low,
               24: cell spread, 26: temperature spread}
      - name: protections
        at: previous
        type: u32le
        mask: 0xAAAAAAAA
        faults: {not: 20}
        label: Alarms of level 2
        bits: {0: cell too high, 2: cell too low, 4: pack too high, 6: pack too low,
               8: too hot to charge, 10: too cold to charge, 12: too hot to discharge,
               14: too cold to discharge, 16: charge current too high,
               18: discharge current too high, 20: charge too high, 22: charge too low,
               24: cell spread too wide, 26: temperature spread too wide}
      - name: faults
        type: u24le
        faults: 0..19
        bits: [charge MOSFET hot, discharge MOSFET hot, charge MOSFET sensor failed,
               discharge MOSFET sensor failed, charge MOSFET stuck on, discharge MOSFET stuck on,
               charge MOSFET open, discharge MOSFET open, front-end chip failed, cell wire off,
               cell temperature sensor failed, EEPROM failed, clock failed, precharge failed,
               communication failed, internal communication failed, current sensor failed,
               pack voltage sensor failed, short circuit, too low to charge]
      - {name: fault_code}

  - name: ratings
    when: {command: 0x50}
    fields:
      - {name: design_capacity, type: u32, scale: 0.001, unit: Ah}
      - {name: rated_cell_voltage, <<: *millivolts, type: u32}
  - name: date of manufacture
    when: {command: 0x53}
    fields: [{name: made_year, at: 2, offset: 2000}, {name: made_month}, {name: made_day}]
  - name: battery code
    when: {command: 0x57}
    several_replies: true
    fields: [*part, {name: battery_code, type: text, size: 7, count: 1, first: part}]
  - name: cell limits
    when: {command: 0x59}
    fields:
      - {name: cell_high_limit, <<: *millivolts, count: 2}
      - {name: cell_low_limit, <<: *millivolts, count: 2}
  - name: pack limits
    when: {command: 0x5A}
    fields:
      - {name: pack_high_limit, <<: *decivolts, count: 2}
      - {name: pack_low_limit, <<: *decivolts, count: 2}
  - name: current limits
    when: {command: 0x5B}
    fields: {name: current_limit, <<: *amps, count: 4, label: Levels 1 and 2 for each direction}

  - {name: discharging off, when: {command: 0xD9, 0: 0}, change: discharging switched off, request_fields: *switch, fields: *switch}
  - {name: discharging on, when: {command: 0xD9}, change: discharging switched on, request_fields: *switch, fields: *switch}
  - {name: charging off, when: {command: 0xDA, 0: 0}, change: charging switched off, request_fields: *switch, fields: *switch}
  - {name: charging on, when: {command: 0xDA}, change: charging switched on, request_fields: *switch, fields: *switch}
  - name: set clock and charge
    when: {command: 0x21}
    change: clock and state of charge
    request_fields:
      - {name: year, offset: 2000, value: false}
      - {name: month, value: false}
      - {name: day, value: false}
      - {name: hour, value: false}
      - {name: minute, value: false}
      - {name: second, value: false}
      - {<<: *soc, value: false, summary: true}
  - {name: restart, when: {command: 0x00}, change: BMS restarted}

examples:
  - request: A5 40 90 08 00 00 00 00 00 00 00 00 7D
    reply: A5 01 90 08 00 63 00 00 74 DB 02 DE D0
    expect: {battery_voltage: 9.9 V, battery_current: -8.5 A, soc: 73.4 %}
  - request: A5 40 91 08 00 00 00 00 00 00 00 00 7E
    reply: A5 01 91 08 0C E9 02 0C E2 03 00 00 27
    expect: {cell_max: 3.305 V, cell_min: 3.298 V, cell_min_number: 3}
  - request: A5 40 92 08 00 00 00 00 00 00 00 00 7F
    reply: A5 01 92 08 3F 01 25 02 00 00 00 00 A7
    expect: {temperature_max: 23 °C, temperature_min: -3 °C}
  - request: A5 40 93 08 00 00 00 00 00 00 00 00 80
    reply: A5 01 93 08 02 01 01 39 00 01 1E B8 55
    expect: {state: discharging, charge_enabled: yes, remaining_capacity: 73.4 Ah}
  - request: A5 40 94 08 00 00 00 00 00 00 00 00 81
    reply: A5 01 94 08 03 02 00 01 00 00 29 00 71
    expect: {cell_count: 3, sensor_count: 2, cycles: 41}
  - request: A5 40 95 08 00 00 00 00 00 00 00 00 82
    reply: A5 01 95 08 01 0C E5 0C E9 0C E2 00 18
    expect: {cell_1: 3.301 V, cell_3: 3.298 V}
  - request: A5 40 96 08 00 00 00 00 00 00 00 00 83
    reply: A5 01 96 08 01 3F 25 00 00 00 00 00 A9
    expect: {temperature_1: 23 °C, temperature_2: -3 °C}
  - request: A5 40 97 08 00 00 00 00 00 00 00 00 84
    reply: A5 01 97 08 02 00 00 00 00 00 00 00 47
    expect: {balancing: 2}
  - request: A5 40 98 08 00 00 00 00 00 00 00 00 85
    reply: A5 01 98 08 00 00 00 00 00 00 00 00 46
    expect: {warnings: 0, protections: 0, faults: 0}
  - request: A5 40 50 08 00 00 00 00 00 00 00 00 3D
    reply: A5 01 50 08 00 01 86 A0 00 00 0C 80 B1
    expect: {design_capacity: 100 Ah, rated_cell_voltage: 3.2 V}
  - request: A5 40 53 08 00 00 00 00 00 00 00 00 40
    reply: A5 01 53 08 00 00 17 05 11 00 00 00 2E
    expect: {made_year: 2023, made_day: 17}
  - request: A5 40 57 08 00 00 00 00 00 00 00 00 44
    reply: A5 01 57 08 01 53 48 45 44 2D 30 31 B8
    expect: {battery_code_1: SHED-01}
  - request: A5 40 59 08 00 00 00 00 00 00 00 00 46
    reply: A5 01 59 08 0E 42 0E A6 0A 28 09 C4 0A
    expect: {cell_high_limit_2: 3.75 V, cell_low_limit_1: 2.6 V}
  - request: A5 40 5A 08 00 00 00 00 00 00 00 00 47
    reply: A5 01 5A 08 00 6E 00 71 00 4E 00 4B 80
    expect: {pack_high_limit_1: 11 V, pack_low_limit_2: 7.5 V}
  - request: A5 40 5B 08 00 00 00 00 00 00 00 00 48
    reply: A5 01 5B 08 73 3C 72 D8 79 18 79 E0 EC
    expect: {current_limit_1: -50 A, current_limit_4: 120 A}
