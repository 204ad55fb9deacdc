-- Shows the fields that bustap decoded and stored in a capture's packet comments.
-- Copy it into the folder that Help > About Wireshark > Folders calls "Personal Lua Plugins".
-- It runs on Lua 5.2 to 5.4, knows no protocol, and keeps nothing from packet to packet.

-- The native plugin, or another copy of this file, has these names already.
local asked, existing = pcall(Dissector.get, "bustap")
if asked and existing then return end

-- 'bustap wireshark lua' fills this in from the declarations.
local declared = {} -- DECLARATIONS

set_plugin_info({version = declared.version, description = "bustap's decoded fields"})

-- Registration

local FRAME_LINKS = {["bustap.reply_to"] = frametype.REQUEST, ["bustap.reply_in"] = frametype.RESPONSE}

local function make_field(filter, field)
  local label, kind, units = field.label, field.type, field.unit and {" " .. field.unit}
  if FRAME_LINKS[filter] then
    return ProtoField.framenum(filter, label, base.NONE, FRAME_LINKS[filter])
  elseif kind == "integer" and units and not field.meanings then
    return ProtoField.int64(filter, label, base.DEC + base.UNIT_STRING, units)
  elseif kind == "integer" then
    return ProtoField.int64(filter, label, base.DEC, field.meanings)
  elseif kind == "hex" or kind == "bits" then
    return ProtoField.uint32(filter, label, base.HEX, field.meanings)
  elseif kind == "real" and units then
    return ProtoField.double(filter, label, units)
  end
  local makers = {real = ProtoField.double, flag = ProtoField.bool, text = ProtoField.string}
  return (makers[kind] or ProtoField.bytes)(filter, label)
end

-- Wireshark may have a protocol of that name or title already.
local function make_proto(id, title)
  for _, name in ipairs({id, "bustap_" .. id}) do
    for _, shown in ipairs({title, title .. " (bustap: " .. id .. ")"}) do
      local made, proto = pcall(Proto, name, shown)
      if made then return proto, name end
    end
  end
  error("bustap cannot register the protocol " .. id)
end

