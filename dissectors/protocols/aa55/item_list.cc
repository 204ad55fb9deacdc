// An Eversolar or Zeversolar lists a code for each value that it sends, and then sends only the
// values. This remembers each inverter's list. What the codes mean is in aa55.yaml.
#include <map>
#include <memory>
#include <utility>

#include "dissectors/cursor.h"
#include "dissectors/described/described_protocol.h"
#include "dissectors/described/layout_reader.h"

namespace bustap::aa55 {
namespace {

constexpr std::size_t kCommandOffset = 6;
constexpr std::size_t kDataOffset = 9;
constexpr std::size_t kSumSize = 2;
constexpr std::int64_t kListReply = 0x1180;
constexpr std::int64_t kValuesReply = 0x1182;
constexpr std::size_t kItemSize = 2;
constexpr std::size_t kMostInverters = 256;

Bytes DataOf(Bytes frame) { return frame.first(frame.size() - kSumSize).subspan(kDataOffset); }

class ListFollower final : public Follower {
 public:
  explicit ListFollower(std::unique_ptr<Follower> described) : described_(std::move(described)) {}

  void Follow(const Frame& frame, Exchange& exchange, FrameContext& context) override {
    described_->Follow(frame, exchange, context);
    const Bytes bytes = frame.bytes;
    if (frame.status != Status::kOk || bytes.size() < kDataOffset + kSumSize) return;
    const std::int64_t command = IntegerAt(bytes, kCommandOffset, kU16Be);
    const auto known = lists_.find(exchange.device());
    if (command == kValuesReply && known != lists_.end()) context.Append(DataOf(known->second));
    if (command == kListReply && (known != lists_.end() || lists_.size() < kMostInverters)) {
      lists_[exchange.device()].assign(bytes.begin(), bytes.end());
    }
  }

  std::vector<ByteVector> Recap() const override {
    std::vector<ByteVector> frames;
    for (const auto& [device, list] : lists_) frames.push_back(list);
    for (ByteVector& frame : described_->Recap()) frames.push_back(std::move(frame));
    return frames;
  }

 private:
  std::unique_ptr<Follower> described_;
  std::map<Address, ByteVector> lists_;  // Whole frames, for Recap().
};

// Reads the step's cases in the order of the list, or its fields if no list fits the data.
void ReadListedItems(described::LayoutReader& reader, const described::Step& step) {
  const Bytes codes = reader.recalled();
  if (codes.size() * kItemSize != reader.rest().size()) return reader.Read(step.members);
  for (std::size_t i = 0; i < codes.size(); ++i) {
    const bool may_be_pair = i + 1 < codes.size() && codes[i] != 0;
    if (const auto* pair = may_be_pair ? step.FindCase(codes[i] << 8 | codes[i + 1]) : nullptr) {
      reader.Read(*pair);
      ++i;
    } else if (const auto* single = step.FindCase(codes[i])) {
      reader.Read(*single);
    } else {
      reader.Advance(kItemSize);
    }
  }
}

std::unique_ptr<Follower> RememberLists(std::unique_ptr<Follower> described) {
  return std::make_unique<ListFollower>(std::move(described));
}

constexpr described::Piece::NamedStep kSteps[] = {{"listed_items", ReadListedItems}};

}  // namespace

extern const described::Piece kPiece;
constexpr described::Piece kPiece = {kSteps, RememberLists};

}  // namespace bustap::aa55
