# Voltronic's PI30, the RS232 protocol of Axpert, MPP Solar PIP and EASUN inverters.
#
#   request  COMMAND CRC CR
#   reply    ( TEXT CRC CR
#
# The CRC is two raw bytes. A reply does not name its command, and a slow one can come after the next
# request, so each message also states its reply's shape. Sources: Voltronic's HS/MS/MSX (2014) and
# MAX (2021) protocols. PI18's general status is from public implementations and logs.
id: voltronic
name: Voltronic PI30
description: Voltronic Axpert, MPP Solar PIP and EASUN inverters, and their clones
device: inverter
line: 2400 8N1
timeout: 2

shared:
  - &crc {algorithm: CRC-16/XMODEM, avoid: 28 0D 0A}
  - &crc_without_nul {algorithm: CRC-16/XMODEM, avoid: 28 0D 0A 00}
  - &request
    end: 0D
    encoding: text
    size: 5..40
    checksum: *crc
    # B, D, F, M, P, Q or S, and then a capital, 1, 5 or 6.
    require: {0: [0x42, 0x44, 0x46, 0x4D, 0x50, 0x51, 0x53], 1: [0x41..0x5A, 0x31, 0x35, 0x36]}
    address: {at: 4, type: decimal, size: 1, if: {0: {text: QPGS}}, label: Number of a parallel unit}
    fields: {name: command, at: 0, type: text, size: rest}
    data: 0
    direction: request
  - &reply
    start: {text: "("}
    end: 0D
    encoding: text
    size: 5..260
    checksum: *crc
    require: {1: 0x20..0x7E}
    data: 1
    direction: reply

  - &volts {type: decimal, unit: V}
  - &amps {type: decimal, unit: A}
  - &watts {type: decimal, unit: W}
  - &volt_amps {type: decimal, unit: VA}
  - &hertz {type: decimal, unit: Hz}
  - &percent {type: decimal, unit: "%"}
  - &point 0x2E
  - &digit 0x30..0x39
  - &other_protocol {protocol_id: {not: PI30}}

  - &state
    name: state
    type: text
    role: state
    faults: F
    states: {P: starting, S: standby, L: on grid, B: on battery, F: fault, D: shut down, H: power saving}
  - &output
    - {name: grid_voltage, <<: *volts}
    - {name: grid_frequency, <<: *hertz}
    - {name: load_voltage, <<: *volts}
    - {name: load_frequency, <<: *hertz}
    - {name: load_apparent_power, <<: *volt_amps}
    - {name: load_power, <<: *watts, role: power}
    - {name: load_share, <<: *percent, label: Load as a share of the rated power}
  - &battery
    - {name: battery_voltage, <<: *volts}
    - {name: charge_current, <<: *amps}
    - {name: soc, <<: *percent, label: State of charge}
  - &status
    - *output
    - {name: bus_voltage, <<: *volts}
    - *battery
    # Models of 1 to 3 kVA send a converter's reading here.
    - {name: heat_sink_temperature, type: decimal, unit: °C, no_value: 151..9999}
    - {name: pv_current, <<: *amps}
    - {name: pv_voltage, <<: *volts}
    - {name: charger_battery_voltage, <<: *volts, label: Battery voltage at the solar charger}
    - {name: discharge_current, <<: *amps}
    - name: status
      type: binary_digits
      mask: 0xFF
      bits: [SBU version, settings changed, charger firmware updated, load on, voltage steady,
             charging, charging from PV, charging from grid]
    - {name: fan_voltage_offset, <<: *volts, scale: 0.01, value: false}
    - {name: eeprom_version, type: decimal, value: false}
    - {name: pv_power, <<: *watts}
    - {name: more_status, type: binary_digits, mask: 0x07, bits: [float charging, switched on, dust filter]}
    - {name: feeding_grid, type: decimal, states: ["no", "yes"]}
    - {name: country, type: decimal, value: false}
    - {name: export_power, <<: *watts}

  - &item {type: decimal, until: ","}
  - &item_volts {<<: *item, scale: 0.1, unit: V}
  - &item_hertz {<<: *item, scale: 0.1, unit: Hz}
  - &pi18_status_shape {0: {text: "^D106"}, size: 108}

  - &setting {type: decimal, role: setting}
  - &set_volts {<<: *setting, unit: V}
  - &set_amps {<<: *setting, unit: A}
  - &battery_type
    name: battery_type
    <<: *setting
    states: {0: AGM, 1: flooded, 2: user, 3: Pylontech, 5: Weco, 6: Soltaro, 8: LIB, 9: LIC}
  - &input_range {name: input_range, <<: *setting, states: [appliance, UPS]}
  - &output_priority {name: output_priority, <<: *setting, states: [grid, solar, solar-battery-grid]}
  - &charger_priority {name: charger_priority, <<: *setting, states: [grid, solar, solar and grid, solar only]}
  - &output_mode
    name: output_mode
    <<: *setting
    states: [single, parallel, phase 1, phase 2, phase 3, split phase 1, split phase 2 at 120°, split phase 2 at 180°]
  - &ratings
    - {name: rated_grid_voltage, <<: *volts}
    - {name: rated_grid_current, <<: *amps}
    - {name: rated_load_voltage, <<: *volts}
    - {name: rated_load_frequency, <<: *hertz}
    - {name: rated_load_current, <<: *amps}
    - {name: rated_apparent_power, <<: *volt_amps}
    - {name: rated_power, <<: *watts}
    - {name: rated_battery_voltage, <<: *volts}
    - &back_to_grid {name: back_to_grid_voltage, <<: *set_volts}
    - &cut_off {name: cut_off_voltage, <<: *set_volts}
    - &bulk {name: bulk_voltage, <<: *set_volts}
    - &float {name: float_voltage, <<: *set_volts}
    - *battery_type
    - {name: max_grid_charge_current, <<: *set_amps}
    - {name: max_charge_current, <<: *set_amps}
    - [*input_range, *output_priority, *charger_priority]
    - {name: max_parallel_units, type: decimal}
    - {name: machine_type, type: decimal, states: {0: grid-tied, 1: off-grid, 10: hybrid}}
    - {name: transformer, type: decimal, states: ["no", "yes"]}
    - *output_mode
    - &back_to_battery {name: back_to_battery_voltage, <<: *set_volts}
    - {name: pv_condition, <<: *setting}
    - {name: pv_balance, <<: *setting}
    # Clones differ from here on.
    - {name: further_setting, type: text, count: rest, value: false}

  - &status_shape {words: 16..40, 14: *point, 24: *digit}
  - &ratings_shape {words: 20..40, 14: *point, 24: *point}
  - &mode_shape {size: 1, 0: 0x41..0x5A}
  - &warnings_shape {size: [32, 36], words: 1, 0: [0x30, 0x31]}
  - &serial_number {name: serial_number, type: text, role: serial_number}

