#include "analysis/gather/dialogue.h"

#include <algorithm>
#include <cstring>

namespace bustap {
namespace {

// No master gives up sooner, while a USB adapter may hold an echo back for 16 ms.
constexpr Micros kShortestTimeout = 30 * kMillisecond;
// A slow device's latency says nothing about how long its master waits beyond this.
constexpr Micros kLongestHaste = 100 * kMillisecond;
// A character at 9600 baud, for recordings that stamp frames but do not know their speed.
constexpr Micros kUsualCharacterTime = 1150;

constexpr std::size_t kMostOpenRequests = 8;
constexpr std::uint64_t kRequestsUntilDebtLapses = 6;
constexpr std::size_t kMostMasters = 8;
constexpr std::uint64_t kLongestPollCycle = 1024;

// A frame's two ends tell it from others, since one of them holds its checksum.
std::uint64_t Fingerprint(Bytes bytes) {
  std::uint64_t head = 0;
  std::uint64_t tail = 0;
  if (bytes.size() >= sizeof head) {
    std::memcpy(&head, bytes.data(), sizeof head);
    std::memcpy(&tail, bytes.last(sizeof tail).data(), sizeof tail);
  } else {
    for (const std::uint8_t byte : bytes) head = head << 8 | byte;
  }
  return (head + bytes.size()) * 0x9E3779B97F4A7C15 + tail;
}

std::optional<Micros> Between(Micros earlier, Micros later) {
  if (earlier == kNoTime || later == kNoTime) return std::nullopt;
  return later - earlier;
}

void NoteSolarPower(std::span<const Item> values, std::optional<SolarPower>& log) {
  std::optional<double> power;
  for (const Item& item : values) {
    if (item.field->role == Role::kSolarPower && item.certainty != Certainty::kRawOnly) {
      power = std::max(power.value_or(0), NumberOf(item));
    }
  }
  if (!power) return;
  if (!log) log = SolarPower{.first = *power};
  log->latest = *power;
  log->peak = std::max(log->peak, *power);
}

void EndSilence(DeviceLog& device) {
  Silences& silences = device.silences;
  if (device.report.heard.first_record == 0) {
    silences.at_start = silences.current;
  } else if (device.MayBeAsleep()) {
    silences.asleep += silences.current;
  } else {
    silences.missed += silences.current;
    silences.longest_missed = std::max(silences.longest_missed, silences.current.count());
  }
  silences.current = {};
}

}  // namespace

void Head::Assign(Bytes frame) {
  size_ = std::min(frame.size(), storage_.size());
  std::copy_n(frame.begin(), size_, storage_.begin());
}

int Dialogue::awaited_address() const {
  return latest_.device != nullptr ? latest_.device->report.address : kNoAddress;
}

bool Dialogue::HasOnlyItsTail(Bytes frame) const {
  const auto starts_like = [frame](Bytes head) { return !head.empty() && head[0] == frame[0]; };
  return IsTerminated(frame) && frame.size() <= longest_frame_ && !starts_like(request_head()) &&
         !starts_like(reply_head());
}

void Dialogue::TakeSound(const Heard& frame, const Dissection& dissection) {
  Device* device = DeviceAt(frame.exchange.address);
  if (device == nullptr) return Interrupt();
  DeviceLog& log = *device->log;
  const bool well_formed = dissection.status() == Status::kOk;
  if (well_formed) ++log_.ok_frames;
  longest_frame_ = std::max(longest_frame_, frame.bytes.size());
  terminator_ =
      terminator_.value_or(frame.bytes.back()) == frame.bytes.back() ? frame.bytes.back() : -1;

  const Direction direction = frame.exchange.direction;
  if (direction == Direction::kRequest) {
    if (!TakeRequest(frame, *device, well_formed)) return;
  } else if (direction == Direction::kResponse) {
    reply_head_.Assign(frame.bytes);
    TakeReply(frame, log);
  } else {
    ++log.report.unsolicited;
    Hear(frame, log);
  }

  if (well_formed) {
    TakeContent(frame, dissection, log);
  } else if (direction == Direction::kRequest) {
    log_.malformed_requests.Add(dissection.problem(), frame.number, resources_.keeper);
  } else {
    log.malformations.Add(dissection.problem(), frame.number, resources_.keeper);
    ++log.report.bad_frames;
    Mark(log, frame.position, &Activity::errors);
  }
}

void Dialogue::TakeDamaged(const Heard& frame, Harm harm, bool framed) {
  const Direction direction = frame.exchange.direction;
  // The address may be what was hit, so it makes no new device, and an open request outranks it.
  DeviceLog* device = KnownDevice(frame.exchange.address);
  if (direction == Direction::kRequest) {
    log_.request_damage[harm].Add(frame.number, resources_.keeper);
    Close(nullptr, false);
    latest_ = {.device = device, .number = frame.number, .unreadable = true};
    return;
  }

  const bool in_turn = is_polled() && awaits_reply() && direction != Direction::kUnsolicited;
  if (in_turn) device = latest_.device;
  if (device == nullptr || (direction == Direction::kUnknown && !in_turn)) {
    log_.other_damage[harm].Add(frame.number, resources_.keeper);
    // It may have been the reply to an open request, or the next request.
    Interrupt();
    latest_ = {.number = frame.number, .unreadable = true};
    return;
  }

  device->damage[harm].Add(frame.number, resources_.keeper);
  ++device->report.bad_frames;
  Mark(*device, frame.position, &Activity::errors);
  if (direction == Direction::kUnsolicited) return;
  if (!framed) ++device->unframed_replies;
  if (in_turn) {
    Hear(frame, *device);
    Answer(latest_, frame, *device);
    ++device->report.responses;
  } else {
    TakeReply(frame, *device);
  }
}

void Dialogue::Interrupt() {
  if (latest_.replies > 0) Close(nullptr, false);
  latest_ = {};
  earlier_.clear();
  debts_.clear();
}

void Dialogue::Finish() {
  const auto overdue = [this](const Request& request) {
    const auto waited = Between(request.end_time, bus_.report.period.last_time);
    return waited.value_or(0) > protocol().reply_timeout;
  };
  // Those before a request that was answered would have been answered first.
  for (const Request& request : earlier_) {
    if (request.replies == 0 && (latest_.replies > 0 || overdue(request))) GiveUp(request);
  }
  if (awaits_reply() && overdue(latest_)) Close(nullptr, false);
  Interrupt();
}

// Where a link is not polled, only some frames name the device. The others count for the first.
int Dialogue::Resolve(int address) const {
  return address != kNoAddress || is_polled() || devices_.empty() ? address
                                                                  : devices_.begin()->first;
}

void Dialogue::GiveAddress(int address) {
  auto log = log_.devices.extract(kNoAddress);
  auto device = devices_.extract(kNoAddress);
  log.key() = device.key() = log.mapped().report.address = address;
  device.mapped().log = &log_.devices.insert(std::move(log)).position->second;
  devices_.insert(std::move(device));
}

Dialogue::Device* Dialogue::DeviceAt(int address) {
  if (!is_polled() && address != kNoAddress && devices_.contains(kNoAddress)) GiveAddress(address);
  const auto found = devices_.find(Resolve(address));
  if (found != devices_.end()) return &found->second;
  if (resources_.room_for_devices == 0) {
    resources_.devices_ran_out = true;
    return nullptr;
  }
  --resources_.room_for_devices;
  DeviceLog& log = log_.devices[address];
  log.report.bus = bus_.index;
  log.report.protocol = log_.protocol;
  log.report.address = address;
  return &(devices_[address] = {.log = &log});
}

DeviceLog* Dialogue::KnownDevice(int address) const {
  const auto found = devices_.find(Resolve(address));
  return found != devices_.end() ? found->second.log : nullptr;
}

bool Dialogue::TakeRequest(const Heard& frame, Device& device, bool well_formed) {
  const Exchange& exchange = frame.exchange;
  const std::uint64_t fingerprint = Fingerprint(frame.bytes);
  const bool same = fingerprint == latest_.fingerprint && (exchange.echo || FollowsAtOnce(frame));
  if (same && latest_.replies == 0 && latest_.copy_number == 0 && !latest_.third_copy) {
    latest_.copy_number = frame.number;
    latest_.end_time = frame.end_time;
    return false;
  }

  const bool third_copy = same && latest_.replies == 1 && latest_.first_reply == fingerprint;
  Close(&frame, same);
  latest_ = {.device = device.log,
             .number = frame.number,
             .fingerprint = fingerprint,
             .end_time = frame.end_time,
             .position = frame.position,
             .awaited = exchange.expects_reply && well_formed,
             .third_copy = third_copy};
  request_head_.Assign(frame.bytes);
  request_sizes_ |= std::uint64_t{1} << frame.bytes.size() % 64;
  ++device.log->report.requests;
  Mark(*device.log, frame.position, &Activity::requests);
  if (!latest_.awaited) return true;

  device.log->was_asked = true;
  log_.requests.Add(frame.number, resources_.keeper);
  TimePolls(device, fingerprint, frame.time);
  if (exchange.master != kNoAddress &&
      (log_.masters.size() < kMostMasters || log_.masters.contains(exchange.master))) {
    log_.masters[exchange.master].Add(frame.number, resources_.keeper);
  }
  return true;
}

void Dialogue::TimePolls(Device& device, std::uint64_t fingerprint, Micros time) {
  if (time == kNoTime) return;
  PollCycle& cycle = device.cycle;
  if (fingerprint == cycle.fingerprint && cycle.time != kNoTime) {
    device.log->poll_intervals.Add(time - cycle.time);
  } else if (++cycle.misses < cycle.patience) {
    return;
  } else {
    cycle.patience = std::min(2 * cycle.patience, kLongestPollCycle);
  }
  cycle = {.fingerprint = fingerprint, .time = time, .patience = cycle.patience};
}

// Whether `frame` came too soon after the latest request to be a retry, for all that can be told.
bool Dialogue::FollowsAtOnce(const Heard& frame) const {
  const std::optional<Micros> gap = Between(latest_.end_time, frame.time);
  if (!gap) return true;
  const bool stamped_only = frame.end_time == frame.time;
  const Micros wire_time = stamped_only ? std::ssize(frame.bytes) * kUsualCharacterTime : 0;
  if (*gap <= kShortestTimeout + wire_time) return true;
  return latest_.replies == 0 && some_latency_ != nullptr && *gap <= some_latency_->median();
}

// The master has gone on to `next`, which is null if it could not be read.
void Dialogue::Close(const Heard* next, bool next_is_same) {
  if (latest_.device == nullptr || latest_.unreadable) return;
  DeviceLog& device = *latest_.device;
  CountDoubling(next_is_same);
  if (latest_.replies == 2) {
    (latest_.replies_differ ? device.rival_replies : device.twin_replies)
        .Add(latest_.second_reply_number, resources_.keeper);
  }

  if (latest_.copy_number != 0 && latest_.replies > 0) {
    device.repeats.Add(latest_.number, resources_.keeper);
  } else if (latest_.copy_number != 0 && !log_.Echoes()) {
    ++device.report.requests;
    if (latest_.awaited) GiveUp(latest_);
    latest_.number = latest_.copy_number;
  }
  if (!awaits_reply()) return;

  if (latest_.third_copy) {
    --device.report.requests;
    device.repeats.Add(latest_.number, resources_.keeper);
  } else if (is_polled()) {
    GiveUp(latest_);
    if (next != nullptr) GoOn(*next);
  } else {
    std::erase_if(earlier_, [](const Request& request) { return request.replies > 0; });
    if (earlier_.size() == kMostOpenRequests) {
      GiveUp(earlier_.front());
      earlier_.erase(earlier_.begin());
    }
    earlier_.push_back(latest_);
  }
}

// Without a clock only an answered request tells: an absent device draws pairs of tries too.
void Dialogue::CountDoubling(bool next_is_same) {
  const bool answered = latest_.replies > 0;
  if (latest_.third_copy && !answered) {
    log_.doubled.Add(latest_.number, resources_.keeper);
  } else if (latest_.copy_number != 0) {
    if (answered || (bus_.has_fine_clock && !next_is_same)) {
      log_.doubled.Add(latest_.copy_number, resources_.keeper);
    }
  } else if (latest_.third_copy || !next_is_same || latest_.first_reply != latest_.fingerprint) {
    ++log_.single;
  }
}

void Dialogue::GiveUp(const Request& request) {
  // Where several can be open, the device may have answered a later one by now.
  Silences& silences = request.device->silences;
  (request.number < request.device->latest_answer ? silences.missed : silences.current)
      .Add(request.number, resources_.keeper);
  Mark(*request.device, request.position, &Activity::timeouts);
}

// `next` follows the latest request, which is unanswered.
void Dialogue::GoOn(const Heard& next) {
  DeviceLog& device = *latest_.device;
  Debt debt{&device, latest_.end_time, log_.requests.count()};
  const std::optional<Micros> waited = Between(latest_.end_time, next.time);
  if (waited && bus_.has_fine_clock && *waited < kLongestHaste) {
    const Histogram* latency =
        device.report.latency.empty() ? some_latency_ : &device.report.latency;
    if (latency != nullptr && *waited >= 0 && *waited < latency->Quantile(0.2) * 9 / 10) {
      log_.interruptions.Add(next.number, resources_.keeper);
    } else if (*waited < kShortestTimeout && (latency == nullptr || latency->min() > 0)) {
      debt.hasty_successor = next.number;
    }
  }
  std::erase_if(debts_, [&](const Debt& old) {
    return old.requests_before + kRequestsUntilDebtLapses < debt.requests_before;
  });
  debts_.push_back(debt);
}

void Dialogue::TakeReply(const Heard& frame, DeviceLog& device) {
  Hear(frame, device);
  if (frame.exchange.continues) return;
  ++device.report.responses;
  if (Request* request = RequestAnsweredBy(frame, device)) {
    Answer(*request, frame, device);
  } else if (!TakeLateReply(frame, device) && !TakeSecondReply(frame, device)) {
    log_.orphans.Add(frame.number, resources_.keeper);
  }
}

Dialogue::Request* Dialogue::RequestAnsweredBy(const Heard& frame, const DeviceLog& device) {
  const std::uint64_t number = frame.exchange.reply_to;
  for (Request& request : earlier_) {
    const bool paired = number != 0 && (number == request.number || number == request.copy_number);
    if (paired && request.replies == 0) return &request;
  }
  if (latest_.number == 0 || latest_.replies > 0) return nullptr;
  if (latest_.unreadable) return &latest_;
  if (number != 0) {
    return number == latest_.number || number == latest_.copy_number ? &latest_ : nullptr;
  }
  if (protocol().access == Access::kShared) return nullptr;
  // The protocol did not pair it, yet the device that was asked has spoken.
  return latest_.device == &device && FindDebt(device) == debts_.end() ? &latest_ : nullptr;
}

void Dialogue::Answer(Request& request, const Heard& frame, DeviceLog& device) {
  request.replies = 1;
  request.first_reply = Fingerprint(frame.bytes);
  ++log_.answered;
  ++device.answered;
  device.latest_answer = frame.number;
  if (request.unreadable) ++device.report.requests;

  const Micros asked = frame.exchange.request_end_time;
  const auto latency = Between(asked != kNoTime ? asked : request.end_time, frame.time);
  if (!latency) return;
  device.report.latency.Add(*latency);
  some_latency_ = &device.report.latency;
  if (*latency > protocol().reply_timeout) device.slow.Add(frame.number, resources_.keeper);
}

std::vector<Dialogue::Debt>::iterator Dialogue::FindDebt(const DeviceLog& device) {
  return std::ranges::find_if(debts_, [&](const Debt& debt) {
    return debt.device == &device &&
           debt.requests_before + kRequestsUntilDebtLapses >= log_.requests.count();
  });
}

bool Dialogue::TakeLateReply(const Heard& frame, DeviceLog& device) {
  const auto debt = FindDebt(device);
  if (debt == debts_.end()) {
    // Without a clock, a retry passed for an echo. A reply to each copy shows that it was none.
    const bool retried = is_polled() && latest_.device == &device && latest_.copy_number != 0 &&
                         latest_.replies == 1 && !bus_.has_fine_clock &&
                         Fingerprint(frame.bytes) != latest_.fingerprint;
    if (!retried) return false;
    ++device.report.requests;
    device.silences.missed.Add(latest_.number, resources_.keeper);
    latest_.copy_number = 0;
  } else {
    if (debt->hasty_successor != 0)
      log_.interruptions.Add(debt->hasty_successor, resources_.keeper);
    if (const auto delay = Between(debt->end_time, frame.time)) {
      device.report.latency.Add(*delay);
      device.longest_late_delay = std::max(device.longest_late_delay, *delay);
    }
    debts_.erase(debt);
  }
  device.late.Add(frame.number, resources_.keeper);
  ++log_.answered;
  return true;
}

bool Dialogue::TakeSecondReply(const Heard& frame, const DeviceLog& device) {
  if (!is_polled() || latest_.device != &device || latest_.replies == 0) return false;
  if (Between(latest_.end_time, frame.time).value_or(0) > protocol().reply_timeout) return false;
  const std::uint64_t fingerprint = Fingerprint(frame.bytes);
  if (fingerprint == latest_.fingerprint) return true;  // The reply to an echoed write.
  latest_.second_reply_number = frame.number;
  latest_.replies_differ = fingerprint != latest_.first_reply;
  // A run of replies is no contest of two devices: the requests between them were not heard.
  latest_.replies = std::min(latest_.replies + 1, 3);
  return latest_.replies == 2;
}

void Dialogue::Hear(const Heard& frame, DeviceLog& device) {
  if (device.silences.current.count() > 0 && frame.exchange.direction != Direction::kUnsolicited) {
    EndSilence(device);
  }
  Presence& heard = device.report.heard;
  if (heard.first_record == 0) heard.first_record = frame.number;
  if (heard.first_time == kNoTime) heard.first_time = frame.time;
  heard.last_record = frame.number;
  heard.last_time = std::max(heard.last_time, frame.time);
  device.bytes_sent += frame.bytes.size();
  Mark(device, frame.position, &Activity::replies);
}

void Dialogue::TakeContent(const Heard& frame, const Dissection& dissection, DeviceLog& device) {
  device.values.Add(dissection.values(), frame.position, resources_.values);
  NoteSolarPower(dissection.values(), device.solar_power);
  if (!dissection.fault().empty()) {
    device.faults.Add(dissection.fault(), frame.number, resources_.keeper);
    Mark(device, frame.position, &Activity::errors);
  }
  if (!dissection.change().empty() && frame.exchange.direction != Direction::kResponse) {
    device.changes.Add(dissection.change(), frame.number, resources_.keeper);
  }
}

void Dialogue::Mark(DeviceLog& device, std::int64_t position, std::uint32_t Activity::*count) {
  Series<Activity>& timeline = device.report.timeline;
  if (timeline.empty()) {
    if (resources_.room_for_timelines == 0) return;
    --resources_.room_for_timelines;
  }
  ++(timeline.At(position).*count);
}

}  // namespace bustap
