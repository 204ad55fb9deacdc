// MaxComm: SolarMax inverters and their MaxMeteo, MaxCount and MaxDisplay. 19200 8N1, or TCP.
//
//   {FB;01;1A|64:PAC;UDC|0558}             a master (FA or FB) asks device 01 for two keys
//   {01;FB;22|64:PAC=9A5;UDC=CDD|073E}     the reply
//    |  |  |  |  |               |   '}' ends the message; after ')' it goes on, with no port
//    |  |  |  |  data            sum of the bytes from the source to the second bar
//    |  |  |  port: 64 data, C8 settings and commands, 3E8 interface messages
//    |  |  length of the whole packet
//    |  destination
//    source
//
// All numbers are hex. A long reply is cut wherever its packet is full, even inside a key.
#include "dissectors/checksum.h"
#include "dissectors/protocol.h"
#include "dissectors/protocols/maxcomm/fields.h"
#include "dissectors/protocols/maxcomm/follower.h"
#include "dissectors/protocols/maxcomm/framing.h"
#include "dissectors/protocols/maxcomm/keys.h"
#include "dissectors/protocols/maxcomm/message.h"
#include "dissectors/protocols/maxcomm/values.h"

namespace bustap::maxcomm {
namespace {

// How a client came to a wrong length, where that can be told.
std::string_view CauseOfWrongLength(const Packet& packet) {
  const auto declared = static_cast<std::size_t>(packet.length.value);
  const std::size_t size = packet.text.size();
  const std::size_t between_bars = packet.trailer_offset() - packet.header_size;
  if (size > kMaxPacketSize) return ": a packet holds at most 255 bytes";
  if (size < 100 && declared == size / 10 * 16 + size % 10) return ": written in decimal";
  if (declared == size - 2) return ": the braces are not counted";
  if (declared >= packet.data.size() && declared <= between_bars + 2) {
    return ": only the data is counted";
  }
  return {};
}

// The sender's mistakes in the envelope of a packet whose checksum is right.
void CheckEnvelope(const Packet& packet, Dissection& out) {
  const std::size_t size = packet.text.size();
  if (packet.trailer_size != kTrailerSize) {
    out.SetProblem(Flaw::kContent, "the checksum must have four digits");
  } else if (packet.length.value != std::ssize(packet.text) || size > kMaxPacketSize) {
    out.SetProblem(Flaw::kWrongLength,
                   out.Text("length field ", Hex{static_cast<std::uint64_t>(packet.length.value)},
                            ", packet length ", Hex{size}, CauseOfWrongLength(packet)));
  } else if (packet.header_size != kHeaderSize) {
    out.SetProblem(Flaw::kWrongLength, "the length field must have two digits");
  } else if (!IsPlainData(packet.data)) {
    out.SetProblem(Flaw::kContent, "the data is not plain text");
  }
}

void AddAddress(const Field& field, const Number& address, Dissection& out) {
  if (!address.found()) return;
  const bool is_device = address.value != kBroadcast && address.value < kNetworkMaster;
  if (is_device) {
    out.Add(field, address.range, address.value, out.Text("inverter ", address.value));
  } else {
    out.Add(field, address.range, address.value);
  }
}

void AddHeader(const Packet& packet, Dissection& out) {
  AddWireText(F("header"), {0, packet.header_size}, packet.text.substr(0, packet.header_size), out);
  AddAddress(F("src"), packet.source, out);
  AddAddress(F("dst"), packet.destination, out);
  if (packet.length.found()) out.Add(F("length"), packet.length.range, packet.length.value);
  if (packet.port.found()) {
    const Range with_colon{packet.port.range.offset, packet.port.range.length + 1};
    out.Add(F("port"), with_colon, packet.port.value);
  }
}

void AddTrailer(const Packet& packet, Dissection& out) {
  const std::size_t offset = packet.trailer_offset();
  AddWireText(F("trailer"), {offset, packet.trailer_size}, packet.text.substr(offset), out);
  if (packet.tail_lost) return;
  if (packet.checksum.found() && !packet.head_lost) {
    out.AddChecksum(F("checksum"), F("checksum_expected"), packet.checksum.range,
                    packet.checksum.value, packet.ExpectedChecksum());
  }
  out.Add(F("more"), {packet.text.size() - 1, 1}, packet.more ? 1 : 0);
}

void Dissect(const DissectInput& input, Dissection& out) {
  const Packet packet = ReadPacket(input.bytes);
  out.SetParties({.number = packet.source.value, .hex = true},
                 {.number = packet.destination.value, .hex = true});
  if (packet.head_lost) out.SetProblem(Flaw::kHeadLost, "the start is missing");
  if (packet.tail_lost) out.SetProblem(Flaw::kTailLost, "the end is missing");
  if (packet.garbled) out.SetProblem(Flaw::kChecksum, "the header or trailer is garbled");
  const bool intact = out.status() == Status::kOk;

  if (out.wanted().fields) AddHeader(packet, out);
  if (intact) {
    CheckEnvelope(packet, out);
    DissectMessage(packet, input, out);
  } else {
    ShowVerbatim(packet, out);
  }
  if (out.wanted().fields || !intact) AddTrailer(packet, out);
}

constexpr LineSettings kLines[] = {{.baud = 19200}};

void Seal(std::span<std::uint8_t> frame) {
  constexpr std::size_t kShortest = 15;
  if (frame.size() < kShortest) return;
  PutHexDigits(frame.size(), frame.subspan(kLengthOffset, 2));
  PutHexDigits(ByteSum(frame.subspan(1, frame.size() - kTrailerSize)), frame.last(5).first(4));
}

constexpr Opening kOpenings[] = {{{ByteSet{'{'}, kHexDigits, kHexDigits}}};

constexpr TextFrameSyntax kTextFrames[] = {{.start = '{', .end = '}', .separator = '|'}};

constexpr Example kExamples[] = {
    // {01;FB;2C|64:PAC=1194;SYS=4E28,0;SAL=0|098E}
    {"7B46423B30313B31457C36343A5041433B5359533B53414C7C303639417D",
     "7B30313B46423B32437C36343A5041433D313139343B5359533D344532382C303B53414C3D307C303938457D"},
    // {02;FB;42|64:UDC=E2E;IDC=1F9;UL1=906;IL1=2F8;TNF=1387;TKK=29|0F06}
    {"7B46423B30323B32417C36343A5544433B4944433B554C313B494C313B544E463B544B4B7C303941437D",
     "7B30323B46423B34327C36343A5544433D4532453B4944433D3146393B554C313D3930363B494C313D324638"
     "3B544E463D313338373B544B4B3D32397C304630367D"},
    // {03;FB;3A|64:KDY=7B;KMT=D6;KYR=A1C;KT0=6B3F;KHR=8C41|0D85}
    {"7B46423B30333B32367C36343A4B44593B4B4D543B4B59523B4B54303B4B48527C303843467D",
     "7B30333B46423B33417C36343A4B44593D37423B4B4D543D44363B4B59523D4131433B4B54303D364233463B"
     "4B48523D384334317C304438357D"},
    // {01;FB;21|64:TYP=4E48;SWV=F|073B}
    {"7B46423B30313B31417C36343A5459503B5357567C303541357D",
     "7B30313B46423B32317C36343A5459503D344534383B5357563D467C303733427D"},
};

}  // namespace

extern constexpr Protocol kProtocol{
    .id = "maxcomm",
    .name = "MaxComm",
    .description = "SolarMax inverters, MaxMeteo, MaxCount and MaxDisplay",
    .device_noun = "inverter",
    .usual_lines = kLines,
    .reply_timeout = kReplyTimeout,
    .wireshark_key = 0x42540001,
    .tcp_port = 12345,
    .openings = kOpenings,
    .probe = Probe,
    .salvage = Salvage,
    .check = Check,
    .make_follower = MakeBusFollower,
    .dissect = Dissect,
    .fields = [] { return FieldsOf(kFields, AllKeys(), kAlarmFlags); },
    .examples = kExamples,
    .seal = Seal,
    .log_syntax = {.text_frames = kTextFrames},
};

}  // namespace bustap::maxcomm
