// Written against release 0.2, with which it also builds. It must keep working without a change.
#include <iostream>

#include "base/frame_scorer.h"
#include "base/log_syntax.h"
#include "dissectors/callback.h"
#include "dissectors/decoder.h"
#include "dissectors/describe.h"
#include "dissectors/registry.h"
#include "dissectors/timed_segment.h"

namespace {

using namespace bustap;

struct Printer final : RecordSink {
  void Write(const Record& record) override {
    TextBuffer line;
    line << record.protocol_id() << ' ' << record.exchange.device();
    for (const Item& value : record.dissection.values()) {
      WriteValueName(value, line << ' ');
      WriteValue(value, line << ' ');
    }
    std::cout << line.view() << '\n';
  }
};

}  // namespace

int main() {
  const Registry registry;
  Printer printer;
  Decoder decoder({.protocols = registry.protocols(), .wanted = {.fields = false}}, printer);
  // A DL/T 645 meter with an address of twelve digits is asked for the voltage of L1.
  for (const char* hex : {"68 12 90 78 56 34 12 68 11 04 33 34 34 35 6B 16",
                          "68 12 90 78 56 34 12 68 91 06 33 34 34 35 34 56 77 16"}) {
    const ByteVector frame = ParseHex(hex).value_or(ByteVector());
    decoder.Feed({.bus = decoder.OpenBus("meter", {}), .bytes = frame, .spacing = Spacing::kPause});
  }
  decoder.Finish();
}
