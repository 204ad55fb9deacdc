#include "dissectors/wireshark/fields_comment.h"

#include <algorithm>

#include "base/comment_text.h"
#include "base/text.h"

namespace bustap::wireshark {
namespace {

constexpr std::string_view kMarker = "fields/";
constexpr std::string_view kHead = "fields/1 ";
constexpr std::size_t kCheckDigits = 4;
// A pcapng option holds 65535 bytes.
constexpr std::size_t kLongestBody = 65000;

// What an item starts with, unless it is a field.
constexpr char kAlertMark = '!';
constexpr char kRepeatMark = '@';
constexpr char kValueMark = '=';
constexpr char kRawMark = '?';
constexpr char kMappedMark = '+';
constexpr char kAssumedMark = '~';

constexpr ByteSet kReserved = ByteSet::Of("%,|#~");

// Adler's second sum, which Lua can work out without bit operations.
std::uint64_t ChecksumOf(std::string_view body) {
  std::uint64_t sum = 0;
  std::uint64_t sum_of_sums = 0;
  // In blocks, whose weighted sums the compiler vectorises.
  constexpr std::int16_t kBlock = 32;
  Bytes bytes = AsBytes(body);
  for (; bytes.size() >= kBlock; bytes = bytes.subspan(kBlock)) {
    int plain = 0;
    int weighted = 0;
    for (std::int16_t i = 0; i < kBlock; ++i) {
      plain += bytes[i];
      weighted += static_cast<std::int16_t>(kBlock - i) * bytes[i];
    }
    sum_of_sums += kBlock * sum + weighted;
    sum += plain;
  }
  for (const std::uint8_t byte : bytes) sum_of_sums += sum += byte;
  return sum_of_sums % 65521;
}

struct Escaped {
  std::string_view text;
};

TextBuffer& operator<<(TextBuffer& out, Escaped escaped) {
  char* next = out.Reserve(3 * escaped.text.size());
  for (const char character : escaped.text) {
    if (kReserved.contains(static_cast<std::uint8_t>(character))) {
      constexpr std::string_view kDigits = "0123456789ABCDEF";
      *next++ = '%';
      *next++ = kDigits[character >> 4];
      *next++ = kDigits[character & 0xF];
    } else {
      *next++ = character;
    }
  }
  out.Commit(next);
  return out;
}

std::string Unescaped(std::string_view text) {
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool escaped = text[i] == '%' && i + 2 < text.size() && HexDigit(text[i + 1]) >= 0 &&
                         HexDigit(text[i + 2]) >= 0;
    plain +=
        escaped ? static_cast<char>(HexDigit(text[i + 1]) << 4 | HexDigit(text[i + 2])) : text[i];
    if (escaped) i += 2;
  }
  return Words(Printable{plain});
}

bool IsMapped(const Item& value) { return value.field->name == "mapped"; }

// A name that repeats the one before is left out.
void WriteNameAndRange(const Item& item, std::string_view name, std::string_view& last_name,
                       TextBuffer& out) {
  if (item.certainty == Certainty::kAssumed) out << kAssumedMark;
  if (name != last_name && name.data() == item.field->name.data()) {
    out << name;  // A declared name has nothing to escape.
  } else if (name != last_name) {
    out << Escaped{name};
  }
  last_name = name;
  if (item.index != kNoIndex) out << '#' << item.index;
  out << ',' << item.offset << ',' << item.length << ',';
}

void WriteDigits(const Item& item, TextBuffer& out) {
  const Type type = item.field->type;
  if (item.exact_unsigned) {
    out << static_cast<std::uint64_t>(item.raw);
  } else if (type == Type::kReal) {
    out << Decimal{item.real, item.field->decimals};
  } else if (type != Type::kText && type != Type::kBytes) {
    out << item.raw;
  }
}

[[gnu::flatten]] void WriteFields(std::span<const Item> fields, TextBuffer& out) {
  std::string_view last_name;
  for (const Item& field : fields) {
    WriteNameAndRange(field, field.field->name, last_name, out << '|');
    WriteDigits(field, out);
    if (!field.text.empty()) out << ',' << Escaped{field.text};
  }
}

void WriteFullValue(const Item& value, std::string_view& last_name, TextBuffer& out) {
  const bool is_raw = value.certainty == Certainty::kRawOnly;
  out << '|' << (is_raw ? kRawMark : IsMapped(value) ? kMappedMark : kValueMark);
  WriteNameAndRange(value, value.name.empty() ? value.field->value_name : value.name, last_name,
                    out);
  if (is_raw) {
    out << value.raw;
  } else {
    WriteDigits(value, out);
    out << ',' << Escaped{value.text} << ',' << Escaped{value.field->unit};
  }
}

bool Repeats(const Item& value, const Item& field) {
  return value.field == field.field && value.offset == field.offset &&
         value.length == field.length && value.index == field.index && value.raw == field.raw &&
         value.real == field.real && value.certainty == field.certainty && value.text == field.text;
}

// A value that repeats one of `fields` is written as that one's number.
void WriteValues(const Dissection& dissection, std::span<const Item> fields, TextBuffer& out) {
  std::string_view last_name;
  auto next_field = fields.begin();
  for (const Item& value : dissection.values()) {
    const bool is_raw = value.certainty == Certainty::kRawOnly;
    // Wireshark's own dissector shows these registers already.
    if (is_raw && dissection.stock_dissector_fits()) continue;
    const auto same_field = is_raw || !value.name.empty()
                                ? fields.end()
                                : std::find_if(next_field, fields.end(), [&](const Item& field) {
                                    return Repeats(value, field);
                                  });
    if (same_field == fields.end()) {
      WriteFullValue(value, last_name, out);
    } else {
      next_field = same_field + 1;
      out << '|' << kRepeatMark << next_field - fields.begin();
    }
  }
}

void WriteRecordFields(const Record& record, TextBuffer& out) {
  const Exchange& exchange = record.exchange;
  out << record.protocol_id() << ',' << Name(record.status()) << ',' << Name(exchange.direction)
      << ',';
  if (exchange.device() != kNoAddress) out << exchange.device();
  // A distance stays true in a rotated file, where frames are numbered afresh.
  if (exchange.reply_to != 0) out << ',' << record.number - exchange.reply_to;
  if (const auto response_time = ResponseTime(exchange, record.time())) {
    out << ',' << *response_time;
  }
}

void WriteAlert(const Alert& alert, TextBuffer& out) {
  out << '|' << kAlertMark << alert.kind->name << ',' << alert.range.offset << ','
      << alert.range.length << ',' << Escaped{alert.detail};
}

std::size_t TakeSize(std::string_view& text) {
  return ParseNumber<std::uint16_t>(TakeUntil(text, ',')).value_or(0);
}

std::vector<StoredValue> ReadFullValues(std::string_view items) {
  std::vector<StoredValue> values;
  std::string_view last_name;
  while (!items.empty()) {
    std::string_view item = TakeUntil(items, '|');
    const char mark = item.empty() ? '\0' : item.front();
    if (mark != kValueMark && mark != kRawMark && mark != kMappedMark) continue;
    item.remove_prefix(1);
    StoredValue& value = values.emplace_back();
    value.mapped = mark == kMappedMark;
    if (mark == kRawMark) value.certainty = Certainty::kRawOnly;
    if (item.starts_with(kAssumedMark)) {
      value.certainty = Certainty::kAssumed;
      item.remove_prefix(1);
    }
    std::string_view index = TakeUntil(item, ',');
    if (const std::string_view name = TakeUntil(index, '#'); !name.empty()) last_name = name;
    value.name = Unescaped(last_name);
    if (!index.empty()) value.name.append("_").append(Unescaped(index));
    value.range.offset = TakeSize(item);
    value.range.length = TakeSize(item);
    value.number = Unescaped(TakeUntil(item, ','));
    value.text = Unescaped(TakeUntil(item, ','));
    value.unit = Unescaped(TakeUntil(item, ','));
  }
  return values;
}

}  // namespace

