#pragma once

#include <map>
#include <string>

#include "dissectors/record.h"
#include "tools/mqtt/client.h"
#include "tools/mqtt/discovery.h"
#include "tools/mqtt/silence_timer.h"

namespace bustap::mqtt {

// What the devices of a run share.
struct DeviceContext {
  // Far more than a plant has. It bounds the memory, and the harm that noise can do.
  static constexpr std::size_t kMostEntities = 5000;

  const Settings& settings;
  Client& client;
  bool is_recording;
  std::string status_topic = {};
  std::size_t entities = 0;
  std::uint64_t published_values = 0;
};

// Publishes one device of a bus: its values, their discovery messages, and whether it is online.
class Device {
 public:
  // `record` is any of the device's, and `bus_topic` that of its bus.
  Device(DeviceContext& context, const Record& record, std::string_view bus_topic);

  const std::string& topic() const { return info_.topic; }

  // For each record that the device sent, before its values.
  void NoteHeard(const Record& record, Micros now);
  void Take(const Item& value, bool is_written, Micros now);
  void CheckSilence(Micros now);
  // These publish what --every holds back: the values that are due, or all.
  void PublishDue(Micros now);
  void Flush();
  void SetOnline(bool online);

 private:
  struct Entity {
    EntityInfo info;
    bool is_assumed = false;
    bool is_text = false;
    bool has_counted = false;  // It has been above zero.
    int readings = 0;          // Since it was last unknown, up to a few.
    SilenceTimer silence;
    Micros published_at = kNoTime;
    std::string held;  // The latest payload, if it is not published yet.
  };

  void NoteRecognition(const Recognition& recognition, DeviceInfo& info);
  void NoteIdentity(const Item& value, DeviceInfo& info);
  Micros LongestSilence() const;
  void MakeUnknown(Entity& entity);
  void Describe(Entity& entity, const Item& value, bool is_written);
  void Announce(const Entity& entity);
  bool IsDue(const Entity& entity, Micros now) const;
  void PublishHeld(Entity& entity, Micros now);

  DeviceContext& context_;
  DeviceInfo info_;
  std::string plain_name_;
  std::string name_suffix_;  // The address, and the bus if it is not the first.
  std::string_view profile_;
  Recognition::Basis basis_ = Recognition::Basis::kNone;
  bool has_own_model_ = false;
  std::map<std::string, Entity, std::less<>> entities_;
  SilenceTimer silence_;
  bool knows_poll_interval_ = false;  // A value has come several times.
  bool is_online_ = false;
  TextBuffer scratch_;
};

}  // namespace bustap::mqtt
