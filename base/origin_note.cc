#include "base/origin_note.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

#include "base/comment_text.h"

namespace bustap {
namespace {

constexpr std::string_view kNoteMarker = "bustap/";
constexpr std::string_view kNoteVersion = "1";

// By Spacing and by Side.
constexpr std::array<std::string_view, 4> kSpacingWords = {"", "continuous", "pause", "gap"};
constexpr std::array<std::string_view, 3> kSideWords = {"", "master", "device"};

// A pcapng comment holds 65535 bytes.
constexpr std::size_t kLongestNote = 60000;

template <typename Integer>
bool ParseInteger(std::string_view text, Integer& number) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size();
}

template <typename Enum, std::size_t kSize>
bool ParseWord(std::string_view word, const std::array<std::string_view, kSize>& words, Enum& out) {
  const auto found = std::ranges::find(words, word);
  if (word.empty() || found == words.end()) return false;
  out = static_cast<Enum>(found - words.begin());
  return true;
}

// Takes the offset that starts an entry, if it lies from `least` to `most` and keeps the order.
template <typename Entries>
bool TakeOffset(std::string_view& entry, const Entries& earlier, std::size_t least,
                std::size_t most, std::uint32_t& offset) {
  return ParseInteger(TakeUntil(entry, ':'), offset) && offset >= least && offset <= most &&
         (earlier.empty() || earlier.back().offset <= offset);
}

bool ReadPause(std::string_view entry, std::size_t size, Origin& origin) {
  InnerPause pause;
  if (!TakeOffset(entry, origin.pauses, 1, size - 1, pause.offset)) return false;
  if (!entry.empty() && origin.time != kNoTime) {
    Micros delay = 0;
    if (!ParseInteger(entry, delay) || delay < -origin.time || delay > kLatestTime - origin.time) {
      return false;
    }
    pause.time = origin.time + delay;
  }
  origin.pauses.push_back(pause);
  return true;
}

bool ReadFault(std::string_view entry, std::size_t size, Origin& origin) {
  LineFault fault;
  if (!TakeOffset(entry, origin.faults, 0, size - 1, fault.offset)) return false;
  const auto count = std::ssize(origin.faults);
  const bool has_every_kind =
      count >= kLineErrorKinds && origin.faults[count - kLineErrorKinds].offset == fault.offset;
  if (has_every_kind) return false;
  for (int kind = 0; kind < kLineErrorKinds; ++kind) {
    fault.error = static_cast<LineError>(kind);
    if (Name(fault.error) != entry) continue;
    origin.faults.push_back(fault);
    return true;
  }
  return false;
}

bool ReadDeadline(std::string_view entry, std::size_t size, Origin& origin) {
  InnerDeadline inner;
  if (!TakeOffset(entry, origin.deadlines, 1, size, inner.offset)) return false;
  if (!ParseInteger(TakeUntil(entry, ':'), inner.deadline.spared)) return false;
  inner.deadline.in_pause = entry != "busy";
  origin.deadlines.push_back(inner);
  return true;
}

bool ReadEarlierFrame(std::string_view entry, std::size_t /*size*/, Origin& origin) {
  const std::string_view protocol = TakeUntil(entry, ':');
  std::optional<ByteVector> bytes = ParseHex(entry);
  if (!bytes) return false;
  origin.earlier_frames.push_back({std::string(protocol), *std::move(bytes)});
  return true;
}

bool ReadWord(std::string_view word, std::size_t size, Origin& origin) {
  using EntryReader = bool (*)(std::string_view, std::size_t, Origin&);
  constexpr std::pair<std::string_view, EntryReader> kLists[] = {{"pauses", ReadPause},
                                                                 {"errors", ReadFault},
                                                                 {"deadlines", ReadDeadline},
                                                                 {"earlier", ReadEarlierFrame}};
  const std::string_view key = TakeUntil(word, '=');
  if (key == "noclock") origin.time = kNoTime;
  if (key == "searching") origin.searching = true;
  if (key == "after") return ParseWord(word, kSpacingWords, origin.spacing);
  if (key == "from") return ParseWord(word, kSideWords, origin.side);
  if (key == "line") return ParseInteger(word, origin.log_line);
  if (key == "wire") {
    origin.wire = word == "1" ? 1 : 0;
    return word == "0" || word == "1";
  }
  for (const auto& [list_key, read_entry] : kLists) {
    while (key == list_key && !word.empty()) {
      if (size == 0 || !read_entry(TakeUntil(word, ','), size, origin)) return false;
    }
  }
  return true;  // Later releases may add words.
}

[[gnu::noinline]] bool ReadNote(std::string_view note, std::size_t size, Origin& origin) {
  const std::string_view marker = TakeUntil(note, ' ');
  if (!IsOriginNote(marker) || marker.substr(kNoteMarker.size()) != kNoteVersion) return false;
  bool intact = true;
  while (!note.empty()) intact &= ReadWord(TakeUntil(note, ' '), size, origin);
  return intact;
}

template <typename Entries, typename WriteEntry>
void WriteList(std::string_view key, const Entries& entries, std::size_t limit, TextBuffer& out,
               WriteEntry write_entry) {
  for (const auto& entry : entries) {
    if (out.size() > limit) return;
    if (&entry == entries.data()) {
      out << ' ' << key << '=';
    } else {
      out << ',';
    }
    write_entry(entry);
  }
}

void WriteLists(const Origin& origin, std::size_t limit, TextBuffer& out) {
  WriteList("pauses", origin.pauses, limit, out, [&](const InnerPause& pause) {
    out << pause.offset;
    if (pause.time != kNoTime) out << ':' << pause.time - origin.time;
  });
  WriteList("errors", origin.faults, limit, out,
            [&](const LineFault& fault) { out << fault.offset << ':' << Name(fault.error); });
  WriteList("deadlines", origin.deadlines, limit, out, [&](const InnerDeadline& inner) {
    out << inner.offset << ':' << inner.deadline.spared << (inner.deadline.in_pause ? "" : ":busy");
  });
  WriteList("earlier", origin.earlier_frames, limit, out, [&](const EarlierFrame& frame) {
    out << frame.protocol << ':' << PackedHex{frame.bytes};
  });
}

}  // namespace