local layers = {}
for _, protocol in ipairs(declared.protocols) do
  local proto, name = make_proto(protocol.id, protocol.title)
  local layer, list = {proto = proto, fields = {}}, {}
  for _, field in ipairs(protocol.fields) do
    field.handle = make_field(name .. "." .. field.name, field)
    layer.fields[field.name] = field
    list[#list + 1] = field.handle
  end
  layer.proto.fields = list
  layers[protocol.id] = layer
end
local record = layers.bustap

local alerts, experts = {}, {}
for _, alert in ipairs(declared.alerts) do
  alert.handle = ProtoExpert.new("bustap." .. alert.name, alert.summary,
                                 expert.group[alert.group], expert.severity[alert.severity])
  alerts[alert.name] = alert
  experts[#experts + 1] = alert.handle
end
record.proto.experts = experts

local packet_comments = Field.new("frame.comment")
local packet_payload = Field.new("exported_pdu.exported_pdu")

-- Reading a comment

local function split(text, separator)
  local parts = {}
  for part in (text .. separator):gmatch("(.-)%" .. separator) do parts[#parts + 1] = part end
  return parts
end

local function unescape(text)
  return ((text or ""):gsub("%%([2-7]%x)", function(code) return string.char(tonumber(code, 16)) end))
end

local function check_of(body)
  local sum, sum_of_sums = 0, 0
  for i = 1, #body do
    sum = sum + body:byte(i)
    sum_of_sums = (sum_of_sums + sum) % 65521
  end
  return sum_of_sums
end

local function read_item(text, payload)
  local parts = split(text, ",")
  local mark, assumed, name, index = parts[1]:match("^([!=?+]?)(~?)([^#]*)#?(%d*)$")
  local offset, length = tonumber(parts[2]), tonumber(parts[3])
  assert(mark and offset >= 0 and length >= 0 and offset + length <= payload:len())
  local item = {mark = mark, assumed = assumed ~= "", name = unescape(name), index = tonumber(index),
                range = payload(offset, length), number = unescape(parts[4]),
                text = unescape(parts[5]), unit = unescape(parts[6])}
  assert(mark == "!" or item.number == "" or tonumber(item.number))
  return item
end

-- A value that is given as a field's number takes its name and unit from the declaration.
local function value_from(item, layer)
  local field = layer and layer.fields[item.name] or {}
  return {mark = "=", assumed = item.assumed, name = field.value_name or item.name,
          index = item.index, range = item.range, number = item.number, text = item.text,
          unit = field.unit or ""}
end

-- Fails on a comment that bustap did not write like this.
local function read_comment(comment, payload)
  local body, check = comment:match("^fields/1 (.*)|(%x%x%x%x)$")
  assert(check_of(body) == tonumber(check, 16))
  local items = split(body, "|")
  local facts = split(items[1], ",")
  local stored = {layer = layers[facts[1]], status = assert(facts[2]), direction = facts[3] or "",
                  address = tonumber(facts[4] or ""), distance = tonumber(facts[5] or ""),
                  micros = tonumber(facts[6] or ""), alerts = {}, fields = {}, values = {}}
  local last_names = {}
  for i = 2, #items do
    local repeated = items[i]:match("^@(%d+)$")
    if repeated then
      table.insert(stored.values, value_from(stored.fields[tonumber(repeated)], stored.layer))
    elseif items[i]:match("^[!=?+~#,%w]") then
      local item = read_item(items[i], payload)
      local list = ({["!"] = stored.alerts, [""] = stored.fields})[item.mark] or stored.values
      if item.name == "" then item.name = assert(last_names[list]) end
      last_names[list] = item.name
      table.insert(list, item)
    end
  end
  return stored
end

-- Drawing

local function describe(shown, unit, meaning, assumed)
  return shown .. (unit ~= "" and " " .. unit or "") .. (meaning ~= "" and " (" .. meaning .. ")" or "")
    .. (assumed and " (assumed)" or "")
end

local function add_fact(tree, name, range, value)
  return tree:add(record.fields[name].handle, range, value):set_generated()
end

local function add_alert(tree, name, range, detail)
  local alert = alerts[name]
  if not alert then return end
  tree:add_tvb_expert_info(alert.handle, range, alert.summary .. (detail ~= "" and ": " .. detail or ""))
end

-- Returns the new tree item, and the value in words.
local function add_typed(tree, field, item)
  local kind, number = field.type, tonumber(item.number)
  assert(number or kind == "text" or kind == "bytes")
  if kind == "text" then
    return tree:add(field.handle, item.range, item.text), item.text
  elseif kind == "bytes" then
    return tree:add(field.handle, item.range), item.range:bytes():tohex(false, " ")
  elseif kind == "flag" then
    return tree:add(field.handle, item.range, number ~= 0), number ~= 0 and "yes" or "no"
  elseif kind == "integer" then
    return tree:add(field.handle, item.range, Int64.new(item.number)), item.number
  elseif kind == "real" then
    return tree:add(field.handle, item.range, number), item.number
  end
  return tree:add(field.handle, item.range, number), (number > 0xFF and "0x%04X" or "0x%02X"):format(number)
end

-- Returns how many of them this file does not know.
local function add_fields(root, stored, payload)
  if #stored.fields == 0 or not stored.layer then return #stored.fields end
  local tree, unknown = root:add(stored.layer.proto, payload()), 0
  for _, item in ipairs(stored.fields) do
    local field = stored.layer.fields[item.name]
    if field then
      local node, shown = add_typed(tree, field, item)
      node:set_text(field.label .. (item.index and " " .. item.index or "") .. ": " ..
                    describe(shown, field.unit or "", field.type ~= "text" and item.text or "", item.assumed))
      if item.index then add_fact(node, "index", payload(0, 0), Int64.new(item.index)) end
    else
      unknown = unknown + 1
    end
  end
  return unknown
end

local function add_value(tree, value)
  local name, range = value.name .. (value.index and "_" .. value.index or ""), value.range
  local is_raw, is_text = value.mark == "?", value.number == ""
  local node = add_fact(tree, "value", range, name)
  node:set_text(name .. ": " .. (is_raw and "raw " or "") ..
                describe(is_text and value.text or value.number, value.unit, is_text and "" or value.text,
                         value.assumed))
  if is_raw then
    add_fact(node, "value.raw", range, Int64.new(value.number))
  elseif not is_text then
    local own = value.mark == "+" and "map." .. name:gsub("[^A-Za-z0-9]", "_"):lower()
    if record.fields[own] then add_fact(node, own, range, tonumber(value.number)) end
    add_fact(node, "value.number", range, tonumber(value.number))
  end
  if is_text or value.text ~= "" then add_fact(node, "value.text", range, value.text) end
  if value.unit ~= "" then add_fact(node, "value.unit", range, value.unit) end
  if value.assumed then add_fact(node, "value.assumed", range, true) end
end

local function add_record(root, stored, payload, number)
  local unknown = add_fields(root, stored, payload)
  local nowhere = payload(0, 0)
  local tree = root:add(record.proto, nowhere)
  add_fact(tree, "status", nowhere, stored.status)
  if stored.direction ~= "" then add_fact(tree, "direction", nowhere, stored.direction) end
  if stored.address then add_fact(tree, "address", nowhere, Int64.new(stored.address)) end
  if stored.distance and stored.distance < number then
    add_fact(tree, "reply_to", nowhere, number - stored.distance)
  end
  if stored.micros then
    add_fact(tree, "response_ms", nowhere, stored.micros / 1000)
      :set_text(("%s: %.3f ms"):format(record.fields.response_ms.label, stored.micros / 1000))
  end
  for _, alert in ipairs(stored.alerts) do add_alert(tree, alert.name, alert.range, alert.number) end
  if unknown > 0 then add_alert(tree, "bad_comment", nowhere, "some fields need a later bustap.lua") end
  if #stored.values == 0 then return end
  local values = tree:add(nowhere, "Values")
  for _, value in ipairs(stored.values) do add_value(values, value) end
end

local function set_columns(columns, summary, framed)
  local source, destination, info = summary:match("^(.-) → (.-)  (.*)$")
  if framed and source then
    columns.src, columns.dst, columns.info = source, destination, info
  else
    columns.info = summary
  end
end

local function show(comment, summary, payload, pinfo, root)
  local stored = read_comment(comment, payload)
  add_record(root, stored, payload, pinfo.number)
  if summary then set_columns(pinfo.cols, summary, stored.status ~= "unframed") end
end

function record.proto.dissector(tvb, pinfo, root)
  local found = packet_payload()
  if not found or found.len == 0 or found.len > tvb:len() then return 0 end
  local summary
  for i, field in ipairs({packet_comments()}) do
    local comment = field.value
    if comment:match("^fields/%d") then
      local payload = tvb(tvb:len() - found.len, found.len):tvb()
      if not pcall(show, comment, summary, payload, pinfo, root) then
        add_alert(root:add(record.proto, payload(0, 0)), "bad_comment", payload(0, 0),
                  "it is damaged, edited or of a later version")
      end
      return tvb:len()
    elseif i == 1 then
      summary = comment
    end
  end
  return 0
end

register_postdissector(record.proto)
