# The protocol of JBD's BMS (Jiabaida, Xiaoxiang, LLT, Overkill). It has no address.
#
#   Request: DD A5|5A    REGISTER LENGTH DATA CHECKSUM 77
#   Reply:   DD REGISTER STATUS   LENGTH DATA CHECKSUM 77
#
# Sources: Jiabaida's general protocol V4 for registers 03 to 05 and E1, and public implementations
# for the others.
id: jbd
name: JBD
description: JBD, Xiaoxiang, LLT and Overkill BMS
device: battery
line: 9600 8N1
byte_order: big
pair_by: [register]

shared:
  - &envelope
    start: DD
    end: "77"
    length: {at: 3, plus: 7}
    checksum: {algorithm: sum16, negated: true, from: 2}
    data: 4
  - &access {name: access, at: 1, hex: true, states: {0xA5: read, 0x5A: write}}
  - &register {name: register, hex: true}
  - &status {name: status, at: 2, hex: true, states: {0x00: good, 0x80: refused}}

  - &centiamp_hours {type: u16, scale: 0.01, unit: Ah}
  - &status_fields
    - {name: battery_voltage, type: u16, scale: 0.01, unit: V}
    - {name: battery_current, type: s16, scale: 0.01, unit: A, label: "Current, positive while charging"}
    - {name: remaining_capacity, <<: *centiamp_hours}
    - {name: full_capacity, <<: *centiamp_hours}
    - {name: cycles, type: u16}
    - {name: made_year, type: u16, mask: 0xFE00, offset: 2000, value: false}
    - {name: made_month, at: previous, type: u16, mask: 0x01E0, value: false}
    - {name: made_day, at: previous, type: u16, mask: 0x001F, value: false}
    - {name: balancing, type: u16, hex: true, label: "Balancing cells 1 to 16, a bit for each"}
    - {name: balancing_high, type: u16, hex: true, if: {21: 17..32}, else: {skip: 2}, label: Balancing cells 17 to 32}
    - name: protections
      type: u16
      faults: 0..11
      bits: [cell high, cell low, pack high, pack low, too hot to charge, too cold to charge,
             too hot to discharge, too cold to discharge, charge current, discharge current,
             short circuit, front-end chip failed, switched off by software]
    - {name: firmware, type: bcd, size: 1, scale: 0.1, role: firmware}
    - {name: soc, unit: "%", label: State of charge}
    - {name: charge_enabled, mask: 0x01, role: charge_limit}
    - {name: discharge_enabled, at: previous, mask: 0x02, role: discharge_limit}
    - {name: cell_count}
    - {name: sensor_count, value: false}
    - {name: temperature, type: u16, offset: -2731, scale: 0.1, unit: °C, count: sensor_count}
    # Newer boards add nine bytes, which repeat the capacities.
    - {skip: 3}
    - {name: full_capacity_repeated, <<: *centiamp_hours, value: false}
    - {name: remaining_capacity_repeated, <<: *centiamp_hours, value: false}
  - &cell_fields {name: cell, type: u16, scale: 0.001, unit: V, count: rest, label: Cell voltage}
  - &model_fields {name: model, type: text, size: rest, role: model}
  - &setting {name: setting, type: u16, hex: true, value: false, summary: true, if: {size: 2}}

frame:
  # A board of 2018 answers with A5 in place of the register.
  - {<<: *envelope, name: old_reply, require: {1: A5 00}, size: 8..262, direction: reply, fields: [*access, *status]}
  - {<<: *envelope, require: {1: [0xA5, 0x5A]}, direction: request, fields: [*access, *register]}
  - {<<: *envelope, require: {2: [0x00, 0x80..0x83]}, direction: reply, fields: [*register, *status]}

