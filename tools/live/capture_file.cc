#include "tools/live/capture_file.h"

#include <sys/stat.h>

#include <cerrno>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "capture/formats/pcapng/block_builder.h"
#include "tools/cli/command.h"

namespace bustap {
namespace {

constexpr std::size_t kFileWriteSize = 64 * 1024;

// How long a file that is due stays open for the reply to its last request.
constexpr int kMostRecordsPastSize = 4;
constexpr Micros kLongestWaitForReply = kSecond;

}  // namespace

void CheckWritable(const CaptureFileOptions& options) {
  const std::string& path = options.path;
  struct stat existing = {};
  const bool exists = path == "-" || stat(path.c_str(), &existing) == 0;
  if (options.rotates() && exists && !S_ISREG(existing.st_mode)) {
    throw UsageError("rotation needs the name of a file after -w, such as plant.pcapng");
  }
  if (path == "-" && isatty(STDOUT_FILENO) != 0) {
    throw UsageError("-w - would write pcapng to a terminal; pipe it into a program");
  }
  if (exists && !options.rotates()) {
    if (S_ISREG(existing.st_mode) && !options.force) RefuseExistingFile(path);
  } else if (access((path.substr(0, path.rfind('/') + 1) + ".").c_str(), W_OK) != 0) {
    throw StartError(absl::StrCat(path, ": ", std::strerror(errno)));
  }
}

CaptureFile::CaptureFile(CaptureFileOptions options, Protocols protocols,
                         std::function<void()> on_rotation)
    : options_(std::move(options)),
      on_rotation_(std::move(on_rotation)),
      encoder_(options_.compact) {
  if (options_.rotates()) {
    ring_.emplace(options_.path, options_.keep, protocols);
  } else {
    Begin(options_.path);
  }
}

void CaptureFile::Begin(std::string path) {
  path_ = std::move(path);
  file_.emplace(path_, options_.force);
  syncer_.Follow(file_->descriptor());
  encoder_.Start(blocks_, options_.stored_maps);
  for (const Link* link : std::exchange(undeclared_links_, {})) encoder_.Declare(*link, blocks_);
}

void CaptureFile::Declare(const Link& link) {
  if (file_) {
    encoder_.Declare(link, blocks_);
  } else {
    undeclared_links_.push_back(&link);
  }
}

bool CaptureFile::awaits_traffic() const {
  return ring_ ? path_.empty() : file_->has_old_content() && !has_records_;
}

void CaptureFile::Write(const Record& record) {
  if (!writable()) return;
  if (!file_) {
    try {
      Begin(ring_->Advance(record.time()));
    } catch (const StartError& error) {
      status_.Update(absl::UnknownError(error.what()));
      return;
    }
  }
  if (!std::exchange(has_records_, true) && options_.rotate_time > 0) {
    due_ = SteadyTime() + options_.rotate_time;
  }
  encoder_.Encode(record, blocks_);
  detector_.Write(record);
  if (ring_) status_.Update(ring_->Prune(detector_.has_traffic()));
  awaits_reply_ = record.exchange.expects_reply;

  if (options_.rotate_size > 0 && file_->size() + blocks_.size() >= options_.rotate_size &&
      (!awaits_reply_ || ++records_past_size_ > kMostRecordsPastSize)) {
    Rotate();
  } else if (blocks_.size() >= kFileWriteSize) {
    Flush();
  }
}

void CaptureFile::Flush() {
  if (blocks_.empty() || awaits_traffic()) return;
  const std::uint64_t size_before = file_->size();
  file_->Write(blocks_.view(), pcapng::SizeOfWholeBlocks);
  bytes_written_ += file_->size() - size_before;
  // A file that a full disk left without even a header would spoil the ring.
  if (ring_ && file_->size() == 0) unlink(path_.c_str());
  blocks_.clear();
  syncer_.NoteWrite();
  reader_left_ = file_->reader_left();
  if (!reader_left_) status_.Update(file_->status());
  CheckSyncer();
}

Micros CaptureFile::Tick(Micros now) {
  if (due_ == kNever) return kNever;
  const Micros end = due_ + (awaits_reply_ ? kLongestWaitForReply : 0);
  if (now < end) return end;
  Rotate();
  return kNever;
}

void CaptureFile::Close() {
  Flush();
  syncer_.Finish();
  CheckSyncer();
}

void CaptureFile::CheckSyncer() {
  if (const int error = syncer_.error(); error != 0) {
    status_.Update(
        absl::DataLossError(absl::StrCat(path_, ": cannot sync: ", std::strerror(error))));
  }
}

void CaptureFile::Rotate() {
  Flush();
  file_.reset();
  due_ = kNever;
  has_records_ = false;
  detector_ = {};
  records_past_size_ = 0;
  on_rotation_();
}

}  // namespace bustap
