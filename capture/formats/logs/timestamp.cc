#include "capture/formats/logs/timestamp.h"

#include <algorithm>
#include <utility>

#include "capture/formats/logs/characters.h"

namespace bustap::logs {
namespace {

// From the start of a date to its time of day: "September 14, 2025, ".
constexpr std::size_t kLongestDate = 24;

// In the shapes of Match(). Where the day comes first, it may also be the month.
constexpr std::string_view kDateShapes[] = {"YYYY/M/D", "D/M/YYYY", "D/M/YY", "YYYYMMDD",
                                            "N D YYYY", "D N YYYY", "D/N/YY", "YYYY N D",
                                            "N D",      "MM-DD"};
// English, then German.
constexpr std::string_view kMonths =
    "jan feb mar apr may jun jul aug sep oct nov dec "
    "jan feb mrz apr mai jun jul aug sep okt nov dez ";
// Only names that mean one offset the world over.
constexpr std::pair<std::string_view, int> kZones[] = {
    {"Z", 0},      {"UTC", 0},    {"GMT", 0},   {"CET", 60},   {"MEZ", 60},
    {"CEST", 120}, {"MESZ", 120}, {"EET", 120}, {"EEST", 180}, {"AEST", 600},
    {"AEDT", 660}, {"EDT", -240}, {"PDT", -420}};

int MonthNamed(std::string_view word) {
  const char start[] = {Lower(At(word, 0)), Lower(At(word, 1)), Lower(At(word, 2)), ' '};
  const std::size_t at = kMonths.find(start, 0, sizeof start);
  return at == kNotFound ? 0 : static_cast<int>(at / sizeof start % 12 + 1);
}

struct Fields {
  int year = 0, month = 0, day = 0, hours = 0, minutes = 0, seconds = 0;
  std::size_t end = 0;  // 0 if the text has another shape.

