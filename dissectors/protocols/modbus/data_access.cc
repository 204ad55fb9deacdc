// The functions that read and write bits, registers and file records.
#include "dissectors/protocols/modbus/body.h"
#include "dissectors/protocols/modbus/fields.h"
#include "dissectors/protocols/modbus/run.h"

namespace bustap::modbus {
namespace {

RegisterTable TableOf(std::uint8_t function) {
  switch (function) {
    case kReadCoils:
    case kWriteCoil:
    case kWriteCoils:
      return RegisterTable::kCoil;
    case kReadDiscreteInputs:
      return RegisterTable::kDiscrete;
    case kReadInputRegisters:
      return RegisterTable::kInput;
    default:
      return RegisterTable::kHolding;
  }
}

int TakeWord(Body& body, const Field& field) {
  return static_cast<int>(body.in.Take(field, kU16Be));
}

Run TakeRun(Body& body, const Field& start, const Field& count) {
  return {TableOf(body.function), TakeWord(body, start), TakeWord(body, count)};
}

Run TakeRun(Body& body) { return TakeRun(body, F("start"), F("count")); }

// The run that the request named.
Run RunAsked(const Body& body) {
  const Bytes request = body.request();
  if (request.size() < 6) return {TableOf(body.function)};
  return {TableOf(request[1]), static_cast<int>(IntegerAt(request, 2, kU16Be)),
          static_cast<int>(IntegerAt(request, 4, kU16Be))};
}

std::size_t TakeByteCount(Body& body) {
  return static_cast<std::size_t>(body.in.Take(F("byte_count")));
}

void DissectReadReply(Body& body) {
  const Run run = RunAsked(body);
  body.out.Say(run);
  TakeContent(body, run, TakeByteCount(body), true);
}

void TakeWrittenContent(Body& body, const Run& run) {
  TakeContent(body, run, TakeByteCount(body), body.commands());
  ReportWrite(body, run);
}

std::string_view WriteVerb(const Body& body) { return body.is_request ? "write " : "wrote "; }

void TakeRecordRead(Body& body) {
  const std::int64_t size = body.in.Take(F("record_size"));
  body.in.Take(F("reference_type"));
  body.out.Say("  record");
  TakeContent(body, {}, static_cast<std::uint8_t>(size - 1), false);
}

void TakeRecordNamed(Body& body) {
  body.in.Take(F("reference_type"));
  const int file = TakeWord(body, F("file"));
  const Run records{.first = TakeWord(body, F("record")), .count = TakeWord(body, F("count"))};
  body.out.Say("  file ", file, " record ", Numbers{records});
  if (body.function != kWriteFileRecord) return;
  TakeContent(body, {}, 2 * records.count, false);
  if (body.commands()) body.out.ReportChange(body.out.Text("file ", file));
}

}  // namespace

[[gnu::flatten]] void DissectRead(Body& body) {
  if (!body.is_request) return DissectReadReply(body);
  body.out.Say("read ", TakeRun(body));
}

void DissectSingleWrite(Body& body) {
  const Run run{TableOf(body.function), TakeWord(body, F("start")), 1};
  body.out.Say(WriteVerb(body), run);
  if (body.function == kWriteRegister) {
    TakeContent(body, run, 2, body.commands());
  } else {
    const int state = TakeWord(body, F("coil_state"));
    if (body.out.status() != Status::kOk) return;
    body.out.Say(" = ", MeaningOf(kCoilStates, state));
    if (body.commands()) AddBitValue(body, run, body.in.last(), state != 0);
  }
  ReportWrite(body, run);
}

void DissectMultipleWrite(Body& body) {
  const Run run = TakeRun(body);
  body.out.Say(WriteVerb(body), run);
  if (body.is_request) TakeWrittenContent(body, run);
}

void DissectMaskWrite(Body& body) {
  const Run run{RegisterTable::kHolding, TakeWord(body, F("start")), 1};
  const auto and_mask = static_cast<std::uint64_t>(TakeWord(body, F("and_mask")));
  const auto or_mask = static_cast<std::uint64_t>(TakeWord(body, F("or_mask")));
  body.out.Say(WriteVerb(body), run, "  and 0x", Hex{and_mask, 4}, "  or 0x", Hex{or_mask, 4});
  ReportWrite(body, run);
}

void DissectReadWrite(Body& body) {
  if (!body.is_request) return DissectReadReply(body);
  const Run read = TakeRun(body);
  const Run written = TakeRun(body, F("write_start"), F("write_count"));
  body.out.Say("read ", read, ", write ", written);
  TakeWrittenContent(body, written);
}

void DissectFifo(Body& body) {
  if (body.is_request) return body.out.Say("read FIFO queue ", TakeWord(body, F("start")));
  TakeWord(body, F("byte_count"));
  const int count = TakeWord(body, F("count"));
  body.out.Say("FIFO queue");
  if (!body.request().empty()) body.out.Say(' ', IntegerAt(body.request(), 2, kU16Be));
  if (count == 0) body.out.Say(" is empty");
  TakeContent(body, {}, 2 * count, false);
}

void DissectFileRecords(Body& body) {
  const bool writes = body.function == kWriteFileRecord;
  body.out.Say(!writes ? "read" : body.is_request ? "write" : "wrote");
  TakeByteCount(body);
  while (body.in.Has(1)) {
    if (writes || body.is_request) {
      TakeRecordNamed(body);
    } else {
      TakeRecordRead(body);
    }
  }
}

void SayRefusedSpan(Body& body) {
  constexpr ByteSet kCounted = ByteSet::Between(kReadCoils, kReadInputRegisters) |
                               ByteSet{kWriteCoils, kWriteRegisters, kReadWriteRegisters};
  constexpr ByteSet kSingle = {kWriteCoil, kWriteRegister, kMaskWriteRegister};
  const std::uint8_t function = body.function % kExceptionBit;
  Run run = RunAsked(body);
  if (kSingle.contains(function)) run.count = 1;
  if (run.first != kNoIndex && (kCounted | kSingle).contains(function)) {
    body.out.Say(' ', Numbers{run});
  }
}

}  // namespace bustap::modbus
