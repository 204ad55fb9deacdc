#include "tools/cli/output_file.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "tools/cli/command.h"
#include "tools/cli/console.h"

namespace bustap {

OutputFile::OutputFile() : name_("standard output"), descriptor_(STDOUT_FILENO) {}

OutputFile::OutputFile(const std::string& path, bool force) : OutputFile() {
  if (path == "-") return;
  struct stat existing = {};
  const bool exists = stat(path.c_str(), &existing) == 0;
  if (exists && S_ISCHR(existing.st_mode) && path != "/dev/null" && path != "/dev/full" &&
      path != "/dev/stdout") {
    // Even opening a serial port moves its RTS line, and a mistyped -w must never transmit.
    throw StartError(path + ": is a device, and bustap writes only to files and pipes");
  }
  has_old_content_ = exists && S_ISREG(existing.st_mode) && existing.st_size > 0;
  const bool is_stream = exists && !S_ISREG(existing.st_mode) && !S_ISBLK(existing.st_mode);
  const int mode = is_stream ? 0 : O_CREAT | (force ? 0 : O_EXCL);
  const bool is_new = lstat(path.c_str(), &existing) != 0;
  const int descriptor = open(path.c_str(), O_WRONLY | O_CLOEXEC | O_NOCTTY | mode, 0666);
  if (descriptor < 0 && errno == EEXIST) RefuseExistingFile(path);
  if (descriptor < 0) throw StartError(path + ": " + std::strerror(errno));
  name_ = path;
  descriptor_ = descriptor;
  owned_ = true;
  new_and_unused_ = is_new;
}

OutputFile::~OutputFile() {
  if (owned_) close(descriptor_);
  if (new_and_unused_) unlink(name_.c_str());
}

void OutputFile::Write(std::string_view data, WholePart whole_part) {
  new_and_unused_ = false;
  if (!status_.ok() || data.empty()) return;
  if (std::exchange(has_old_content_, false) && ftruncate(descriptor_, 0) != 0) return Fail(errno);
  for (std::string_view rest = data; !rest.empty();) {
    const ssize_t written = write(descriptor_, rest.data(), rest.size());
    if (written >= 0) {
      rest.remove_prefix(static_cast<std::size_t>(written));
    } else if (errno == EAGAIN) {
      pollfd writable{.fd = descriptor_, .events = POLLOUT};
      poll(&writable, 1, -1);
    } else if (errno != EINTR) {
      Fail(errno);
      if (whole_part != nullptr) size_ += whole_part(data.substr(0, data.size() - rest.size()));
      // This fails for a pipe, where nothing can be taken back.
      if (owned_) std::ignore = ftruncate(descriptor_, static_cast<off_t>(size_));
      return;
    }
  }
  size_ += data.size();
}

void OutputFile::Fail(int error) {
  reader_left_ = error == EPIPE;
  status_.Update(absl::DataLossError(name_ + ": cannot write: " + std::strerror(error)));
}

void RefuseExistingFile(const std::string& path) {
  throw StartError(path + ": exists already; --force replaces it");
}

std::string KeptMessage(const std::string& path) {
  return path + ": not replaced, since there was nothing to write";
}

bool ReportFailure(const OutputFile& output) {
  if (output.status().ok() || output.reader_left()) return false;
  Log(std::string(output.status().message()));
  return true;
}

}  // namespace bustap
