// Prints a line for each frame in the bytes on standard input.
#include <iostream>
#include <iterator>

#include "dissectors/decoder.h"
#include "dissectors/describe.h"

struct Printer : bustap::RecordSink {
  void Write(const bustap::Record& record) override {
    bustap::TextBuffer summary;
    bustap::WriteSummary(record.dissection, summary);
    std::cout << record.protocol_id() << ": " << summary.view() << '\n';
  }
};

int main() {
  const bustap::ByteVector bytes(std::istreambuf_iterator<char>(std::cin), {});
  Printer printer;
  bustap::Decoder decoder({}, printer);
  decoder.Feed({.bus = decoder.OpenBus("stdin", {}), .bytes = bytes});
  decoder.Finish();
}
