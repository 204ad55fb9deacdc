#include "tests/support/traffic.h"

#include <cstdio>
#include <numeric>
#include <string>

namespace bustap::test {
namespace {

using Frames = std::vector<ByteVector>;

template <typename... Arguments>
std::string Format(const char* format, Arguments... arguments) {
  char text[300];
  return {text, static_cast<std::size_t>(std::snprintf(text, sizeof text, format, arguments...))};
}

ByteVector BytesOf(const std::string& text) { return {text.begin(), text.end()}; }

ByteVector Row(std::initializer_list<int> bytes) { return {bytes.begin(), bytes.end()}; }

unsigned Sum(Bytes bytes) { return std::accumulate(bytes.begin(), bytes.end(), 0U); }

Frames ModbusBodies(Dice& dice) {
  constexpr int kAddresses[] = {1, 2, 4, 10, 13, 247};
  const int address = kAddresses[dice.Roll(0, 5)];
  const int high = dice.Roll(0, 5);
  const int low = dice.Roll(0, 255);
  const int count = dice.OneIn(20) ? dice.Roll(1, 120) : dice.Roll(1, 12);
  const int function = dice.Roll(3, 4);
  const ByteVector read = Row({address, function, high, low, 0, count});
  switch (dice.Roll(0, 9)) {
    case 0:
      return {read, Row({address, function | 0x80, dice.Roll(1, 4)})};
    case 1:
      return {2, Concat({Row({address, 6, high, low}), dice.Noise(2)})};
    case 2:
      return {Concat({Row({address, 16, high, low, 0, count, 2 * count}), dice.Noise(2 * count)}),
              Row({address, 16, high, low, 0, count})};
    case 3:
      return {Row({address, 1, high, low, 0, count}),
              Concat({Row({address, 1, (count + 7) / 8}), dice.Noise((count + 7) / 8)})};
    default:
      return {read, Concat({Row({address, function, 2 * count}), dice.Noise(2 * count)})};
  }
}

Frames ModbusRtuExchange(Dice& dice) {
  Frames frames = ModbusBodies(dice);
  for (ByteVector& frame : frames) frame = RtuFrame(frame);
  return frames;
}

Frames ModbusAsciiExchange(Dice& dice) {
  Frames frames = ModbusBodies(dice);
  for (ByteVector& frame : frames) {
    std::string text = ":";
    for (const std::uint8_t byte : frame) text += Format("%02X", byte);
    frame = BytesOf(text + Format("%02X\r\n", -Sum(frame) & 0xFF));
  }
  return frames;
}

Frames IsmExchange(Dice& dice) {
  const int address = dice.Roll(9, 13);
  const int count = dice.Roll(1, 15);
  return {IsmFrame(Row({address, 3, 0, 0xB5 + dice.Roll(5, 15), 0, count})),
          IsmFrame(Concat({Row({address, 3, 2 * count}), dice.Noise(2 * count)}))};
}

Frames MaxCommExchange(Dice& dice) {
  const auto frame = [](int source, int destination, const std::string& data) {
    const std::string inside = Format("%02X;%02X;%02X|64:%s|", source, destination,
                                      static_cast<int>(data.size()) + 19, data.c_str());
    return BytesOf(Format("{%s%04X}", inside.c_str(), Sum(AsBytes(inside))));
  };
  std::string keys = "PAC";
  std::string values = Format("PAC=%X", dice.Roll(0, 20000));
  for (const char* key : {"UDC", "IDC", "UL1", "IL1", "KDY", "KT0", "TKK", "TNF"}) {
    if (dice.OneIn(2)) continue;
    keys += Format(";%s", key);
    values += Format(";%s=%X", key, dice.Roll(0, 6000));
  }
  const int address = dice.Roll(1, 3);
  return {frame(0xFB, address, keys), frame(address, 0xFB, values)};
}

Frames SensorExchange(Dice& dice) {
  const int address = dice.Roll(41, 42);
  std::string inside = Format("*%02d7 %6.1f", address, dice.Roll(0, 15000) / 10.0);
  const int extras = dice.Roll(0, 2);
  for (int i = 0; i <= std::min(extras, 1); ++i) {
    inside += Format(" %5.1f", dice.Roll(-400, 900) / 10.0);
  }
  if (extras == 2) inside += Format(" %4.1f", dice.Roll(0, 800) / 10.0);
  inside += ' ';
  return {BytesOf(Format("#%02d7\r", address)),
          BytesOf('\n' + inside + static_cast<char>(Sum(AsBytes(inside))) + '\r')};
}

Frames Mk2Exchange(Dice& dice) {
  const int letter = dice.Roll('W', 'Z');
  const Frames choices[] = {
      {Row({0xFF, 'F', 0}), Concat({Row({0x20}), dice.Noise(4), Row({0x0C}), dice.Noise(9)})},
      {Row({0xFF, 'F', 1}), Concat({Row({0x20, 1, 1, 1, 9, 8}), dice.Noise(9)})},
      {Row({0xFF, 'L'}), Concat({Row({0xFF, 'L'}), dice.Noise(2), Row({0, 0})})},
      {Row({0xFF, letter, 0x30, dice.Roll(0, 9)}),
       Concat({Row({0xFF, letter, 0x85}), dice.Noise(2)})},
      {Row({0xFF, 'V', 0x24, 0xDB, 0x11, 0, 0})},
  };
  Frames frames = choices[dice.Roll(0, 4)];
  for (ByteVector& frame : frames) {
    frame.insert(frame.begin(), static_cast<std::uint8_t>(frame.size()));
    frame.push_back(static_cast<std::uint8_t>(-Sum(frame)));
  }
  return frames;
}

Frames VeBusCycle(Dice& dice) {
  const auto frame = [&dice](int kind, const ByteVector& payload) {
    ByteVector wire = Row({0x83, 0x83, kind, dice.Roll(0, 0x7F)});
    for (const std::uint8_t byte : payload) {
      wire = Concat({wire, byte >= 0xFA ? Row({0xFA, byte - 0x80}) : Row({byte})});
    }
    const int sum = static_cast<int>(Sum(Bytes(wire).subspan(2))) - (kind == 0xFD ? 0x55 : 0);
    const int checksum = (1 - sum) & 0xFF;
    return Concat({wire, checksum > 0xFA ? Row({0xFA, checksum - 0xFA}) : Row({checksum}), {0xFF}});
  };
  return {frame(0xFD, Concat({{0x55}, dice.Noise(3)})),
          frame(0xFE, Concat({{0xE4}, dice.Noise(14)}))};
}

void Damage(ByteVector& bytes, Dice& dice) {
  const int place = dice.Roll(1, static_cast<int>(bytes.size()) - 1);
  switch (dice.Roll(0, 3)) {
    case 0:
      bytes.resize(place);
      break;
    case 1:
      bytes.erase(bytes.begin(), bytes.begin() + std::min(place, dice.Roll(1, 3)));
      break;
    default:
      bytes[place - dice.Roll(0, 1)] ^= 1 << dice.Roll(0, 7);
  }
}

}  // namespace

// SplitMix64.
std::uint64_t Dice::Next() {
  std::uint64_t mixed = state_ += 0x9E3779B97F4A7C15;
  mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9;
  mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB;
  return mixed ^ mixed >> 31;
}

ByteVector Dice::Noise(std::size_t size) {
  ByteVector bytes(size);
  for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(Next());
  return bytes;
}

ByteVector Concat(const std::vector<ByteVector>& parts) {
  ByteVector whole;
  for (const ByteVector& part : parts) whole.insert(whole.end(), part.begin(), part.end());
  return whole;
}

ByteVector RtuFrame(ByteVector body) {
  unsigned crc = 0xFFFF;
  for (const std::uint8_t byte : body) {
    crc ^= byte;
    for (int bit = 0; bit < 8; ++bit) crc = crc % 2 == 1 ? crc >> 1 ^ 0xA001 : crc >> 1;
  }
  body.push_back(static_cast<std::uint8_t>(crc));
  body.push_back(static_cast<std::uint8_t>(crc >> 8));
  return body;
}

ByteVector IsmFrame(const ByteVector& body) { return Concat({{0x0A}, RtuFrame(body), {0x0D}}); }

std::vector<SentFrame> MixedTraffic(Dice& dice, std::size_t count) {
  constexpr std::pair<std::string_view, Frames (*)(Dice&)> kExchanges[] = {
      {"modbus_rtu", ModbusRtuExchange},
      {"modbus_ascii", ModbusAsciiExchange},
      {"ism3xx", IsmExchange},
      {"maxcomm", MaxCommExchange},
      {"mtsensor", SensorExchange},
      {"mk2", Mk2Exchange},
      {"vebus", VeBusCycle}};
  std::vector<SentFrame> frames;
  while (frames.size() < count) {
    const auto& [protocol, exchange] = kExchanges[dice.Next() % std::size(kExchanges)];
    for (ByteVector& bytes : exchange(dice)) frames.push_back({protocol, std::move(bytes)});
  }
  return frames;
}

std::vector<SentFrame> Disturb(const std::vector<SentFrame>& frames, Dice& dice, int damage_one_in,
                               int noise_one_in) {
  std::vector<SentFrame> disturbed;
  for (SentFrame frame : frames) {
    if (dice.OneIn(noise_one_in)) disturbed.push_back({"", dice.Noise(dice.Roll(1, 64)), false});
    frame.intact = !dice.OneIn(damage_one_in);
    if (!frame.intact) Damage(frame.bytes, dice);
    disturbed.push_back(std::move(frame));
  }
  return disturbed;
}

ByteVector WireBytes(const std::vector<SentFrame>& frames) {
  ByteVector wire;
  for (const SentFrame& frame : frames) {
    wire.insert(wire.end(), frame.bytes.begin(), frame.bytes.end());
  }
  return wire;
}

}  // namespace bustap::test
