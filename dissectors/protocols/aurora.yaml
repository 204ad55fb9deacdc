# The protocol of Power-One, ABB and Fimer Aurora inverters.
#
#   request  ADDRESS COMMAND 6 × ARGUMENT CRC
#   reply    RESULT STATE 4 × DATA CRC
#
# Nothing marks a frame's start or end, and a reply names neither its sender nor its command.
# Source: Power-One's communication protocol 4.2. Codes are decimal, as they are there.
id: aurora
name: Aurora
description: Power-One, ABB and Fimer Aurora inverters
device: inverter
line: [19200 8N1, 9600 8N1]
byte_order: big

shared:
  - &unused [0x00, 0x20]
  - &request
    size: 10
    checksum: CRC-16/X-25
    address: {at: 0}
    fields: {name: command, at: 1}
    data: 2
    direction: request

  - &volts {type: f32, unit: V, decimals: 1}
  - &amps {type: f32, unit: A, decimals: 2}
  - &watts {type: f32, unit: W, decimals: 1}
  - &hertz {type: f32, unit: Hz, decimals: 2}
  - &celsius {type: f32, unit: °C, decimals: 1}
  - &megohms {type: f32, unit: MΩ, decimals: 2}
  - &no_unit {type: f32, assumed: true}
  - &energy {type: u32, scale: 0.001, unit: kWh}
  - &hours {type: u32, scale: 0.000277777778, unit: h, decimals: 2, assumed: true}
  - &clock {name: clock, type: u32, unit: s, label: "Seconds since 2000, in local time"}

  - &converter_states [
    "off", ramp, MPPT, ~, input overcurrent, input undervoltage, input overvoltage, input low,
    no parameters, bulk overvoltage, communication error, ramp failed, internal error,
    wrong input mode, ground fault, inverter failed, IGBT saturation, leakage, grid failure,
    DC/DC communication error]
  - &inverter_states {
    0: standby, 1: checking grid, 2: run, 3: bulk overvoltage, 4: output overcurrent,
    5: IGBT saturation, 6: bulk undervoltage, 7: degauss error, 8: no parameters, 9: bulk low,
    10: grid overvoltage, 11: communication error, 12: degaussing, 13: starting,
    14: bulk capacitor failed, 15: leakage, 16: DC/DC failed, 17: leakage sensor failed,
    18: self-test, 19: self-test, 20: self-test, 21: self-test failed, 22: self-test failed,
    23: self-test failed, 24: self-test 1, 25: waiting for self-test, 26: DC injection,
    27: self-test 2, 28: self-test 3, 29: self-test 4, 30: internal error, 31: internal error,
    40: forbidden state, 41: input undercurrent, 42: zero power, 43: no grid, 44: waiting to start,
    45: MPPT, 46: grid failure, 47: input overcurrent}
  # The number on the wire is not the code on the inverter's display.
  - &alarms [
    none, W001 sun low, E001 input overcurrent, W002 input undervoltage, E002 input overvoltage,
    W001 sun low, E003 no parameters, E004 bulk overvoltage, E005 communication error,
    E006 output overcurrent, E007 IGBT saturation, W011 bulk undervoltage, E009 internal error,
    W003 grid failure, E010 bulk low, E011 ramp failed,
    E012 DC/DC failed, E013 wrong mode, ground fault, E014 too hot, E015 bulk capacitor failed,
    E016 inverter failed, E017 start timed out, E018 ground fault, degauss error,
    E019 leakage sensor failed, E012 DC/DC failed, E020 self-test failed, E021 self-test failed,
    E019 self-test failed, E022 self-test failed, E023 DC injection,
    W004 grid overvoltage, W005 grid undervoltage, W006 grid overfrequency,
    W007 grid underfrequency, W008 grid impedance, E024 internal error, E025 insulation low,
    E026 reference voltage, E027 voltage measurement, E028 frequency measurement,
    E029 impedance measurement, E030 leakage measurement, E031 voltage reading,
    E032 current reading, W009 wind table, W010 fan failed,
    E033 too cold, E034 interlock, E035 remote off, E036 mean output voltage, W012 battery low,
    W013 clock failed, E037 input undercurrent, W014 zero power, E038 fan stuck,
    E039 DC switch open, E040 transformer switch open, E041 AC switch open, E042 bulk undervoltage,
    E043 auto exclusion, W015 grid df/dt, W016 DEN switch open, W017 junction box]

