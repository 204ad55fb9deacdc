// Tells how a record differs from the last of its kind.
//
// Records with the same values are one kind. Others are sorted by size, and then by the bytes that
// select a message: at first those of the header, and later any that cycle through a few values.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "dissectors/record.h"

namespace bustap {

struct Change {
  enum Mark : std::uint8_t {
    kSame,
    kRoutine,  // A counter or a checksum, which differs although nothing has happened.
    kChanged,
  };
  struct Value {
    const Item* now;
    std::string before;
  };

  std::uint64_t since = 0;  // The last record of this kind, or 0 if this is the first.
  ByteVector before;        // Its bytes.
  std::vector<Mark> marks;  // For each byte. Empty if the size differs.
  std::vector<Value> values;
};

class ChangeTracker {
 public:
  static constexpr Wanted kWanted = {.fields = true, .summary = true};

  // Null if nothing is new. Valid as long as the record is.
  const Change* Compare(const Record& record);

 private:
  // How a byte has behaved from one record to the next.
  struct ByteHistory {
    void Note(std::uint8_t before, std::uint8_t now, bool others_changed);
    bool IsCounter() const;
    bool IsLikeChecksum() const;

    std::uint8_t step = 0;
    std::uint8_t steps_in_a_row = 0;
    std::uint8_t stays_in_a_row = 0;  // While earlier bytes changed.
    bool changed_alone = false;
  };
  // The records of one kind, or of one group of kinds.
  struct Series {
    void Append(const Record& record);

    std::uint64_t number = 0;  // Of the last record.
    ByteVector bytes;
    std::vector<ByteHistory> history;
    std::vector<std::string> values;
  };
  // Finds the first byte that cycles, in records with the same header. Later ones are the data.
  struct Cycles {
    void Note(Bytes now);

    std::optional<std::size_t> at;
    ByteVector before;
    // For each of the first bytes: what followed each value, and how often that came true.
    std::vector<std::map<std::uint8_t, std::uint8_t>> successors;
    std::vector<std::uint8_t> predicted;
  };
  struct Group {
    Series all;
    std::map<std::string, Cycles> by_header;
    std::map<std::string, Series> kinds;
    const Series* last_kind = nullptr;
    std::size_t run = 0;         // How often in a row that kind came.
    std::size_t steady_run = 0;  // The last long one. Kinds that take turns repeat it.
    bool switched = false;
  };

  static std::string KindKey(const Record& record, Group& group);
  static bool IsSwitch(const Record& record, const Series& kind, Group& group);
  bool Differs(const Record& record, const Series& last, const Series& all);

  std::map<std::string, Group> groups_;
  std::size_t memory_ = 0;
  Change change_;
};

}  // namespace bustap