bool IsOriginNote(std::string_view comment) { return IsMarkedAs(kNoteMarker, comment); }

// Part of the file format: changing this rule changes what old files say.
Spacing OriginNoteCodec::ImpliedSpacing(const Origin& origin, const LineSettings& line) const {
  if (origin.time == kNoTime) return Spacing::kContinuous;
  const Micros previous_end = previous_end_[origin.wire];
  const bool adjacent = previous_end != kNoTime && origin.time - previous_end <= line.WireTime(2);
  return adjacent ? Spacing::kContinuous : Spacing::kPause;
}

void OriginNoteCodec::Write(const Origin& origin, std::size_t size, const LineSettings& line,
                            TextBuffer& out) {
  const std::size_t start = out.size();
  out << kNoteMarker << kNoteVersion;
  const std::size_t first_word = out.size();
  if (origin.time == kNoTime) out << " noclock";
  if (origin.spacing != ImpliedSpacing(origin, line)) {
    out << " after=" << kSpacingWords[static_cast<std::size_t>(origin.spacing)];
  }
  if (origin.side != Side::kUnknown) {
    out << " from=" << kSideWords[static_cast<std::size_t>(origin.side)];
  }
  if (origin.wire != 0) out << " wire=" << origin.wire;
  if (origin.log_line != 0) out << " line=" << origin.log_line;
  if (origin.searching) out << " searching";
  WriteLists(origin, start + kLongestNote, out);
  if (out.size() == first_word) out.Truncate(start);
  previous_end_[origin.wire] = origin.EndTime(size, line);
}

bool OriginNoteCodec::Read(std::string_view note, Micros time, std::size_t size,
                           const LineSettings& line, Origin& origin) {
  origin.time = time;
  origin.spacing = Spacing::kByClock;
  origin.side = Side::kUnknown;
  origin.wire = 0;
  origin.log_line = 0;
  origin.searching = false;
  origin.pauses.clear();
  origin.faults.clear();
  origin.deadlines.clear();
  origin.earlier_frames.clear();

  const bool intact = note.empty() || ReadNote(note, size, origin);
  if (origin.spacing == Spacing::kByClock) origin.spacing = ImpliedSpacing(origin, line);
  previous_end_[origin.wire] = origin.EndTime(size, line);
  return intact;
}

void Replay(BusId bus, Bytes bytes, const Origin& origin, const LineSettings& line,
            ChunkSink& sink) {
  if (!origin.earlier_frames.empty()) sink.Recall(bus, origin.earlier_frames);
  Chunk chunk{.bus = bus,
              .time = origin.time,
              .spacing = origin.spacing,
              .side = origin.side,
              .wire = origin.wire,
              .log_line = origin.log_line,
              .searching = origin.searching,
              .record_size = static_cast<std::uint32_t>(bytes.size())};
  if (origin.pauses.empty() && origin.deadlines.empty()) {
    chunk.bytes = bytes;
    chunk.faults = origin.faults;
    return sink.Feed(chunk);
  }
  std::span<const InnerPause> pauses = origin.pauses;
  std::span<const InnerDeadline> deadlines = origin.deadlines;
  std::vector<LineFault> faults;
  for (std::size_t start = 0; start < bytes.size();) {
    const std::size_t end =
        std::min<std::size_t>(pauses.empty() ? bytes.size() : pauses.front().offset,
                              deadlines.empty() ? bytes.size() : deadlines.front().offset);
    faults.clear();
    for (const LineFault& fault : origin.faults) {
      if (fault.offset < start || fault.offset >= end) continue;
      faults.push_back({static_cast<std::uint32_t>(fault.offset - start), fault.error});
    }
    chunk.bytes = bytes.subspan(start, end - start);
    chunk.faults = faults;
    sink.Feed(chunk);
    for (; !deadlines.empty() && deadlines.front().offset == end;
         deadlines = deadlines.subspan(1)) {
      sink.Expire(bus, origin.wire, deadlines.front().deadline);
    }
    if (end == bytes.size()) break;

    chunk.record_size = 0;
    chunk.spacing = Spacing::kContinuous;
    if (chunk.time != kNoTime) {
      chunk.time = std::min(chunk.time + line.WireTime(end - start), kLatestTime);
    }
    for (; !pauses.empty() && pauses.front().offset == end; pauses = pauses.subspan(1)) {
      chunk.spacing = Spacing::kPause;
      chunk.time = pauses.front().time;
    }
    start = end;
  }
}

}  // namespace bustap
