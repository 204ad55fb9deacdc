# SMA Data, in its two envelopes.
#
#   SMA-Net    7E FF 03 40 41 TELEGRAM CRC 7E     with HDLC's escapes
#   Sunny-Net  68 LENGTH LENGTH 68 TELEGRAM SUM 16
#   TELEGRAM   SOURCE DESTINATION CONTROL COUNTER COMMAND DATA
#
# Source: SMA's library YASDI 1.8. Measurements can be read only with the device's channel list,
# which a master fetches only once, so they are shown as bytes.
id: smanet
name: SMA-Net
description: SMA Sunny Boy and other SMA inverters with an RS485 card
device: inverter
line: [1200 8N1, 19200 8N1]
byte_order: little
timeout: 5
pair_by: [address, command]

shared:
  - &telegram
    - {name: control, bits: {4: blocking, 6: reply, 7: group}}
    - {name: pieces_left, label: Pieces of the reply that are still to come}
    - {name: command, hex: true}
  - &direction {request: {control: {mask: 0x40, is: 0}}, direction: reply}
  - &hdlc {end: 7E, escape: {byte: 7D, xor: 0x20}}

  - &serial_number {name: serial_number, type: u32, role: serial_number}
  - &asked_serial {name: asked_serial_number, type: u32, value: false, summary: true}
  - &identity [*serial_number, {name: model, type: text, size: 8, role: model}]
  - &channels
    - name: channels
      type: u16
      value: false
      summary: true
      bits: {0: analog, 1: digital, 2: counter, 3: status, 8: input, 9: output, 10: parameter,
             11: spot, 12: archive, 13: test}
    - {name: channel, value: false, label: "Number of the channel, or 0 for all"}
  - &records {name: records, type: u16, value: false}
  - &channel_values {name: channel_values, type: bytes, size: rest}
  - &unix_time {type: u32, value: false}

frame:
  - <<: [*hdlc, *direction]
    start: 7E FF 03 40 41
    size: 15..270
    checksum: {algorithm: CRC-16/X-25, from: 1}
    source: {at: 5, type: u16}
    destination: {at: 7, type: u16}
    fields: {at: 9, fields: *telegram}
    data: 12
  # One 7E may end a frame and start the next.
  - <<: [*hdlc, *direction]
    start: FF 03 40 41
    size: 14..269
    checksum: CRC-16/X-25
    source: {at: 4, type: u16}
    destination: {at: 6, type: u16}
    fields: {at: 8, fields: *telegram}
    data: 11
    once_heard: true
    after_gap: true
  - <<: *hdlc
    name: other
    start: 7E FF 03 40
    require: {4: [0x43, 0x51]}
    size: 8..600
    checksum: {algorithm: CRC-16/X-25, from: 1}
    fields: {name: service, at: 4, hex: true, summary: true, states: {0x43: software update, 0x51: TCP/IP module}}
    data: 5
  # M-Bus and IEC 60870-5 start alike. The unused bits of the control byte keep most of them out.
  - <<: *direction
    start: 68
    end: 16
    filler: AA
    length: {at: 1, plus: 14}
    require: {3: 0x68, 8: {mask: 0x2F, is: 0}}
    checksum: {algorithm: sum16, from: 4, order: little}
    source: {at: 4, type: u16}
    destination: {at: 6, type: u16}
    fields: {at: 8, fields: *telegram}
    data: 11

messages:
  - {name: other service, when: {frame: other}}
  - {name: start search, when: {command: 0x06}, broadcast: true, several_replies: true, fields: *identity}
  - {name: search, when: {command: 0x01}, broadcast: true, several_replies: true, fields: *identity}
  - {name: find device, when: {command: 0x02}, broadcast: true, request_fields: *asked_serial}
  - name: assign address
    when: {command: 0x03}
    broadcast: true
    request_fields: [*asked_serial, {name: new_address, type: u16, value: false, summary: true}]
  - {name: channel list, when: {command: 0x09}, fields: {name: channel_list, type: bytes, size: rest}}
  - {name: sync, when: {command: 0x0A}, reply: none, request_fields: {name: time, <<: *unix_time}}
  # A request without data asks for the next piece of a long reply, and that piece has no header.
  - {name: next piece of data, request: {command: 0x0B, size: 0}, fields: *channel_values}
  - name: get data
    request: {command: 0x0B}
    request_fields: [*channels, {name: from_time, <<: *unix_time}, {name: to_time, <<: *unix_time}]
    fields:
      - *channels
      - *records
      - if: {channels: {mask: 0x0800, is: 0x0800}}
        fields: [{name: time, <<: *unix_time}, {name: time_base, type: u32, value: false}]
      - *channel_values
  - {name: data, reply: {command: 0x0B}, fields: *channel_values}
  - name: set data
    when: {command: 0x0C}
    change: channel
    # The installer's access code is set in this way too.
    request_fields: [*channels, *records, {name: new_value, type: bytes, size: rest, secret: true}]
    fields: [*channels, *records]
  - {name: set group address, when: {command: 0x04}, change: group address}
  - {name: delete group address, when: {command: 0x05}, change: group address}
  - {name: storage information, when: {command: 0x0D}}
  - {name: set logging parameters, when: {command: 0x0F}, change: logging parameters}
  - {name: get logged channels, when: {command: 0x14}}
  - {name: set logged channels, when: {command: 0x15}, change: logged channels}
  - {name: binary area, when: {command: 0x1E..0x20}}
  - {name: power limit, when: {command: 0x28}, broadcast: true, change: power limit}
  - name: verify number
    when: {command: 0x32}
    request_fields: &number {name: number, type: bytes, size: rest, secret: true}
    fields: *number
  - {name: shared variable, when: {command: 0x33..0x38}, broadcast: true}
  - {name: team function, when: {command: 0x3C}, broadcast: true}

examples:
  - request: 7E FF 03 40 41 00 00 00 00 80 00 06 D7 C0 7E
    reply: "7EFF0340410200000040000655F23B77575232352D303134D89A7E"
    expect: {serial_number: 2000417365, model: WR25-014}
  - request: 7E FF 03 40 41 00 00 00 00 80 00 03 55 F2 3B 77 02 00 0B 7B 7E
    reply: 7E FF 03 40 41 02 00 00 00 40 00 03 55 F2 3B 77 8F 42 7E
  - request: 7E FF 03 40 41 00 00 02 00 00 00 09 44 22 7E
    reply: "7EFF03404102000000400109010109010100005570762D4973742020202020202020003F337E"
    expect: {pieces_left: 1}
  - request: 7E FF 03 40 41 00 00 02 00 00 01 09 9C 3B 7E
    reply: "7EFF0340410200000040000956202020202020000000803F0000000035C97E"
    expect: {pieces_left: 0}
  - {request: 7E FF 03 40 41 00 00 00 00 80 00 0A A0 82 56 68 2D 5D 7E, expect: {time: 1750500000}}
  - request: 7E FF 03 40 41 00 00 02 00 00 00 0B 0F 09 00 F1 17 7E
    reply: "7EFF0340410200000040000B0F09000100A08256680100000038013101E817D4170A09877D3388050000B6CE7E"
    expect: {records: 1, time: 1750500000}
  - request: 68 03 03 68 00 00 03 00 00 00 0B 0F 09 00 26 00 16
    reply: "681D1D680300000040000B0F09000100A08256680100000038013101E817D4170A09871388050000D70516"
    expect: {source: 3, time_base: 1}
