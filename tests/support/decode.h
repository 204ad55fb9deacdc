// Runs the real decoder, and keeps its records in a form that is easy to assert on.
#pragma once

#include <map>
#include <optional>
#include <ostream>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "dissectors/decoder.h"

namespace bustap::test {

// "01 03" or "0103"; fails the test on anything else.
ByteVector FromHex(std::string_view hex);
std::string ToHex(Bytes bytes);
ByteVector FromText(std::string_view text);

struct Decoded {
  std::uint64_t number = 0;
  std::string bus;
  std::string protocol;
  Status status = Status::kOk;
  ByteVector bytes;
  Origin origin;
  Exchange exchange;
  std::string summary;
  Flaw flaw = Flaw::kNone;
  std::string fault;
  std::string change;
  std::string hint;
  // By value name, as WriteValue() shows them: "PAC" -> "1234.5 W".
  std::map<std::string, std::string> values;
  // By name without the protocol's id, in wire order, as WriteField() shows them.
  std::vector<std::pair<std::string, std::string>> fields;

  // The first field of that name, or "(none)".
  std::string Field(std::string_view name) const;
};

// Collects records, and fails the test for any that has a BrokenRule().
class Collector final : public RecordSink {
 public:
  void Write(const Record& record) override;

  std::vector<Decoded> records;
};

// Decodes one stream with no clock and no pauses.
std::vector<Decoded> DecodeStream(Bytes bytes, const DecoderOptions& options = {});

// Decodes bursts with a pause before each, and no clock.
std::vector<Decoded> DecodeBursts(const std::vector<ByteVector>& bursts,
                                  const DecoderOptions& options = {});
std::vector<Decoded> DecodeHex(const std::vector<std::string_view>& bursts,
                               const DecoderOptions& options = {});

// Call this at namespace scope in a protocol's tests. After a run of all tests in the program, it
// fails for each declared field of the protocol that no Collector has seen.
bool RequireEveryFieldProduced(std::string_view protocol_id);

}  // namespace bustap::test