void FieldsCommentWriter::Write(const Record& record, TextBuffer& out) {
  const Dissection& dissection = record.dissection;
  out << kHead;
  const std::size_t body = out.size();
  WriteRecordFields(record, out);

  alerts_.clear();
  CollectAlerts(dissection, record.exchange, record.origin, alerts_);
  for (const Alert& alert : alerts_) WriteAlert(alert, out);

  const std::span<const Item> none;
  const std::span<const Item> fields =
      dissection.stock_dissector_fits() ? none : dissection.fields();
  WriteFields(fields, out);
  // The plugin has no map, so it takes such a record's values from here, without the fields.
  WriteValues(dissection, std::ranges::any_of(dissection.values(), IsMapped) ? none : fields, out);

  if (out.size() - body > kLongestBody) {
    out.Truncate(out.view().rfind('|', body + kLongestBody));
    WriteAlert({&AlertNamed("bad_comment"), "it has no room for the last values"}, out);
  }
  const std::uint64_t check = ChecksumOf(out.view().substr(body));
  out << '|' << Hex{check, kCheckDigits};
}

bool IsFieldsComment(std::string_view comment) { return IsMarkedAs(kMarker, comment); }

std::vector<StoredValue> ValuesOf(const Dissection& dissection) {
  TextBuffer items;
  WriteValues(dissection, {}, items);
  return ReadFullValues(items.view());
}

std::optional<std::vector<StoredValue>> ReadValues(std::string_view comment) {
  if (!comment.starts_with(kHead)) return std::nullopt;
  comment.remove_prefix(kHead.size());
  const std::string_view body = comment.substr(0, comment.rfind('|'));
  if (comment.substr(body.size()) != Words('|', Hex{ChecksumOf(body), kCheckDigits})) return {};
  return ReadFullValues(body);
}

}  // namespace bustap::wireshark
