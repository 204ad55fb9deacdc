// Escapes text for HTML, and limits the size of each part of the page.
#pragma once

#include <cstddef>
#include <iterator>
#include <string_view>

#include "base/text_buffer.h"

namespace bustap::html {

// For an element's content or a quoted attribute. Longer text than `most_bytes` ends in "…".
struct Text {
  std::string_view text;
  std::size_t most_bytes = 2000;
};

// A name from a file or a device, which could be of any length.
inline Text Label(std::string_view text) { return {text, 200}; }

// "1 234 567", with spaces that do not break.
struct Grouped {
  std::uint64_t number;
};

TextBuffer& operator<<(TextBuffer& out, Text text);
TextBuffer& operator<<(TextBuffer& out, Grouped grouped);

// "record 5", "records 5, 11 and 17"
std::string RecordList(std::span<const std::uint64_t> numbers);

// A number of bytes that some parts of the page share. The part that exhausts it is still whole.
class Budget {
 public:
  explicit Budget(std::size_t kilobytes) : left_(static_cast<std::ptrdiff_t>(kilobytes * 1000)) {}

  // Calls `write`, which appends to `out`, unless nothing is left. Returns whether it did.
  template <typename Write>
  bool Spend(const TextBuffer& out, Write write) {
    if (left_ <= 0) return false;
    const std::size_t before = out.size();
    write();
    left_ -= static_cast<std::ptrdiff_t>(out.size() - before);
    return true;
  }

  // The same for each of `items`. Returns how many were left out.
  template <typename Items, typename Write>
  std::size_t SpendOnEach(const Items& items, const TextBuffer& out, Write write) {
    std::size_t left_out = std::size(items);
    for (const auto& item : items) {
      if (!Spend(out, [&] { write(item); })) break;
      --left_out;
    }
    return left_out;
  }

 private:
  std::ptrdiff_t left_;
};

// "Left out to keep this page small: 3 devices." and where to find them. Nothing for a count of 0.
void WriteLeftOut(Counted things, std::string_view remedy, TextBuffer& out);

inline constexpr std::string_view kSeeFullText = "<code>bustap report -V</code> lists all.";

}  // namespace bustap::html
