#include "tools/live/output_queue.h"

#include <chrono>

#include "capture/live/clock.h"
#include "tools/cli/stop_signals.h"
#include "tools/live/stalled_output.h"

namespace bustap {
namespace {

std::size_t ItemSize(const OutputQueue::Item& item) { return sizeof item + item.text.capacity(); }

}  // namespace

OutputQueue::OutputQueue(std::function<void(const Item&)> write, std::vector<int> descriptors)
    : write_(std::move(write)),
      descriptors_(std::move(descriptors)),
      thread_(&OutputQueue::Run, this) {}

OutputQueue::~OutputQueue() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  changed_.notify_all();
  if (thread_.joinable()) thread_.join();
}

std::size_t OutputQueue::size() const {
  const std::lock_guard lock(mutex_);
  return size_;
}

void OutputQueue::Push(Item item) {
  const std::lock_guard lock(mutex_);
  if (abandoned_) return;
  size_ += ItemSize(items_.emplace_back(std::move(item)));
  changed_.notify_all();
}

bool OutputQueue::AwaitSize(std::size_t limit, Micros timeout) {
  std::unique_lock lock(mutex_);
  for (Micros progress_time = SteadyTime(); size_ > limit;) {
    if (StopSignalled()) timeout = std::min(timeout, kTimeoutAfterSignal);
    const Micros left = timeout - (SteadyTime() - progress_time);
    if (left <= 0) return false;
    const std::size_t size_before = size_;
    changed_.wait_for(lock, std::chrono::microseconds(std::min(left, kSecond / 2)));
    if (size_ < size_before) progress_time = SteadyTime();
  }
  return true;
}

std::deque<OutputQueue::Item> OutputQueue::Abandon() {
  {
    const std::lock_guard lock(mutex_);
    abandoned_ = true;
  }
  changed_.notify_all();
  AbandonWrites(thread_, descriptors_);
  thread_.join();
  size_ = 0;
  return std::exchange(items_, {});
}

void OutputQueue::Run() {
  // The handlers would interrupt writes to standard error, which are not tried again.
  BlockStopSignals();

  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [this] { return !items_.empty() || closing_ || abandoned_; });
    if (items_.empty() || abandoned_) return;
    const Item& item = items_.front();
    lock.unlock();
    write_(item);
    lock.lock();
    if (abandoned_) return;
    size_ -= ItemSize(item);
    items_.pop_front();
    changed_.notify_all();
  }
}

}  // namespace bustap
