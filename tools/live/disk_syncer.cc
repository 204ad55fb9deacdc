#include "tools/live/disk_syncer.h"

#include <fcntl.h>

#include <cerrno>
#include <chrono>

namespace bustap {
namespace {

constexpr std::chrono::seconds kSyncInterval{3};
// Rotation waits for the disk rather than run out of descriptors.
constexpr std::size_t kMostUnsyncedFiles = 64;

int SyncFile(const Descriptor& file) {
  // Pipes have nothing to sync, and say so with these two.
  const bool failed =
      file.valid() && fdatasync(file.number()) != 0 && errno != EINVAL && errno != EROFS;
  return failed ? errno : 0;
}

}  // namespace

void DiskSyncer::Follow(int descriptor) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [this] { return new_files_.size() < kMostUnsyncedFiles; });
  new_files_.emplace_back(fcntl(descriptor, F_DUPFD_CLOEXEC, 0));
  dirty_ = true;
  changed_.notify_all();
}

void DiskSyncer::NoteWrite() {
  const std::lock_guard lock(mutex_);
  if (!std::exchange(dirty_, true)) changed_.notify_all();
}

void DiskSyncer::Finish() {
  {
    const std::lock_guard lock(mutex_);
    finishing_ = true;
  }
  changed_.notify_all();
  if (thread_.joinable()) thread_.join();
}

void DiskSyncer::Run() {
  Descriptor current;
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [this] { return dirty_ || finishing_; });
    if (!dirty_) return;
    changed_.wait_for(lock, kSyncInterval, [this] { return finishing_ || !new_files_.empty(); });
    dirty_ = false;
    std::vector<Descriptor> files = std::exchange(new_files_, {});
    changed_.notify_all();
    lock.unlock();

    int error = SyncFile(current);
    for (Descriptor& file : files) {
      current = std::move(file);
      error = std::max(error, SyncFile(current));
    }
    lock.lock();
    if (error_ == 0) error_ = error;
  }
}

}  // namespace bustap