messages:
  - {name: refused, reply: {status: {not: 0}}, fault: command refused}

  - {name: status, when: {register: 0x03}, fields: *status_fields}
  - {name: cells, when: {register: 0x04}, fields: *cell_fields}
  - {name: model, when: {register: 0x05}, fields: *model_fields}
  # An old board's reply does not name the register, so these go by the request.
  - {name: status, request: {register: 0x03}, fields: *status_fields}
  - {name: cells, request: {register: 0x04}, fields: *cell_fields}
  - {name: model, request: {register: 0x05}, fields: *model_fields}
  - name: protection counters
    when: {register: 0xAA}
    fields:
      - {name: short_circuit_count, type: u16}
      - {name: charge_current_count, type: u16}
      - {name: discharge_current_count, type: u16}
      - {name: cell_high_count, type: u16}
      - {name: cell_low_count, type: u16}
      - {name: hot_charging_count, type: u16}
      - {name: cold_charging_count, type: u16}
      - {name: hot_discharging_count, type: u16}
      - {name: cold_discharging_count, type: u16}
      - {name: pack_high_count, type: u16}
      - {name: pack_low_count, type: u16}

  - {name: switches, request: {register: 0xE1, 0: 00 00}, change: charging and discharging switched on, request_fields: *setting}
  - {name: switches, request: {register: 0xE1, 0: 00 01}, change: charging switched off, request_fields: *setting}
  - {name: switches, request: {register: 0xE1, 0: 00 02}, change: discharging switched off, request_fields: *setting}
  - {name: switches, request: {register: 0xE1, 0: 00 03}, change: charging and discharging switched off, request_fields: *setting}
  - {name: set remaining capacity, request: {access: 0x5A, register: 0xE0}, change: remaining capacity, request_fields: *setting}
  - {name: balancer, request: {access: 0x5A, register: 0xE2}, change: balancer, request_fields: *setting}
  - {name: enter factory mode, request: {access: 0x5A, register: 0x00}, request_fields: *setting}
  - {name: leave factory mode and save, request: {register: 0x01, 0: 28 28}, request_fields: *setting}
  - {name: leave factory mode without saving, request: {access: 0x5A, register: 0x01}, request_fields: *setting}
  # Registers 07 and 09 are said to set and clear the password.
  - name: password
    when: {register: [0x06, 0x07, 0x09]}
    request_fields: &password {name: password, type: bytes, size: rest, secret: true}
    fields: *password
  - {name: write setting, request: {access: 0x5A}, change: setting, request_fields: *setting}
  - {name: setting, fields: *setting}

examples:
  - request: DD A5 03 00 FF FD 77
    reply: DD 03 00 1B 05 29 FC AE 1C AC 27 10 00 29 2E B1 00 02 00 00 00 00 21 49 03 04 02 0B
      91 0A 8D FA 5E 77
    expect: {battery_voltage: 13.21 V, battery_current: -8.5 A, remaining_capacity: 73.4 Ah, soc: 73,
             made_year: 2023, made_month: 5, firmware: 2.1, charge_enabled: yes, temperature_2: -3 °C}
  - request: DD A5 04 00 FF FC 77
    reply: DD 04 00 08 0C E5 0C E9 0C E2 0C EA FC 2E 77
    expect: {cell_1: 3.301 V, cell_4: 3.306 V}
  - request: DD A5 05 00 FF FB 77
    reply: DD 05 00 0C 4A 42 44 2D 53 50 30 34 53 30 32 30 FD 0B 77
    expect: {model: JBD-SP04S020}
  - request: DD A5 AA 00 FF 56 77
    reply: DD AA 00 16 00 00 00 00 00 01 00 0C 00 02 00 00 00 00 00 00 00 00 00 00 00 00 FF DB
      77
    expect: {cell_high_count: 12, cell_low_count: 2}
  - request: DD 5A 00 02 56 78 FF 30 77
    reply: DD 00 00 00 00 00 77
  - request: DD A5 10 00 FF F0 77
    reply: DD 10 00 02 27 10 FF C7 77
    expect: {setting: 10000}
  - request: DD 5A 01 02 00 00 FF FD 77
    reply: DD 01 00 00 00 00 77