frame:
  # The usual polls, and the replies of a running inverter, are distinctive enough to be found anywhere
  # in a stream. All other frames are looked for only after a pause or a frame.
  - <<: *request
    require: {0: 1..63, 1: [50, 59, 78], 2: 0..63, 5: *unused, 6: *unused, 7: *unused}
  - <<: *request
    require: {0: 1..254, 1: 50..160, 7: *unused}
  - name: text
    size: 8
    checksum: CRC-16/X-25
    require: {0: &printable 0x20..0x7E, 1: *printable, 2: *printable, 3: *printable, 4: *printable, 5: *printable}
    data: 0
    direction: reply
    once_heard: true
    after_gap: true
  - &reply
    size: 8
    checksum: CRC-16/X-25
    require: {0: 0, 1: 6}
    data: 2
    direction: reply
    fields:
      - name: result
        at: 0
        label: Transmission state
        faults: 51..57
        states: {
          0: good, 51: unknown command, 52: no such variable, 53: value out of range,
          54: EEPROM not accessible, 55: not in service mode, 56: internal controller not reached,
          57: command not executed, 58: not available yet}
      - name: state
        if: {result: 0}
        label: Global state
        value: true
        role: state
        asleep: [1, 30]
        faults: [9, 10, 13, 15..21, 23, 24, 31..33]
        states: {
          0: sending parameters, 1: waiting for sun or grid, 2: checking grid,
          3: measuring insulation, 4: DC/DC starting, 5: inverter starting, 6: run, 7: recovery,
          8: pause, 9: ground fault, 10: too hot, 11: setting address, 12: self-test,
          13: self-test failed, 14: sensor test, 15: leakage fault, 16: waiting for manual reset,
          17: internal error E026, 18: internal error E027, 19: internal error E028,
          20: internal error E029, 21: internal error E030, 22: sending wind table,
          23: wind table failed, 24: too cold, 25: remote off, 26: interlock, 27: auto-test,
          30: waiting for sun, 31: temperature fault, 32: fan stuck,
          33: internal communication error, 34: slave insertion, 35: DC switch open,
          36: transformer switch open, 37: master exclusion, 38: auto exclusion,
          98: EEPROM work, 99: EEPROM work, 100: EEPROM work, 101: frozen}
  - {<<: *reply, require: {0: [0, 51..58]}, once_heard: true, after_gap: true}

