#include "dissectors/protocols/modbus/message.h"

#include "dissectors/protocols/modbus/body.h"
#include "dissectors/protocols/modbus/fields.h"
#include "dissectors/protocols/modbus/functions.h"

namespace bustap::modbus {
namespace {

void DissectException(Body& body) {
  const std::int64_t code = body.in.Take(F("exception"));
  if (body.in.overran()) return;
  const std::string_view name = MeaningOf(kExceptionNames, code);
  const std::string_view fault = name.empty() ? body.out.Text("exception ", code)
                                              : body.out.Text("exception ", code, " (", name, ')');
  body.out.ReportFault(fault);
  body.out.Say(fault, " to ");
  SayFunction(body.function % kExceptionBit, body.out);
  SayRefusedSpan(body);
}

[[gnu::noinline]] void DissectBody(Body& body) {
  switch (body.function) {
    case kReadCoils:
    case kReadDiscreteInputs:
    case kReadHoldingRegisters:
    case kReadInputRegisters:
      return DissectRead(body);
    case kWriteCoil:
    case kWriteRegister:
      return DissectSingleWrite(body);
    case kWriteCoils:
    case kWriteRegisters:
      return DissectMultipleWrite(body);
    case kMaskWriteRegister:
      return DissectMaskWrite(body);
    case kReadWriteRegisters:
      return DissectReadWrite(body);
    case kReadFifo:
      return DissectFifo(body);
    case kReadFileRecord:
    case kWriteFileRecord:
      return DissectFileRecords(body);
    case kReadExceptionStatus:
      return DissectExceptionStatus(body);
    case kDiagnostics:
      return DissectDiagnostics(body);
    case kGetEventCounter:
    case kGetEventLog:
      return DissectEvents(body);
    case kReportServerId:
      return DissectServerId(body);
    case kEncapsulated:
      return DissectEncapsulated(body);
    default:
      return body.function > kExceptionBit ? DissectException(body) : DissectVendorFunction(body);
  }
}

std::uint8_t TakeFunction(Cursor& in) {
  const auto function = static_cast<std::uint8_t>(in.Read(kU8));
  if (in.overran()) return 0;
  if (function > kExceptionBit) {
    in.out().Add(F("function"), in.last(), function, "exception");
  } else {
    in.out().Add(F("function"), in.last(), function);
  }
  return function;
}

// A frame dissected on its own, as Wireshark may ask for, has no direction yet.
bool IsRequest(const Exchange& exchange, Bytes message) {
  if (exchange.direction != Direction::kUnknown) return exchange.direction == Direction::kRequest;
  return ShapeOf(Direction::kRequest, message).size == message.size();
}

}  // namespace

void SayFunction(std::uint8_t function, Dissection& out) {
  if (const std::string_view name = MeaningOf(kFunctionNames, function); !name.empty()) {
    out.Say(name);
  } else if (function > kExceptionBit) {
    out.Say("exception");
  } else {
    out.Say(kVendorFunctions.contains(function) ? "vendor " : "", "function 0x", Hex{function});
  }
}

void SetParties(const Exchange& exchange, Dissection& out) {
  if (exchange.direction == Direction::kResponse) {
    out.SetParties({.number = exchange.address}, kHost);
  } else if (exchange.direction == Direction::kRequest && exchange.address == kBroadcast) {
    out.SetParties(kHost, {.name = "all"});
  } else if (exchange.direction == Direction::kRequest) {
    out.SetParties(kHost, {.number = exchange.address});
  }
}

void DissectMessage(const DissectInput& input, Cursor& in, bool has_broadcasts) {
  Dissection& out = in.out();
  const Bytes message = in.rest();
  const bool is_request = IsRequest(input.exchange, message);
  const bool intact = input.status == Status::kOk;
  SetParties(input.exchange, out);
  if (intact) {
    const Violation violation =
        FindViolation(is_request ? Direction::kRequest : Direction::kResponse, message);
    if (!violation.text.empty()) {
      out.SetProblem(violation.in_length ? Flaw::kWrongLength : Flaw::kContent, violation.text);
    }
  }

  const auto address = static_cast<int>(has_broadcasts ? in.Take(F("address")) : in.Read(kU8));
  if (!has_broadcasts) out.Add(F("address"), in.last(), address, "");
  Body body{in, out, input, address, TakeFunction(in), is_request};
  DissectBody(body);
  if (intact && (in.overran() || in.remaining() != 0)) {
    out.SetProblem(Flaw::kWrongLength, "the lengths inside it do not add up");
  }
  in.TakeRest(F("data"));
}

void DescribeFragment(const DissectInput& input, Bytes head, Dissection& out) {
  SetParties(input.exchange, out);
  if (head.size() >= kMinMessageSize) SayFunction(head[1], out);
}

}  // namespace bustap::modbus
