#include "tools/mqtt/publisher.h"

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <random>

#include "capture/live/clock.h"
#include "tools/cli/console.h"
#include "tools/cli/stop_signals.h"
#include "tools/mqtt/names.h"
#include "tools/output/report/device_text.h"

namespace bustap::mqtt {
namespace {

constexpr Micros kTickInterval = 250 * kMillisecond;
// Most devices are recognised within this time.
constexpr Micros kTimeBeforeHint = 30 * kSecond;
constexpr std::size_t kMostHints = 16;

std::string HintAtRawValues(const Record& record) {
  const Address address = record.exchange.device();
  const std::string guess =
      DescribeRecognition(record.dissection.recognition().value_or(Recognition()), address);
  return Words(DeviceName(*record.protocol, address),
               " sends only raw values, so none is published. ",
               guess.empty() ? "Name them with --map ('bustap maps' lists the built-in maps)"
                             : "It is " + guess,
               ". You can also pick some with --name.");
}

}  // namespace

Publisher::Publisher(Settings settings, Input input)
    : settings_(std::move(settings)),
      input_(input),
      client_(settings_.broker, input.is_live),
      context_{settings_, client_, !input.is_live},
      run_id_(Words(Hex{std::random_device()(), 8})) {
  if (!settings_.discovery_prefix.empty())
    client_.Subscribe(settings_.discovery_prefix + "/status");
  timer_ = std::thread(&Publisher::RunTimer, this);
}

Publisher::~Publisher() { StopTimer(); }

void Publisher::Write(const Record& record, std::span<const Item> values) {
  if (!input_.is_live) client_.WaitForRoom();
  const std::lock_guard lock(mutex_);
  AdvanceClock(record.time());
  TopicOf(record.link);
  if (record.protocol == nullptr || record.status() != Status::kOk || record.exchange.echo) return;
  TakeValues(record, values);
}

void Publisher::AdvanceClock(Micros time) {
  clock_set_at_ = SteadyTime();
  clock_ = time != kNoTime ? time : clock_set_at_;
  if (std::abs(clock_ - checked_at_) >= kTickInterval) CheckSilence(clock_);
}

// A connection has one will, so the first bus has the status topic for all.
const std::string& Publisher::TopicOf(const Link& link) {
  const auto [found, is_new] = bus_topics_.try_emplace(link.bus);
  std::string& topic = found->second;
  if (!is_new) return topic;
  // A recording names the same bus, and its old counters would spoil that one's statistics.
  topic = Words(settings_.prefix, input_.is_live ? "/" : "/recording/", BusLevel(link.name));
  client_.Subscribe(topic + "/+");
  if (context_.status_topic.empty()) {
    context_.status_topic = topic + "/status";
    run_topic_ = topic + "/run";
    client_.SetWill({context_.status_topic, std::string(kOffline)});
    client_.Publish(context_.status_topic, kOnline);
    client_.Publish(run_topic_, run_id_);
    Log(Words("the values go to the topics below ", topic));
  }
  return topic;
}

void Publisher::TakeValues(const Record& record, std::span<const Item> values) {
  const Exchange& exchange = record.exchange;
  const auto is_wanted = [&](const Item& value) {
    // One reading under a wrong name would spoil a counter's statistics for good.
    return !exchange.ambiguous && (input_.wants_raw || value.certainty != Certainty::kRawOnly);
  };
  const bool is_written = exchange.direction == Direction::kRequest;
  const DeviceKey key = {record.link.bus, record.protocol->id, exchange.device()};
  auto found = devices_.find(key);
  if (found == devices_.end()) {
    const bool has_wanted = std::ranges::any_of(values, is_wanted);
    if (!has_wanted && !values.empty() && !is_written && !exchange.ambiguous)
      NoteRawOnly(key, record);
    if (!has_wanted || context_.entities == DeviceContext::kMostEntities) return;
    raw_only_.erase(key);
    found = devices_.try_emplace(key, context_, record, TopicOf(record.link)).first;
  }
  Device& device = found->second;
  if (!is_written && !exchange.from_interface && !exchange.may_be_retry)
    device.NoteHeard(record, clock_);
  for (const Item& value : values) {
    if (is_wanted(value)) device.Take(value, is_written, clock_);
  }
  if (context_.entities == DeviceContext::kMostEntities) {
    LogOnce(Words("only the first ", DeviceContext::kMostEntities,
                  " names are published; choose some with --name or --address"));
  }
}

// The hint waits, since the device may still be recognised. Close() gives it at the latest.
void Publisher::NoteRawOnly(const DeviceKey& key, const Record& record) {
  if (raw_only_.size() == kMostHints && !raw_only_.contains(key)) return;
  auto& [since, hint] = raw_only_.try_emplace(key, RawOnlyDevice{clock_, ""}).first->second;
  if (logged_.contains(hint)) return;
  if (hint.empty() || record.dissection.recognition()) hint = HintAtRawValues(record);
  if (clock_ - since >= kTimeBeforeHint) LogOnce(hint);
}

void Publisher::RunTimer() {
  BlockStopSignals();
  std::unique_lock lock(mutex_);
  while (!stop_timer_.wait_for(lock, std::chrono::microseconds(kTickInterval),
                               [this] { return is_stopping_; })) {
    // A wrong password should be reported even while the bus is silent.
    if (input_.is_live) client_.Start();
    for (const Received& received : client_.Tick()) HandleMessage(received);
    if (!input_.is_live || clock_ == kNoTime) continue;
    const Micros now = clock_ + SteadyTime() - clock_set_at_;
    for (auto& [key, device] : devices_) device.PublishDue(now);
    CheckSilence(now);
  }
}

void Publisher::StopTimer() {
  if (!timer_.joinable()) return;
  {
    const std::lock_guard lock(mutex_);
    is_stopping_ = true;
  }
  stop_timer_.notify_all();
  timer_.join();
}

void Publisher::CheckSilence(Micros now) {
  checked_at_ = now;
  for (auto& [key, device] : devices_) device.CheckSilence(now);
}

void Publisher::HandleMessage(const Received& received) {
  const auto& [topic, payload] = received.message;
  if (topic == settings_.discovery_prefix + "/status") {
    if (payload == kOnline && !received.was_retained) client_.RepeatAll();
  } else if (topic == context_.status_topic) {
    // The will of an earlier connection can come after this one has begun.
    if (payload == kOffline && !received.was_retained) client_.Publish(topic, kOnline);
  } else if (topic == run_topic_) {
    if (payload == run_id_ || payload.empty() || received.was_retained) return;
    if (logged_.insert(topic).second) {
      Log("another bustap publishes to the same topics; give each a prefix of its own, as in "
          "--mqtt mqtt://HOST/garage");
      client_.Publish(topic, run_id_);
    }
  } else if (payload == kOnline && received.was_retained &&
             stale_topics_++ < DeviceContext::kMostEntities) {
    // A run that was killed has left this device online, with its last values.
    const bool is_ours = std::ranges::any_of(devices_, [&](const auto& entry) {
      return entry.second.topic() == received.message.topic;
    });
    if (!is_ours && !topic.ends_with("/status")) client_.Publish(topic, kOffline);
  }
}

void Publisher::LogOnce(const std::string& message) {
  if (logged_.insert(message).second) Log(message);
}

bool Publisher::Close() {
  StopTimer();
  for (const auto& [key, device] : raw_only_) LogOnce(device.hint);
  for (auto& [key, device] : devices_) {
    device.Flush();
    if (input_.is_live) device.SetOnline(false);
  }
  if (!context_.status_topic.empty()) client_.Publish(context_.status_topic, kOffline);
  const Micros timeout = settings_.broker.timeout;
  return client_.Close(StopSignalled() ? std::min(timeout, kTimeoutAfterSignal) : timeout);
}

}  // namespace bustap::mqtt
