// The user's names, types and scales for numbered registers. docs/register-maps.md describes the
// file.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "base/bytes.h"
#include "dissectors/dissection.h"
#include "dissectors/field.h"

namespace bustap {

enum class RegisterTable : std::uint8_t { kHolding, kInput, kCoil, kDiscrete, kHoldingOrInput };

enum class RegisterCoding : std::uint8_t { kUnsigned, kSigned, kFloat, kString };

// One row of a map.
struct RegisterSpec {
  std::string name;  // Safe to print, like the unit.
  std::string unit = {};
  int device = kNoAddress;  // kNoAddress: every device.
  RegisterTable table = RegisterTable::kHoldingOrInput;
  int first = 0;
  RegisterCoding coding = RegisterCoding::kUnsigned;
  std::size_t size = 2;  // In bytes.
  bool low_word_first = false;
  bool low_byte_first = false;
  double scale = 1;

  int register_count() const { return static_cast<int>((size + 1) / 2); }
};

// A row with the declaration of its value. Items point into it, so it never moves.
class MappedRegister {
 public:
  explicit MappedRegister(RegisterSpec spec);
  MappedRegister(const MappedRegister&) = delete;
  MappedRegister& operator=(const MappedRegister&) = delete;

  const RegisterSpec& spec() const { return spec_; }

  // Adds the value in `words`, which are the row's registers as they travel and lie at `range`.
  void AddValue(Bytes words, Range range, Dissection& out) const;

 private:
  Item NumberOf(std::uint64_t bits, Range range, Dissection& out) const;

  RegisterSpec spec_;
  Field number_;
  Field text_;  // For a string, and for a float that is no number.
};

class RegisterMap {
 public:
  using Row = std::unique_ptr<const MappedRegister>;

  RegisterMap() = default;
  explicit RegisterMap(std::vector<RegisterSpec> specs);

  std::size_t size() const { return rows_.size(); }
  std::span<const Row> rows() const { return rows_; }

  // Calls `visit` for each row that lies wholly within `count` registers from `first` on, in their
  // order. A device's own rows hide the general ones for the same register.
  template <typename Visit>
  void ForEachWithin(int device, RegisterTable table, int first, int count, Visit visit) const {
    int hidden = -1;
    for (const Row& row : RowsFrom(first)) {
      const RegisterSpec& spec = row->spec();
      if (spec.first >= first + count) break;
      if (!Covers(spec.table, table)) continue;
      if (spec.device == device) {
        hidden = spec.first;
      } else if (spec.device != kNoAddress || spec.first == hidden) {
        continue;
      }
      if (spec.first + spec.register_count() <= first + count) visit(*row);
    }
  }

  // Whether a row for the table `declared` applies to the table `used`.
  static bool Covers(RegisterTable declared, RegisterTable used) {
    return declared == used || (declared == RegisterTable::kHoldingOrInput &&
                                (used == RegisterTable::kHolding || used == RegisterTable::kInput));
  }

 private:
  std::span<const Row> RowsFrom(int first) const;

  std::vector<Row> rows_;  // By first register; there, those for one device come first.
};

inline constexpr std::size_t kMaxRegisterMapSize = std::size_t{4} << 20;

struct ParsedRegisterMap {
  RegisterMap map;                  // The good rows.
  std::vector<std::string> errors;  // "line 7: unknown type 'u17'; use ..."
};

ParsedRegisterMap ParseRegisterMap(Bytes file);

}  // namespace bustap
