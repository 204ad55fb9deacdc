#include "tools/live/analysis_thread.h"

#include <utility>

#include "tools/cli/stop_signals.h"

namespace bustap {
namespace {

constexpr std::size_t kBatchSize = 64 * 1024;

std::size_t MemoryOf(const StoredRecord& record) {
  const auto held_by = [](const auto&... lists) {
    return ((lists.capacity() * sizeof lists[0]) + ...);
  };
  return sizeof record + held_by(record.bytes, record.recalled, record.origin.pauses,
                                 record.origin.faults, record.origin.deadlines);
}

}  // namespace

AnalysisThread::AnalysisThread(RecordSink& analysis, Wanted wanted, DissectOptions options,
                               WhenFull when_full)
    : analysis_(analysis),
      options_(options),
      when_full_(when_full),
      dissection_(wanted),
      thread_(&AnalysisThread::Run, this) {}

AnalysisThread::~AnalysisThread() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  changed_.notify_all();
  thread_.join();
}

void AnalysisThread::Write(const Record& record) {
  if (!HasRoom()) {
    ++skipped_records_;
    missed_by_bus_[record.link.bus] = true;
    return;
  }
  Batch& batch = filling_.front();
  if (batch.count == batch.records.size()) batch.records.emplace_back();
  StoredRecord& queued = batch.records[batch.count++];
  queued.Assign(record);
  if (missed_by_bus_[record.link.bus]) queued.origin.spacing = Spacing::kGap;
  missed_by_bus_[record.link.bus] = false;
  batch.size += MemoryOf(queued);
  if (batch.size >= kBatchSize) Send();
}

bool AnalysisThread::HasRoom() {
  // Going on only when there is much room gives the analysis long runs of records without holes.
  const auto half_empty = [this] { return size_ <= kCapacity / 2; };
  skipping_ = skipping_ ? !half_empty() : size_ >= kCapacity;
  if (skipping_ && when_full_ == WhenFull::kWait) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, half_empty);
    skipping_ = false;
  }
  return !skipping_;
}

void AnalysisThread::Send() {
  filling_.front().records.resize(filling_.front().count);
  {
    const std::lock_guard lock(mutex_);
    size_ += filling_.front().size;
    waiting_.splice(waiting_.end(), filling_);
    if (spare_.empty()) spare_.emplace_back();
    filling_.splice(filling_.end(), spare_, spare_.begin());
  }
  changed_.notify_all();
}

void AnalysisThread::Run() {
  BlockStopSignals();
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [this] { return !waiting_.empty() || closing_; });
    if (closing_) return;
    Batch& batch = waiting_.front();
    lock.unlock();
    Analyse(batch);
    lock.lock();
    size_ -= std::exchange(batch.size, 0);
    spare_.splice(spare_.begin(), waiting_, waiting_.begin());
    if (size_ <= kCapacity / 2) changed_.notify_all();
  }
}

void AnalysisThread::Analyse(Batch& batch) {
  try {
    for (const StoredRecord& record : batch.records) {
      if (failure_ || closing_) break;
      analysis_.Write(record.Restore(options_, dissection_));
    }
  } catch (...) {
    failure_ = std::current_exception();
  }
  batch.count = 0;
  if (Job job = std::move(batch.job); job.valid() && !closing_) job();
}

}  // namespace bustap
