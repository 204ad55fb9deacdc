#include "capture/formats/logs/direction_marks.h"

#include <array>
#include <utility>

#include "base/comment_text.h"
#include "capture/formats/logs/characters.h"

namespace bustap::logs {
namespace {

struct MarkWords {
  Mark mark;
  std::string_view words;  // Eight letters are compared, so "transmit" covers "transmitted".
};

constexpr MarkWords kMarkWords[] = {
    {{Mark::kTransfer, Side::kMaster},
     "tx txd send sent sends sending snd transmit outgoing outbound wrote senden sende gesendet"},
    {{Mark::kTransfer, Side::kDevice},
     "rx rxd recv rcv rcvd recd recvd receive received receivin recieved incoming inbound "
     "empfange"},
    {{Mark::kRole, Side::kMaster}, "request req query anfrage"},
    {{Mark::kRole, Side::kDevice}, "response resp rsp reply answer antwort"},
    // ser2net calls the network side "tcp" and the serial side "term".
    {{Mark::kHint, Side::kMaster}, "write writing written wr out master cmd command tcp t w"},
    {{Mark::kHint, Side::kDevice}, "read rd in got get gets res slave term r"},
    {{.faulty = true}, "error bad wrong invalid failed garbage unexpect discard discarde dropped"},
    {{.expected = true}, "expected erwartet"},
};

constexpr std::uint64_t PackWord(std::string_view word) {
  std::uint64_t packed = 0;
  for (const char letter : word.substr(0, 8)) packed = packed << 8 | (letter | 0x20);
  return packed;
}

struct MarkEntry {
  std::uint64_t word = 0;
  Mark mark;
};
// A hash table that is filled when compiling, since each word of a log is looked up.
using MarkTable = std::array<MarkEntry, 256>;

constexpr std::size_t SlotOf(const MarkTable& table, std::uint64_t word) {
  std::size_t slot = Mix(word, 0) >> 56;
  while (table[slot].word != 0 && table[slot].word != word) slot = (slot + 1) % table.size();
  return slot;
}

constexpr MarkTable kMarkTable = [] {
  MarkTable table = {};
  for (const auto& [mark, words] : kMarkWords) {
    for (std::string_view rest = words; !rest.empty();) {
      const std::uint64_t word = PackWord(TakeUntil(rest, ' '));
      table[SlotOf(table, word)] = {word, mark};
    }
  }
  return table;
}();

// "SSerialReceived" is "S", "Serial" and "Received"; "RxD" is "Rx" and "D".
std::size_t CamelWordEnd(std::string_view word, std::size_t at) {
  while (++at < word.size())
    if (IsUpper(word[at]) && (!IsUpper(word[at - 1]) || At(word, at + 1) >= 'a')) break;
  return at;
}

}  // namespace

void MarkFinder::Take(Mark mark) {
  // "Received request" is a request. Otherwise the last arrow or transfer counts, as it is nearest
  // to the payload, and the first of the others: "Response to request 5".
  const bool qualifies = std::exchange(after_transfer_, mark.kind == Mark::kTransfer);
  if (qualifies && mark.kind == Mark::kRole) mark.kind = Mark::kTransfer;
  mark_.faulty |= mark.faulty;
  mark_.expected |= mark.expected;
  if (mark.kind == Mark::kNone) return;
  if (mark.kind != Mark::kRole) mark_.expected = false;  // "Not as expected, got 01 03".
  if (std::exchange(after_payload_, false) || mark.kind > mark_.kind ||
      (mark.kind == mark_.kind && mark.kind >= Mark::kArrow))
    mark_ = {mark.kind, mark.side, mark_.faulty, mark_.expected};
}

void MarkFinder::TakeWord(std::string_view word) {
  for (std::size_t at = 0; at < word.size();) {
    const std::size_t end = CamelWordEnd(word, at);
    const bool stray_letter = end - at == 1 && (word.size() > 1 || !IsUpper(word[0]));
    if (!stray_letter)
      Take(kMarkTable[SlotOf(kMarkTable, PackWord(word.substr(at, end - at)))].mark);
    at = end;
  }
}

std::size_t MarkFinder::TakeArrow(std::string_view line, std::size_t at) {
  const char c = line[at];
  if (c == '\xe2') {
    const std::string_view symbol = line.substr(at, 3);
    if (symbol != "→" && symbol != "←") return at;
    Take({Mark::kArrow, symbol == "→" ? Side::kMaster : Side::kDevice});
    return at + 3;
  }
  std::size_t end = at;
  while (At(line, end) == c) ++end;
  // Brackets as in "<info>" and "<Buffer 01 03>" are not arrows.
  if (c == '<' && end == at + 1 && IsAlphanumeric(At(line, end)) &&
      line.find('>', end) != kNotFound) {
    in_angles_ = true;
  } else if (c == '<' || !std::exchange(in_angles_, false)) {
    Take({Mark::kArrow, c == '>' ? Side::kMaster : Side::kDevice});
  }
  return end;
}

}  // namespace bustap::logs