frame:
  - *request
  - *reply
  # Some programs also raise a CRC byte of 00.
  - {<<: *request, checksum: *crc_without_nul, once_heard: true}
  - {<<: *reply, checksum: *crc_without_nul, once_heard: true}
  # PI17 and PI18 have the same checksum and end. Only PI18's general status is read.
  - {<<: *request, start: {text: "^"}, size: 9..60, require: {1: [0x50, 0x53], 2: 0x30, 3: *digit, 4: *digit}}
  - {<<: *reply, start: {text: "^D"}, size: 9..260, require: {2: *digit, 3: *digit, 4: *digit}, data: 0}
  - {<<: *reply, start: {text: "^"}, size: 5, require: {1: [0x30, 0x31]}, data: 0}

messages:
  - {name: done, reply: {0: {text: ACK}, size: 3}}
  - {name: refused, reply: {0: {text: NAK}, size: 3}, fault: "NAK: unknown command, bad value or bad CRC"}

  - name: QPI protocol
    request: {command: QPI}
    reply: {0: {text: PI}, size: 4}
    fields: {name: protocol_id, type: text, remember: true}
  # Related protocols use the same commands for other layouts.
  - name: QPIGS status
    request: {command: QPIGS}
    reply: *status_shape
    guess: *status_shape
    fields:
      if: [*other_protocol, {words: {not: [21, 24]}}]
      fields: {assumed: true, fields: *status}
      else: *status
  - name: QPIRI ratings and settings
    request: {command: QPIRI}
    reply: *ratings_shape
    guess: *ratings_shape
    fields:
      if: [*other_protocol, {words: {not: 25..28}}]
      fields: {assumed: true, fields: *ratings}
      else: *ratings
  - name: QPIGS2 second PV input
    request: {command: QPIGS2}
    reply: {words: 3}
    needs_request: true
    fields: [{name: pv2_current, <<: *amps}, {name: pv2_voltage, <<: *volts}, {name: pv2_power, <<: *watts}]
  - {name: QMOD mode, request: {command: QMOD}, reply: *mode_shape, guess: *mode_shape, fields: *state}
  - name: QPIWS warnings
    request: {command: QPIWS}
    reply: *warnings_shape
    guess: *warnings_shape
    fields:
      name: warnings
      type: binary_digits
      # Night, an off-grid site and an equalising charge are no faults.
      faults: [1..4, 6..12, 14, 16..24, 26..29, 31]
      bits: [PV lost, inverter fault, bus high, bus low, bus soft start failed, grid lost,
             output short circuit, output low, output high, too hot, fan locked, battery high,
             battery low, ~, battery cut off, battery derating, overload, EEPROM fault, overcurrent,
             soft start failed, self-test failed, DC on the output, battery open,
             current sensor failed, battery short circuit, power limit, PV high, MPPT overload fault,
             MPPT overload warning, battery too low to charge, ~, battery weak, ~, ~, ~, equalising]
  - name: QPGS parallel unit
    request: {0: {text: QPGS}}
    reply: {words: 19..40, 1: 0x20}
    needs_request: true
    fields:
      - {name: present, type: decimal, states: ["no", "yes"]}
      - if: {present: 1}
        fields:
          - [*serial_number, *state]
          - {name: fault_code, type: decimal, role: fault, states: {0: none}}
          - [*output, *battery]
          - {name: pv_voltage, <<: *volts}
          - {name: total_charge_current, <<: *amps}
          - {name: total_load_apparent_power, <<: *volt_amps}
          - {name: total_load_power, <<: *watts}
          - {name: total_load_share, <<: *percent}
          - {name: unit_status, type: text, value: false}
          - [*output_mode, *charger_priority]
          - {name: max_charge_current, <<: *set_amps}
          - {name: charge_current_range, <<: *amps, value: false}
          - {name: max_grid_charge_current, <<: *set_amps}
          - {name: pv_current, <<: *amps}
          - {name: discharge_current, <<: *amps}
  - name: QID serial number
    request: {command: QID}
    reply: {words: 1, size: 10..20}
    needs_request: true
    fields: *serial_number
  - name: QSID serial number
    request: {command: QSID}
    reply: {words: 1, size: 22}
    needs_request: true
    fields:
      - {name: serial_number_length, type: decimal, size: 2, value: false}
      - {<<: *serial_number, size: serial_number_length}
  - name: QMN model
    request: {command: QMN}
    reply: {words: 1..4, size: 3..24, 0: 0x41..0x5A}
    needs_request: true
    fields: {name: model, type: text, size: rest, role: model}
  - name: QVFW firmware
    request: {command: QVFW}
    reply: {0: {text: "VERFW:"}}
    needs_request: true
    fields: {name: firmware, at: 6, type: text, role: firmware}
  - name: QFLAG options
    request: {command: QFLAG}
    reply: {0: {text: E}, 1: [0x44, 0x61..0x7A], words: 1}
    fields:
      - {name: options_on, at: 1, type: text, until: D, role: setting}
      - {name: options_off, type: text, role: setting}
  - {name: query, request: {0: {text: Q}}, request_fields: &text {name: text, at: 0, type: text, size: rest, value: false, summary: true}, fields: *text}

  - {name: POP set output priority, request: {0: {text: POP}, size: 5}, request_fields: {<<: *output_priority, at: 3}, change: output priority}
  - {name: PCP set charger priority, request: {0: {text: PCP}, size: 5}, request_fields: {<<: *charger_priority, at: 3}, change: charger priority}
  - {name: PBT set battery type, request: {0: {text: PBT}}, request_fields: {<<: *battery_type, at: 3}, change: battery type}
  - {name: PGR set input range, request: {0: {text: PGR}}, request_fields: {<<: *input_range, at: 3}, change: input range}
  - {name: PBCV set voltage, request: {0: {text: PBCV}}, request_fields: {<<: *back_to_grid, at: 4}, change: back-to-grid voltage}
  - {name: PBDV set voltage, request: {0: {text: PBDV}}, request_fields: {<<: *back_to_battery, at: 4}, change: back-to-battery voltage}
  - {name: PSDV set voltage, request: {0: {text: PSDV}}, request_fields: {<<: *cut_off, at: 4}, change: cut-off voltage}
  - {name: PCVV set voltage, request: {0: {text: PCVV}}, request_fields: {<<: *bulk, at: 4}, change: bulk voltage}
  - {name: PBFT set voltage, request: {0: {text: PBFT}}, request_fields: {<<: *float, at: 4}, change: float voltage}
  - name: PI18 general status
    request: {command: "^P005GS"}
    reply: *pi18_status_shape
    guess: *pi18_status_shape
    fields:
      - {name: grid_voltage, at: 5, <<: *item_volts}
      - {name: grid_frequency, <<: *item_hertz}
      - {name: load_voltage, <<: *item_volts}
      - {name: load_frequency, <<: *item_hertz}
      - {name: load_apparent_power, <<: *item, unit: VA}
      - {name: load_power, <<: *item, unit: W, role: power}
      - {name: load_share, <<: *item, unit: "%"}
      - {name: battery_voltage, <<: *item_volts}
      - {skip: 8}
      - {name: discharge_current, <<: *item, unit: A}
      - {name: charge_current, <<: *item, unit: A}
      - {name: soc, <<: *item, unit: "%"}
      - {name: heat_sink_temperature, <<: *item, unit: °C}
      - {skip: 8}
      - {name: pv1_power, <<: *item, unit: W}
      - {name: pv2_power, <<: *item, unit: W}
      - {name: pv1_voltage, <<: *item_volts}
      - {name: pv2_voltage, <<: *item_volts}
  - {name: PI17 or PI18 command, request: {0: {text: "^"}}, request_fields: *text, fields: *text}
  - {name: set, request: {0: [0x46, 0x4D, 0x50]}, request_fields: *text, fields: *text, change: setting}

