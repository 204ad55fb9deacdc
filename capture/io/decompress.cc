#include "capture/io/decompress.h"

#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include <algorithm>

#include "capture/io/read_errors.h"

namespace bustap {
namespace {

using namespace std::string_view_literals;

// 16 MiB. Level 19 needs 8 MiB; only --long and --ultra go beyond.
constexpr int kMaxZstdWindowLog = 24;

// What one call of a compression library did.
struct Step {
  std::size_t read = 0;
  std::size_t written = 0;
  bool member_ended = false;
  const char* failure = nullptr;
};

class GzipCodec {
 public:
  static constexpr std::string_view kMember = "gzip stream";

  GzipCodec() { inflateInit2(&stream_, MAX_WBITS + 16); }
  GzipCodec(const GzipCodec&) = delete;
  ~GzipCodec() { inflateEnd(&stream_); }

  Step Run(Bytes in, std::span<std::uint8_t> out) {
    stream_.next_in = in.data();
    stream_.avail_in = in.size();
    stream_.next_out = out.data();
    stream_.avail_out = out.size();
    const int result = inflate(&stream_, Z_NO_FLUSH);
    Step step = {in.size() - stream_.avail_in, out.size() - stream_.avail_out,
                 result == Z_STREAM_END};
    if (step.member_ended) {
      inflateReset(&stream_);
    } else if (result != Z_OK && result != Z_BUF_ERROR) {
      step.failure = stream_.msg != nullptr ? stream_.msg : zError(result);
    }
    return step;
  }

 private:
  z_stream stream_ = {};
};

class ZstdCodec {
 public:
  static constexpr std::string_view kMember = "zstd stream";

  ZstdCodec() { ZSTD_DCtx_setParameter(context_.get(), ZSTD_d_windowLogMax, kMaxZstdWindowLog); }

  Step Run(Bytes in, std::span<std::uint8_t> out) {
    // A call that fails does not say what it wrote, so give it no more than the next block.
    ZSTD_inBuffer source = {in.data(), std::min(in.size(), wanted_), 0};
    ZSTD_outBuffer target = {out.data(), out.size(), 0};
    const std::size_t result = ZSTD_decompressStream(context_.get(), &target, &source);
    if (ZSTD_getErrorCode(result) == ZSTD_error_frameParameter_windowTooLarge) {
      return {.failure =
                  "its compression window is above the limit of 16 MiB; unpack it with 'zstd -dc'"};
    }
    if (ZSTD_isError(result) != 0) return {.failure = ZSTD_getErrorName(result)};
    wanted_ = std::max<std::size_t>(result, 1);
    return {source.pos, target.pos, result == 0};
  }

 private:
  std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context_{ZSTD_createDCtx(), ZSTD_freeDCtx};
  std::size_t wanted_ = 1;
};

// Unpacks one member after the other, as `cat a.gz b.gz` leaves them.
template <typename Codec>
class Unpacker final : public ByteSource {
 public:
  explicit Unpacker(InputStream& packed) : packed_(packed) {}

  static std::unique_ptr<ByteSource> Make(InputStream& packed) {
    return std::make_unique<Unpacker>(packed);
  }

  std::size_t Read(std::span<std::uint8_t> buffer, absl::Status& error) override {
    // The codec may still hold output, so wait for input only once it has run dry.
    for (std::size_t needed = 0; end_.ok(); needed = 1) {
      const Bytes in = packed_.Peek(needed);
      if (in.size() < needed) {
        end_ = in_member_ ? CutOff(packed_, member_offset_, Codec::kMember) : packed_.error();
        break;
      }
      if (const std::size_t count = Advance(in, buffer); count > 0) return count;
    }
    error = end_;
    return 0;
  }

 private:
  std::size_t Advance(Bytes in, std::span<std::uint8_t> out) {
    if (!in_member_) {
      // Tapes and some archivers pad the last member with zeros.
      const auto member = std::find_if(in.begin(), in.end(), [](auto byte) { return byte != 0; });
      packed_.Skip(member - in.begin());
      in = {member, in.end()};
      if (in.empty()) return 0;
      member_offset_ = packed_.offset();
    }
    const Step step = codec_.Run(in, out);
    packed_.Skip(step.read);
    in_member_ = !step.member_ended;
    if (step.failure != nullptr) {
      end_ = absl::DataLossError(absl::StrCat("cannot unpack the ", std::string(Codec::kMember),
                                              " at offset ", packed_.offset(), ": ", step.failure));
    }
    return step.written;
  }

  InputStream& packed_;
  Codec codec_;
  bool in_member_ = false;
  std::uint64_t member_offset_ = 0;
  absl::Status end_;
};

constexpr Compression kCompressions[] = {
    {"gzip", "\x1F\x8B\x08", Unpacker<GzipCodec>::Make},
    {"zstd", "\x28\xB5\x2F\xFD", Unpacker<ZstdCodec>::Make},
    {"zstd", "\x50\x2A\x4D\x18", Unpacker<ZstdCodec>::Make},  // pzstd's leading skippable frame.
    {"xz", "\xFD\x37\x7A\x58\x5A\x00"sv},
    {"bzip2", "BZh"},
    {"lz4", "\x04\x22\x4D\x18"},
};

}  // namespace

const Compression* FindCompression(InputStream& input) {
  for (const Compression& compression : kCompressions) {
    if (input.StartsWith(compression.magic)) return &compression;
  }
  return nullptr;
}

}  // namespace bustap
