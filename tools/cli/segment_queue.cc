#include "tools/cli/segment_queue.h"

namespace bustap {
namespace {

constexpr std::size_t kMostSegmentsInBatch = 2048;
constexpr std::size_t kMostBytesInBatch = std::size_t{64} * 1024;

}  // namespace

SegmentQueue::SegmentQueue(Decoder& decoder, std::function<bool()> after_batch)
    : decoder_(decoder),
      interpreter_(decoder.Divert(this)),
      after_batch_(std::move(after_batch)),
      worker_([this] { Work(); }) {}

SegmentQueue::~SegmentQueue() {
  Send();
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  changed_.notify_all();
  worker_.join();
  decoder_.Divert(nullptr);
}

[[gnu::flatten]] void SegmentQueue::Take(const TimedSegment& segment) {
  Batch& batch = batches_[sent_ % batches_.size()];
  const Origin& origin = segment.origin;
  const bool whole = !origin.pauses.empty() || !origin.faults.empty() ||
                     !origin.deadlines.empty() || !origin.earlier_frames.empty() ||
                     origin.searching;
  if (whole) [[unlikely]]
    batch.whole_origins.push_back(origin);
  batch.entries.emplace_back() = {segment.link,
                                  segment.protocol,
                                  origin.time,
                                  origin.log_line,
                                  static_cast<std::uint16_t>(segment.bytes.size()),
                                  segment.status,
                                  origin.spacing,
                                  origin.side,
                                  origin.wire,
                                  whole};
  batch.bytes << AsText(segment.bytes);
  if (batch.entries.size() == kMostSegmentsInBatch || batch.bytes.size() >= kMostBytesInBatch)
    Send();
}

[[gnu::noinline]] bool SegmentQueue::Send() {
  std::unique_lock lock(mutex_);
  ++sent_;
  changed_.notify_all();
  // Waiting for half of the ring saves most of the wake-ups.
  if (sent_ - done_ == batches_.size()) {
    changed_.wait(lock, [this] { return sent_ - done_ <= batches_.size() / 2; });
  }
  return wanted_;
}

void SegmentQueue::Drain() {
  Send();
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [this] { return done_ == sent_; });
}

void SegmentQueue::Work() {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [this] { return done_ != sent_ || closing_; });
    if (done_ == sent_) return;
    lock.unlock();
    Unpack(batches_[done_ % batches_.size()]);
    if (!after_batch_()) wanted_ = false;
    lock.lock();
    ++done_;
    if (sent_ - done_ <= batches_.size() / 2) changed_.notify_all();
  }
}

void SegmentQueue::Unpack(Batch& batch) {
  Origin plain;
  Bytes bytes = AsBytes(batch.bytes.view());
  auto whole_origin = batch.whole_origins.begin();
  for (const Entry& entry : batch.entries) {
    plain.time = entry.time;
    plain.spacing = entry.spacing;
    plain.side = entry.side;
    plain.wire = entry.wire;
    plain.log_line = entry.log_line;
    interpreter_.Take({entry.link, 0, entry.protocol, entry.status, bytes.first(entry.size),
                       entry.has_whole_origin ? *whole_origin++ : plain});
    bytes = bytes.subspan(entry.size);
  }
  batch.entries.clear();
  batch.bytes.clear();
  batch.whole_origins.clear();
}

}  // namespace bustap