  Micros time() const { return hours * kHour + minutes * kMinute + seconds * kSecond; }
};

using Symbol = std::pair<char, int Fields::*>;
constexpr Symbol kSymbols[] = {{'h', &Fields::hours},   {'m', &Fields::minutes},
                               {'s', &Fields::seconds}, {'Y', &Fields::year},
                               {'M', &Fields::month},   {'D', &Fields::day}};

// In a shape, those letters each stand for a digit, or for one or two if they stand alone. N
// is a month's name, '/' any of "-/.", and a blank one or two characters between words.
Fields Match(std::string_view line, std::size_t at, std::string_view shape) {
  Fields fields;
  while (!shape.empty() && at < line.size()) {
    const char symbol = shape[0];
    const std::size_t count = At(shape, 1) != symbol ? 1 : At(shape, 2) != symbol ? 2 : 4;
    shape.remove_prefix(count);
    std::size_t end = at + 1;
    if (symbol == 'N') {
      end = Skip<IsLetter>(line, at);
      fields.month = MonthNamed(WordAt<IsLetter>(line, at));
      if (fields.month == 0) return {};
    } else if (IsLetter(symbol)) {
      end = Skip<IsDigit>(line.substr(0, at + std::max<std::size_t>(count, 2)), at);
      if (end < at + count) return {};
      int& value = fields.*std::ranges::find(kSymbols, symbol, &Symbol::first)->second;
      for (; at < end; ++at) value = value * 10 + (line[at] - '0');
    } else if (symbol == ' ' && IsSign(line[at])) {
      end += IsSign(At(line, end));
    } else if (symbol == '/' ? !IsOneOf(line[at], "-/.") : line[at] != symbol) {
      return {};
    }
    at = end;
  }
  fields.end = shape.empty() && !IsDigit(At(line, at)) ? at : 0;
  return fields;
}

// Takes the date at `at`, if it ends no earlier than `least_end`. Returns the index after it, or 0.
std::size_t TakeDate(std::string_view line, std::size_t at, std::size_t least_end, Date& date) {
  for (const std::string_view shape : kDateShapes) {
    auto [year, month, day, hours, minutes, seconds, end] = Match(line, at, shape);
    if (end < least_end) continue;
    const bool reversible = shape.starts_with("D/M");
    const bool short_year = shape == "D/M/YY" && line[at + 2] != '.' && day > 12 && year <= 31;
    if (shape.ends_with("/YY")) year += year < 70 ? 2000 : 1900;
    if (year != 0 && (year < 1970 || year > 2200)) continue;
    if (day < 1 || day > 31 || month < 1 || month > (reversible && day <= 12 ? 31 : 12)) continue;
    date = {static_cast<std::int16_t>(year), static_cast<std::int8_t>(month),
            static_cast<std::int8_t>(day), reversible, short_year};
    return end;
  }
  return 0;
}

// Takes the longest date that ends just before the time.
void TakeDateBefore(std::string_view line, Timestamp& stamp) {
  constexpr std::size_t kWidestGap = 3;
  std::size_t end = stamp.begin - (At(line, stamp.begin - 1) == 'T' ? 1 : 0);
  while (end > 0 && !IsAlphanumeric(line[end - 1]) && stamp.begin - end < kWidestGap) --end;
  if (!IsDigit(At(line, end - 1))) return;
  for (std::size_t at = end - std::min(end, kLongestDate); at < end; ++at) {
    const bool starts_word = IsDigit(line[at]) ? !IsDigit(At(line, at - 1))
                                               : IsLetter(line[at]) && !IsLetter(At(line, at - 1));
    if (!starts_word || TakeDate(line.substr(0, end), at, end, stamp.date) == 0) continue;
    stamp.begin = at;
    return;
  }
}

// Takes the digits after the seconds, unless they are the start of a payload.
std::size_t TakeFraction(std::string_view line, std::size_t at, Timestamp& stamp) {
  const char point = At(line, at);
  const std::size_t end = Skip<IsDigit>(line, at + 1);
  const std::size_t count = end - at - 1;
  if (count == 0 || count > 9 || IsHex(At(line, end))) return at;
  if (point != '.' && !(point == ',' && (count >= 3 || At(line, end) == ';')) &&
      !(point == ':' && count >= 3)) {
    return at;
  }
  std::string_view digits = line.substr(at + 1, count);
  // socat 1.7 pads its microseconds to nine digits.
  if (count == 9 && digits.starts_with("000") && line.substr(end).starts_with("  length=")) {
    digits.remove_prefix(3);
  }
  stamp.time_of_day += FractionOfSecond(digits);
  return end;
}

std::size_t TakeHalfOfDay(std::string_view line, std::size_t at, Timestamp& stamp) {
  const std::size_t word = at + (line.substr(at).starts_with("\u202f") ? 3 : At(line, at) == ' ');
  const char half = Lower(At(line, word));
  if ((half != 'a' && half != 'p') || Lower(At(line, word + 1)) != 'm' ||
      IsDigit(At(line, word + 2)) || IsUpper(At(line, word + 2))) {
    return at;
  }
  stamp.time_of_day = stamp.time_of_day % (kDay / 2) + (half == 'p' ? kDay / 2 : 0);
  stamp.twelve_hours = true;
  return word + 2;
}

// Takes a zone's name, its offset, or both.
std::size_t TakeZone(std::string_view line, std::size_t at, Timestamp& stamp) {
  const std::size_t word = at + (At(line, at) == ' ' ? 1 : 0);
  const std::string_view name = WordAt<IsLetter>(line, word);
  for (const auto& [known, minutes] : kZones) {
    if (name != known) continue;
    stamp.zone_minutes = minutes;
    at = word + name.size();
  }
  const std::size_t sign = at + (At(line, at) == ' ' ? 1 : 0);
  for (const std::string_view shape : {"+hh:mm", "-hh:mm", "+hhmm", "-hhmm", "+hh"}) {
    const Fields offset = Match(line, sign, shape);
    if (offset.end == 0) continue;
    const bool in_payload = IsHex(At(line, offset.end + (At(line, offset.end) == ':' ? 1 : 0)));
    if (offset.hours > 14 || offset.minutes % 15 != 0 || in_payload) break;
    stamp.zone_minutes = offset.time() / kMinute * (shape[0] == '-' ? -1 : 1);
    return offset.end;
  }
  return at;
}

// What follows the time of day: a date as in "14:49:19 14.03.2025", a zone, and a year as in
// "Dec 25 02:44:50 UTC 2026".
std::size_t TakeRestOfDate(std::string_view line, std::size_t at, Timestamp& stamp) {
  constexpr std::size_t kSizeOfDate = 10;
  if (stamp.date.month == 0 && IsOneOf(At(line, at), " ;,\t") && IsDigit(At(line, at + 1)))
    at = std::max(at, TakeDate(line, at + 1, at + 1 + kSizeOfDate, stamp.date));
  if (stamp.date.month == 0) return at;
  at = TakeZone(line, at, stamp);
  const Fields late = stamp.date.year == 0 ? Match(line, at + 1, "YYYY") : Fields();
  if (late.end == 0 || line[at] != ' ' || late.year / 100 != 20 || IsLetter(At(line, late.end)))
    return at;
  stamp.date.year = static_cast<std::int16_t>(late.year);
  return TakeZone(line, late.end, stamp);
}

// Whether hh:mm:ss between `begin` and `end` is part of a longer row of bytes with colons.
bool AmongBytes(std::string_view line, std::size_t begin, std::size_t end) {
  if (At(line, begin - 1) == ':' && IsHex(At(line, begin - 2)) && IsHex(At(line, begin - 3)) &&
      !IsAlphanumeric(At(line, begin - 4))) {
    return true;
  }
  if (IsHex(At(line, end))) return true;
  const bool byte_follows = At(line, end) == ':' &&
                            Skip<IsAlphanumeric>(line, end + 1) == end + 3 &&
                            IsHex(line[end + 1]) && IsHex(line[end + 2]);
  return byte_follows && !(At(line, end + 3) == ' ' && IsHex(At(line, end + 5)));
}

// The stamp whose time of day starts at `begin`, in that shape.
std::optional<Timestamp> StampAt(std::string_view line, std::size_t begin, std::string_view shape) {
  const Fields time = Match(line, begin, shape);
  if (time.end == 0 || time.minutes > 60 || time.seconds > 60) return std::nullopt;
  Timestamp stamp = {.time_of_day = time.time(), .begin = begin};
  TakeDateBefore(line, stamp);
  // Only a date tells "14:49" and "144919" from bytes.
  const bool needs_date = !shape.ends_with(":ss");
  if (needs_date && (stamp.date.year == 0 || time.hours > 23)) return std::nullopt;
  const std::size_t fraction_end =
      shape.ends_with("ss") ? TakeFraction(line, time.end, stamp) : time.end;
  stamp.end = TakeRestOfDate(line, TakeHalfOfDay(line, fraction_end, stamp), stamp);
  stamp.bare = stamp.date.month == 0 && stamp.end == time.end;
  if ((stamp.bare || shape == "h:mm") && AmongBytes(line, begin, time.end)) return std::nullopt;
  return stamp;
}

}  // namespace

std::optional<Timestamp> FindTimestamp(std::string_view line) {
  // "20250314T144919.501" or "20250314 144919" at the start of a line.
  const std::size_t compact = Skip<IsDigit>(line, line.starts_with('[') ? 1 : 0);
  std::optional<Timestamp> stamp;
  if (compact >= 8 && IsOneOf(At(line, compact), "T_- "))
    stamp = StampAt(line, compact + 1, "hhmmss");
  for (std::size_t colon = 0; !stamp && (colon = line.find(':', colon + 1)) != kNotFound;) {
    const std::size_t begin = colon - (IsDigit(At(line, colon - 2)) ? 2 : 1);
    if (!IsDigit(line[colon - 1]) || IsHex(At(line, begin - 1))) continue;
    const char next = IsDigit(At(line, colon + 4)) ? line[colon + 3] : ' ';
    stamp = StampAt(line, begin, next == ':' ? "h:mm:ss" : next == '.' ? "m:ss" : "h:mm");
  }
  return stamp;
}

Micros FractionOfSecond(std::string_view digits) {
  Micros value = 0;
  for (std::size_t at = 0; at < 6; ++at) value = value * 10 + std::max(At(digits, at) - '0', 0);
  return value;
}

}  // namespace bustap::logs