examples:
  - {request: [{text: "QPI"}, BE AC 0D], reply: [{text: "(PI30"}, 9A 0B 0D], expect: {protocol_id: PI30}}
  - request: [{text: "QID"}, D6 EA 0D]
    reply: [{text: "(96332207100418"}, 8B D6 0D]
    expect: {serial_number: "96332207100418"}
  - request: [{text: "QSID"}, BB 05 0D]
    reply: [{text: "(1496332207100418005535"}, A2 AA 0D]
    expect: {serial_number: "96332207100418"}
  - {request: [{text: "QMN"}, BB 64 0D], reply: [{text: "(MKS2-5600"}, 39 AB 0D], expect: {model: MKS2-5600}}
  - {request: [{text: "QVFW"}, 62 99 0D], reply: [{text: "(VERFW:00072.70"}, 53 A7 0D], expect: {firmware: "00072.70"}}
  - request: [{text: "QPIRI"}, F8 54 0D]
    reply: [{text: "(230.0 24.3 230.0 50.0 24.3 5600 5600 48.0 47.0 44.5 53.2 53.0 3 030 080 1 2 3 9 01 0 0 51.0 0 1"}, 38 30 0D]
    expect: {rated_power: 5600 W, float_voltage: 53 V, battery_type: Pylontech, max_charge_current: 80 A}
  - request: [{text: "QFLAG"}, 98 74 0D]
    reply: [{text: "(EakxyDbjuvz"}, 2F 29 0D]
    expect: {options_on: akxy, options_off: bjuvz}
  - {request: [{text: "QMOD"}, 49 C1 0D], reply: [{text: "(B"}, E7 C9 0D], expect: {state: on battery}}
  - request: [{text: "QPIGS"}, B7 A9 0D]
    reply: [{text: "(233.4 50.0 229.9 50.0 0896 0812 016 402 52.40 021 078 0041 07.4 268.3 00.00 00000 00010110 00 00 01985 010"}, C9 38 0D]
    expect: {load_power: 812 W, battery_voltage: 52.4 V, soc: 78 %, pv_current: 7.4 A, pv_power: 1985 W}
  - {request: [{text: "QPIGS2"}, 68 2D 0D], reply: [{text: "(03.1 251.0 00778 "}, 6B 0B 0D], expect: {pv2_power: 778 W}}
  - request: [{text: "QPIWS"}, B4 DA 0D]
    reply: [{text: "(00000000000000000000000000000000"}, EB E4 0D]
    expect: {warnings: 0}
  - request: [{text: "QPGS1"}, 2F FB 0D]
    reply: [{text: "(1 96332207100418 B 00 233.4 50.00 229.9 50.00 0896 0812 016 52.4 021 078 268.3 043 01790 01630 016 10100010 1 3 080 120 30 07 000"}, F7 8A 0D]
    expect: {load_power: 812 W, total_load_power: 1630 W, output_mode: parallel}
