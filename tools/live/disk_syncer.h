#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <vector>

#include "capture/live/descriptor.h"

namespace bustap {

// Gets what was written onto the disk within a few seconds. It has a thread of its own, since an SD
// card can take seconds over a sync, and sleeps while nothing is written.
class DiskSyncer {
 public:
  DiskSyncer() = default;
  ~DiskSyncer() { Finish(); }

  // Writes go to this file from now on. The one before is synced a last time.
  void Follow(int descriptor);
  void NoteWrite();
  // Syncs what is left, and waits for it.
  void Finish();
  // The errno of the first sync that failed, or 0.
  int error() const { return error_; }

 private:
  void Run();

  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Descriptor> new_files_;
  bool dirty_ = false;
  bool finishing_ = false;
  std::atomic<int> error_ = 0;
  std::thread thread_{&DiskSyncer::Run, this};
};

}  // namespace bustap