messages:
  - {name: not available yet, reply: {result: 58}}
  - {name: refused, reply: {result: {not: 0}}}

  - name: state
    request: {command: 50}
    fields:
      - {name: inverter_state, states: *inverter_states}
      - {name: converter_state, count: 2, states: *converter_states, label: State of a DC/DC converter}
      # Low sun and the undervoltages that it causes come every evening.
      - {name: fault_code, states: *alarms, faults: {not: [0, 1, 3, 5, 11]}, label: Alarm}
  - name: part number
    request: {command: 52}
    reply: {frame: text}
    needs_request: true
    fields: {name: part_number, type: text, size: 6}
  - name: serial number
    request: {command: 63}
    reply: {frame: text}
    needs_request: true
    fields: {name: serial_number, type: text, size: 6, role: serial_number}
  - {name: text, reply: {frame: text}, fields: {name: text, type: text, size: 6, value: false, summary: true}}
  - name: version
    request: {command: 58}
    fields:
      - name: model
        type: text
        size: 1
        role: model
        states: {
          i: 2 kW indoor, o: 2 kW outdoor, I: 3.6 kW indoor, O: 3.6 kW outdoor, 1: 3.0 kW, 2: 3.3 kW,
          3: 3.6 kW, 4: 4.2 kW, 5: 5.0 kW, 6: 6.0 kW, X: 10 kW, D: 12 kW, C: 50 kW module,
          P: three-phase interface, Y: TRIO-27.6}
      - name: grid_standard
        type: text
        size: 1
        states: {A: UL1741, E: VDE0126, S: DR 1663, I: DK 5950, U: G83, K: AS 4777}
      - {name: transformer, type: text, size: 1, states: {T: "yes", N: "no"}}
      - {name: energy_source, type: text, size: 1, states: {W: wind, N: PV}}
  - name: date of manufacture
    request: {command: 65}
    fields: [{name: week_made, type: decimal, size: 2}, {name: year_made, type: decimal, size: 2}]
  - {name: firmware, request: {command: 72}, fields: {name: firmware, type: text, size: 4, role: firmware}}
  - {name: clock, request: {command: 70}, fields: *clock}
  - {name: set clock, request: {command: 71}, request_fields: *clock, change: clock}
  - name: set baud rate
    request: {command: 85}
    change: baud rate
    request_fields: {name: baud_rate, states: [19200 baud, 9600 baud, 4800 baud, 2400 baud]}
  - {name: last alarms, request: {command: 86}, fields: {name: past_alarm, count: 4, states: *alarms}}
  - {name: switches, request: {command: 67}}
  - {name: input configuration, request: {command: 77}}
  - {name: system information, request: {command: 101}}

  - {name: grid voltage, request: {command: 59, 0: 1}, fields: {name: ac_voltage, <<: *volts}}
  - {name: grid current, request: {command: 59, 0: 2}, fields: {name: ac_current, <<: *amps}}
  - {name: grid power, request: {command: 59, 0: 3}, fields: {name: ac_power, <<: *watts, role: solar_power}}
  - {name: grid frequency, request: {command: 59, 0: 4}, fields: {name: grid_frequency, <<: *hertz}}
  - {name: bulk voltage, request: {command: 59, 0: 5}, fields: {name: bus_voltage, <<: *volts}}
  - {name: leakage of the DC/DC, request: {command: 59, 0: 6}, fields: {name: converter_leakage, <<: *amps}}
  - {name: leakage of the inverter, request: {command: 59, 0: 7}, fields: {name: inverter_leakage, <<: *amps}}
  - {name: input 1 power, request: {command: 59, 0: 8}, fields: {name: pv1_power, <<: *watts}}
  - {name: input 2 power, request: {command: 59, 0: 9}, fields: {name: pv2_power, <<: *watts}}
  - {name: inverter temperature, request: {command: 59, 0: 21}, fields: {name: temperature, <<: *celsius}}
  - {name: booster temperature, request: {command: 59, 0: 22}, fields: {name: booster_temperature, <<: *celsius}}
  - {name: input 1 voltage, request: {command: 59, 0: 23}, fields: {name: pv1_voltage, <<: *volts}}
  - {name: input 1 current, request: {command: 59, 0: 25}, fields: {name: pv1_current, <<: *amps}}
  - {name: input 2 voltage, request: {command: 59, 0: 26}, fields: {name: pv2_voltage, <<: *volts}}
  - {name: input 2 current, request: {command: 59, 0: 27}, fields: {name: pv2_current, <<: *amps}}
  - {name: grid voltage at the DC/DC, request: {command: 59, 0: 28}, fields: {name: converter_ac_voltage, <<: *volts}}
  - {name: frequency at the DC/DC, request: {command: 59, 0: 29}, fields: {name: converter_frequency, <<: *hertz}}
  - {name: insulation, request: {command: 59, 0: 30}, fields: {name: insulation, <<: *megohms}}
  - {name: bulk voltage at the DC/DC, request: {command: 59, 0: 31}, fields: {name: converter_bus_voltage, <<: *volts}}
  - {name: mean grid voltage, request: {command: 59, 0: 32}, fields: {name: ac_voltage_mean, <<: *volts}}
  - {name: bulk middle voltage, request: {command: 59, 0: 33}, fields: {name: bus_voltage_middle, <<: *volts}}
  - {name: peak power, request: {command: 59, 0: 34}, fields: {name: ac_power_max, <<: *watts}}
  - {name: peak power today, request: {command: 59, 0: 35}, fields: {name: ac_power_max_today, <<: *watts}}
  - {name: neutral voltage, request: {command: 59, 0: 36}, fields: {name: neutral_voltage, <<: *volts}}
  - {name: wind generator frequency, request: {command: 59, 0: 37}, fields: {name: generator_frequency, <<: *hertz}}
  - {name: neutral to phase voltage, request: {command: 59, 0: 38}, fields: {name: neutral_phase_voltage, <<: *volts}}
  - {name: L1 current, request: {command: 59, 0: 39}, fields: {name: ac_current_l1, <<: *amps}}
  - {name: L2 current, request: {command: 59, 0: 40}, fields: {name: ac_current_l2, <<: *amps}}
  - {name: L3 current, request: {command: 59, 0: 41}, fields: {name: ac_current_l3, <<: *amps}}
  - {name: L1 frequency, request: {command: 59, 0: 42}, fields: {name: grid_frequency_l1, <<: *hertz}}
  - {name: L2 frequency, request: {command: 59, 0: 43}, fields: {name: grid_frequency_l2, <<: *hertz}}
  - {name: L3 frequency, request: {command: 59, 0: 44}, fields: {name: grid_frequency_l3, <<: *hertz}}
  - {name: bulk plus voltage, request: {command: 59, 0: 45}, fields: {name: bus_voltage_plus, <<: *volts}}
  - {name: bulk minus voltage, request: {command: 59, 0: 46}, fields: {name: bus_voltage_minus, <<: *volts}}
  - {name: supervisor temperature, request: {command: 59, 0: 47}, fields: {name: supervisor_temperature, <<: *celsius}}
  - {name: supply temperature, request: {command: 59, 0: 48}, fields: {name: supply_temperature, <<: *celsius}}
  - {name: heat sink temperature, request: {command: 59, 0: 49}, fields: {name: heat_sink_temperature, <<: *celsius}}
  - {name: temperature 1, request: {command: 59, 0: 50}, fields: {name: temperature_1, <<: *celsius}}
  - {name: temperature 2, request: {command: 59, 0: 51}, fields: {name: temperature_2, <<: *celsius}}
  - {name: temperature 3, request: {command: 59, 0: 52}, fields: {name: temperature_3, <<: *celsius}}
  - {name: fan 1 speed, request: {command: 59, 0: 53}, fields: {name: fan_speed_1, <<: *no_unit}}
  - {name: fan 2 speed, request: {command: 59, 0: 54}, fields: {name: fan_speed_2, <<: *no_unit}}
  - {name: fan 3 speed, request: {command: 59, 0: 55}, fields: {name: fan_speed_3, <<: *no_unit}}
  - {name: fan 4 speed, request: {command: 59, 0: 56}, fields: {name: fan_speed_4, <<: *no_unit}}
  - {name: fan 5 speed, request: {command: 59, 0: 57}, fields: {name: fan_speed_5, <<: *no_unit}}
  - {name: derating limit, request: {command: 59, 0: 58}, fields: {name: power_limit, <<: *watts}}
  - {name: bulk reference, request: {command: 59, 0: 59}, fields: {name: bus_reference, <<: *no_unit}}
  - {name: panel voltage, request: {command: 59, 0: 60}, fields: {name: pv_voltage, <<: *volts}}
  - {name: L1 voltage, request: {command: 59, 0: 61}, fields: {name: ac_voltage_l1, <<: *volts}}
  - {name: L2 voltage, request: {command: 59, 0: 62}, fields: {name: ac_voltage_l2, <<: *volts}}
  - {name: L3 voltage, request: {command: 59, 0: 63}, fields: {name: ac_voltage_l3, <<: *volts}}
  - {name: measure, request: {command: 59}, request_fields: &variable {name: variable, value: false, summary: true}}

  - {name: energy today, request: {command: 78, 0: 0}, fields: {name: energy_today, <<: *energy}}
  - {name: energy this week, request: {command: 78, 0: 1}, fields: {name: energy_week, <<: *energy}}
  - {name: energy this month, request: {command: 78, 0: 3}, fields: {name: energy_month, <<: *energy}}
  - {name: energy this year, request: {command: 78, 0: 4}, fields: {name: energy_year, <<: *energy}}
  - {name: total energy, request: {command: 78, 0: 5}, fields: {name: energy_total, <<: *energy}}
  - {name: energy since reset, request: {command: 78, 0: 6}, fields: {name: energy_since_reset, <<: *energy}}
  - {name: energy, request: {command: 78}, request_fields: *variable}
  - name: energy of a Central
    request: {command: 68}
    request_fields:
      - name: period
        value: false
        summary: true
        states: {1: day, 2: week, 3: month, 4: year, 5: last days, 6: total, 7: since reset}
      - {name: days, type: u16, value: false}
    fields: {name: central_energy, <<: *no_unit}
  - name: energy of the last 10 s
    request: {command: 76}
    fields: {name: recent_energy, type: u16, unit: J, assumed: true}
  - {name: total time, request: {command: 80, 0: 0}, fields: {name: runtime_total, <<: *hours}}
  - {name: time since reset, request: {command: 80, 0: 1}, fields: {name: runtime_since_reset, <<: *hours}}
  - {name: time on the grid, request: {command: 80, 0: 2}, fields: {name: runtime_on_grid, <<: *hours}}

