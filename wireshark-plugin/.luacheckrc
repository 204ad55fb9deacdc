-- What Lua 5.2 to 5.4 have in common, and what Wireshark adds.
std = "min"
read_globals = {
  "Dissector", "Field", "Int64", "Proto", "ProtoExpert", "ProtoField",
  "base", "expert", "frametype", "register_postdissector", "set_plugin_info",
}
