#include "capture/formats/sigrok/session.h"

#include <fcntl.h>
#include <unistd.h>
#include <zip.h>

#include <cerrno>
#include <cstring>
#include <map>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "capture/io/temporary_file.h"

namespace bustap::sigrok {
namespace {

constexpr std::size_t kMaxMetadataSize = std::size_t{64} * 1024;

using Archive = std::unique_ptr<zip_t, decltype(&zip_discard)>;
using Member = std::unique_ptr<zip_file_t, decltype(&zip_fclose)>;
using Metadata = std::map<std::string, std::string>;

// Returns a descriptor of the copy, which has no name.
absl::StatusOr<int> CopyToTemporaryFile(InputStream& input) {
  const auto failure = [folder = TemporaryFolder()] {
    return absl::UnavailableError(
        absl::StrCat("cannot make a temporary copy in ", folder, ": ", std::strerror(errno)));
  };
  const int descriptor = OpenTemporaryFile();
  if (descriptor < 0) return failure();
  absl::Status status;
  for (Bytes bytes = input.Peek(1); status.ok() && !bytes.empty(); bytes = input.Peek(1)) {
    const ssize_t count = write(descriptor, bytes.data(), bytes.size());
    if (count >= 0) input.Skip(count);
    if (count < 0 && errno != EINTR) status = failure();
  }
  status.Update(input.error());
  if (status.ok()) return descriptor;
  close(descriptor);
  return status;
}

absl::StatusOr<Archive> OpenArchive(InputStream& input) {
  const int file = input.file_descriptor();
  const absl::StatusOr<int> descriptor =
      file >= 0 ? fcntl(file, F_DUPFD_CLOEXEC, 0) : CopyToTemporaryFile(input);
  if (!descriptor.ok()) return descriptor.status();
  int code = 0;
  if (zip_t* archive = zip_fdopen(*descriptor, 0, &code)) return Archive(archive, zip_discard);
  const off_t size = lseek(*descriptor, 0, SEEK_END);
  close(*descriptor);
  constexpr int kTruncatedZip = 35;  // ZIP_ER_TRUNCATED_ZIP, which older versions of libzip lack.
  if (code == ZIP_ER_NOZIP || code == kTruncatedZip) {
    return absl::DataLossError(absl::StrCat("cut off at offset ", size,
                                            ": the zip archive's index is missing from its end"));
  }
  zip_error_t error;
  zip_error_init_with_code(&error, code);
  const std::string cause = zip_error_strerror(&error);
  zip_error_fini(&error);
  return absl::DataLossError("cannot open the zip archive: " + cause);
}

// The "key=value" lines of all sections; a file describes one device.
Metadata ReadMetadata(zip_t* archive) {
  const Member member(zip_fopen(archive, "metadata", 0), zip_fclose);
  std::string text(kMaxMetadataSize, '\0');
  text.resize(member ? std::max<zip_int64_t>(zip_fread(member.get(), text.data(), text.size()), 0)
                     : 0);
  Metadata metadata;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    const std::size_t equals = line.find('=');
    if (equals == absl::string_view::npos) continue;
    metadata.emplace(absl::StripAsciiWhitespace(line.substr(0, equals)),
                     absl::StripAsciiWhitespace(line.substr(equals + 1)));
  }
  return metadata;
}

// "500 kHz", "1.5 MHz" or "24000000"; 0 if it is none of these.
double ParseSampleRate(absl::string_view text) {
  constexpr std::pair<const char*, double> kPrefixes[] = {{"k", 1e3}, {"M", 1e6}, {"G", 1e9}};
  absl::ConsumeSuffix(&text, "Hz");
  double scale = 1;
  for (const auto& [prefix, factor] : kPrefixes) {
    if (absl::ConsumeSuffix(&text, prefix)) scale = factor;
  }
  double number = 0;
  return absl::SimpleAtod(text, &number) ? number * scale : 0;
}

// The samples' members, one after the other. The first version of the format had a single one.
class SampleSource final : public ByteSource {
 public:
  SampleSource(Archive archive, std::string stem, const ReadOptions& options)
      : archive_(std::move(archive)), stem_(std::move(stem)), options_(options) {
    zip_stat_t member;
    for (zip_uint64_t i = 0; zip_stat_index(archive_.get(), i, 0, &member) == 0; ++i) {
      if (!std::string_view(member.name).starts_with(stem_)) continue;
      total_ += member.size;
      ++members_;
    }
    single_ = zip_name_locate(archive_.get(), stem_.c_str(), 0) >= 0;
  }

  std::size_t Read(std::span<std::uint8_t> buffer, absl::Status& error) override {
    while (options_.progress(done_, total_)) {
      if (member_ == nullptr) {
        if (number_ == members_) return 0;
        ++number_;
        member_.reset(zip_fopen(archive_.get(), MemberName().c_str(), 0));
        if (member_ == nullptr) return Fail(zip_strerror(archive_.get()), error);
      }
      const zip_int64_t count = zip_fread(member_.get(), buffer.data(), buffer.size());
      if (count < 0) return Fail(zip_file_strerror(member_.get()), error);
      done_ += count;
      if (count > 0) return count;
      member_.reset();
    }
    error = absl::CancelledError("stopped");
    return 0;
  }

 private:
  std::string MemberName() const { return single_ ? stem_ : absl::StrCat(stem_, "-", number_); }

  std::size_t Fail(const char* cause, absl::Status& error) const {
    error = absl::DataLossError(absl::StrCat("damaged at offset ", done_, " of the samples, in '",
                                             MemberName(), "': ", cause));
    return 0;
  }

  Archive archive_;
  std::string stem_;
  const ReadOptions& options_;
  Member member_{nullptr, zip_fclose};
  bool single_ = false;
  std::uint64_t members_ = 0;
  std::uint64_t number_ = 0;
  std::uint64_t total_ = 0;
  std::uint64_t done_ = 0;
};

}  // namespace

absl::StatusOr<Session> OpenSession(InputStream& input, const ReadOptions& options) {
  absl::StatusOr<Archive> archive = OpenArchive(input);
  if (!archive.ok()) return archive.status();
  Metadata metadata = ReadMetadata(archive->get());
  if (metadata.empty()) {
    return absl::InvalidArgumentError(
        "is a zip archive but not a sigrok session; try 'unzip -p FILE | bustap decode -'");
  }
  if (metadata["capturefile"].empty()) {
    return absl::InvalidArgumentError("is a sigrok session without logic channels");
  }
  Session session = {.sample_rate = ParseSampleRate(metadata["samplerate"])};
  if (!(session.sample_rate >= 1 && session.sample_rate <= 1e12)) {
    return absl::InvalidArgumentError("is a sigrok session without a usable sample rate");
  }
  if (!absl::SimpleAtoi(metadata["unitsize"], &session.sample_size) || session.sample_size == 0 ||
      session.sample_size > kMaxSampleSize) {
    return absl::InvalidArgumentError(absl::StrCat("has a sample size of '", metadata["unitsize"],
                                                   "'; the limit is ", kMaxSampleSize, " bytes"));
  }
  for (std::size_t bit = 0; bit < 8 * session.sample_size; ++bit) {
    session.channel_names.push_back(metadata[absl::StrCat("probe", bit + 1)]);
  }
  session.samples =
      std::make_unique<SampleSource>(*std::move(archive), metadata["capturefile"], options);
  return session;
}

}  // namespace bustap::sigrok