examples:
  - request: 02 32 00 00 00 00 00 00 ED 69
    reply: 00 06 02 02 02 00 69 73
    expect: {state: run, converter_state_2: MPPT, fault_code: none}
  - {request: 02 3F 00 00 00 00 00 00 A2 47, reply: 31 30 34 37 32 39 40 FD, expect: {serial_number: "104729"}}
  - {request: 02 34 00 00 00 00 00 00 20 31, reply: 2D 33 47 37 39 2D 4D 5E, expect: {part_number: "-3G79-"}}
  - {request: 02 3A 00 00 00 00 00 00 01 B7, reply: 00 06 34 45 4E 4E CE BA, expect: {model: 4.2 kW, grid_standard: VDE0126}}
  - {request: 02 48 00 00 00 00 00 00 F6 91, reply: 00 06 43 30 31 33 A1 D5, expect: {firmware: C013}}
  - {request: 02 41 00 00 00 00 00 00 CF D0, reply: 00 06 32 33 31 31 29 5F, expect: {week_made: 23, year_made: 11}}
  - {request: 02 46 00 00 00 00 00 00 D7 17, reply: 00 06 2F E9 5B 40 59 11, expect: {clock: 803822400 s}}
  - {request: 02 3B 01 00 00 00 00 00 FF 2C, reply: 00 06 43 67 66 66 90 41, expect: {ac_voltage: 231.4 V}}
  - {request: 02 3B 02 00 00 00 00 00 82 20, reply: 00 06 41 45 99 9A 46 0C, expect: {ac_current: 12.35 A}}
  - {request: 02 3B 03 00 00 00 00 00 A9 24, reply: 00 06 45 32 9C CD F5 2A, expect: {ac_power: 2857.8 W}}
  - {request: 02 3B 04 00 00 00 00 00 78 38, reply: 00 06 42 47 EB 85 31 B7, expect: {grid_frequency: 49.98 Hz}}
  - {request: 02 3B 08 00 00 00 00 00 8C 09, reply: 00 06 44 BF 46 66 4F 7C, expect: {pv1_power: 1530.2 W}}
  - {request: 02 3B 09 00 00 00 00 00 A7 0D, reply: 00 06 44 B4 36 66 2D A5, expect: {pv2_power: 1441.7 W}}
  - {request: 02 3B 15 00 00 00 00 00 E3 7E, reply: 00 06 42 32 66 66 75 E7, expect: {temperature: 44.6 °C}}
  - {request: 02 3B 16 00 00 00 00 00 9E 72, reply: 00 06 42 1C 66 66 55 F4, expect: {booster_temperature: 39.1 °C}}
  - {request: 02 3B 17 00 00 00 00 00 B5 76, reply: 00 06 43 AB 26 66 CF A8, expect: {pv1_voltage: 342.3 V}}
  - {request: 02 3B 19 00 00 00 00 00 17 4F, reply: 00 06 40 8F 0A 3D 9D 8B, expect: {pv1_current: 4.47 A}}
  - {request: 02 3B 1A 00 00 00 00 00 6A 43, reply: 00 06 43 9F 73 33 67 E5, expect: {pv2_voltage: 318.9 V}}
  - {request: 02 3B 1B 00 00 00 00 00 41 47, reply: 00 06 40 90 A3 D7 7C 74, expect: {pv2_current: 4.52 A}}
  - {request: 02 3B 1E 00 00 00 00 00 C6 53, reply: 00 06 41 96 00 00 BB 99, expect: {insulation: 18.75 MΩ}}
  - {request: 02 3B 23 00 00 00 00 00 C9 A1, reply: 00 06 45 4E E8 00 C3 85, expect: {ac_power_max_today: 3310.5 W}}
  - {request: 02 4E 00 00 00 00 00 00 3B C9, reply: 00 06 00 00 30 C0 B9 BC, expect: {energy_today: 12.48 kWh}}
  - {request: 02 4E 01 00 00 00 00 00 10 CD, reply: 00 06 00 00 F1 EF 3E B6, expect: {energy_week: 61.935 kWh}}
  - {request: 02 4E 03 00 00 00 00 00 46 C5, reply: 00 06 00 04 98 DA 3C 01, expect: {energy_month: 301.274 kWh}}
  - {request: 02 4E 04 00 00 00 00 00 97 D9, reply: 00 06 00 21 A4 C7 DC EF, expect: {energy_year: 2204.871 kWh}}
  - {request: 02 4E 05 00 00 00 00 00 BC DD, reply: 00 06 02 DF A4 95 12 3B, expect: {energy_total: 48211.093 kWh}}
  - {request: 02 50 00 00 00 00 00 00 D3 FA, reply: 00 06 0A FE 5E 20 73 E4, expect: {runtime_total: 51234 h}}
  - {request: 02 56 00 00 00 00 00 00 1E A2, reply: 00 06 00 01 20 0B 2B 0B, expect: {past_alarm_3: W004 grid overvoltage}}
