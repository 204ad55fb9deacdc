// `bustap values --mqtt`. docs/home-assistant.md describes the topics.
//
//   records -> Publisher -> Device -> Client: Outbox -> (its thread) Connection -> broker
#pragma once

#include <condition_variable>
#include <map>
#include <mutex>
#include <set>
#include <span>
#include <thread>
#include <tuple>

#include "tools/mqtt/device.h"

namespace bustap::mqtt {

class Publisher {
 public:
  struct Input {
    bool is_live = false;    // It must not be held up, and time passes while it is silent.
    bool wants_raw = false;  // The user has picked values by name, so raw ones are few.
  };

  Publisher(Settings settings, Input input);
  ~Publisher();

  // For every record, also without `values`.
  void Write(const Record& record, std::span<const Item> values);
  // Returns whether the broker has taken everything.
  bool Close();

  std::uint64_t published_values() const { return context_.published_values; }

 private:
  using DeviceKey = std::tuple<BusId, std::string_view, Address>;
  // A device of which nothing is published, since it sends only raw values.
  struct RawOnlyDevice {
    Micros since;
    std::string hint;
  };

  void AdvanceClock(Micros time);
  const std::string& TopicOf(const Link& link);
  void TakeValues(const Record& record, std::span<const Item> values);
  void NoteRawOnly(const DeviceKey& key, const Record& record);
  void RunTimer();
  void StopTimer();
  void CheckSilence(Micros now);
  void HandleMessage(const Received& received);
  void LogOnce(const std::string& message);

  const Settings settings_;
  const Input input_;
  Client client_;
  DeviceContext context_;
  std::string run_id_;
  std::string run_topic_;

  std::mutex mutex_;
  std::map<BusId, std::string> bus_topics_;
  std::map<DeviceKey, Device> devices_;
  std::set<std::string> logged_;
  std::map<DeviceKey, RawOnlyDevice> raw_only_;
  std::size_t stale_topics_ = 0;
  // The time of the latest record, and the steady time when it came.
  Micros clock_ = kNoTime;
  Micros clock_set_at_ = 0;
  Micros checked_at_ = 0;

  std::condition_variable stop_timer_;
  bool is_stopping_ = false;
  std::thread timer_;
};

}  // namespace bustap::mqtt
