#include "tools/mqtt/device.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "analysis/stats/value_table.h"
#include "dissectors/describe.h"
#include "tools/mqtt/names.h"
#include "tools/output/report/device_text.h"

namespace bustap::mqtt {
namespace {

constexpr std::size_t kLongestIdentity = 100;
// A value that was heard less often may be asked for only at the start.
constexpr int kReadingsOfPolledValue = 3;

std::string IdentityText(const Item& value) {
  return std::string(Clipped(ValueAsText(value), kLongestIdentity));
}

}  // namespace

Device::Device(DeviceContext& context, const Record& record, std::string_view bus_topic)
    : context_(context), plain_name_(record.protocol->name) {
  const std::string_view noun = record.protocol->device_noun;
  if (!plain_name_.ends_with(noun)) plain_name_ += Words(' ', noun);
  info_.topic = Words(bus_topic, '/', TopicLevel(record.protocol->id), '-');
  if (const Address address = record.exchange.device(); address == kNoAddress) {
    info_.topic += "device";
  } else {
    info_.topic += Words(address);
    name_suffix_ = Words(' ', address);
  }
  if (record.link.bus != 0) name_suffix_ += Words(" on ", Printable{record.link.name});
  if (context.is_recording) name_suffix_ += " (recording)";
  info_.name = plain_name_ + name_suffix_;
}

void Device::NoteHeard(const Record& record, Micros now) {
  silence_.NoteHeard(now);
  SetOnline(true);
  DeviceInfo info = info_;
  if (record.dissection.recognition()) NoteRecognition(*record.dissection.recognition(), info);
  for (const Item& value : record.dissection.values()) NoteIdentity(value, info);
  if (info == info_) return;
  info_ = std::move(info);
  for (const auto& [key, entity] : entities_) Announce(entity);
}

// The first value of each kind is kept, since a device may have several parts with a firmware.
void Device::NoteIdentity(const Item& value, DeviceInfo& info) {
  const bool is_blank = value.field->type == Type::kText && value.text.empty();
  if (value.certainty != Certainty::kKnown || is_blank) return;
  const auto keep_first = [&](std::string& text) {
    if (text.empty()) text = IdentityText(value);
  };
  const Role role = value.field->role;
  if (value.field->value_name == "vendor") {
    keep_first(info.manufacturer);
  } else if (role == Role::kModel && !std::exchange(has_own_model_, true)) {
    info.model = IdentityText(value);
  } else if (role == Role::kSerialNumber) {
    keep_first(info.serial_number);
  } else if (role == Role::kFirmware) {
    keep_first(info.firmware);
  }
}

void Device::NoteRecognition(const Recognition& recognition, DeviceInfo& info) {
  // The user's choice stays, although only the replies in which it names a register carry it.
  if (basis_ == Recognition::Basis::kUser) return;
  basis_ = recognition.basis;
  const bool is_guess = basis_ == Recognition::Basis::kPhysics;
  const std::string family(recognition.profile.empty() ? "" : recognition.family);
  info.name = (family.empty() ? plain_name_ : family) + name_suffix_;
  if (!has_own_model_) info.model = is_guess ? family + " (assumed)" : family;

  const std::string_view earlier = std::exchange(profile_, recognition.profile);
  if (earlier.empty() || earlier == profile_) return;
  // The guess was wrong, so its last values must be withdrawn.
  for (auto& [key, entity] : entities_) {
    if (entity.is_assumed) MakeUnknown(entity);
  }
}

void Device::Take(const Item& value, bool is_written, Micros now) {
  scratch_.clear();
  WriteValueName(value, scratch_ << (is_written ? 'w' : '-')
                                 << (value.certainty == Certainty::kRawOnly ? 'r' : '-'));
  auto found = entities_.find(scratch_.view());
  const bool is_new = found == entities_.end();
  if (is_new) {
    if (context_.entities == DeviceContext::kMostEntities) return;
    ++context_.entities;
    found = entities_.emplace(scratch_.view(), Entity()).first;
  }
  Entity& entity = found->second;
  const bool is_assumed = value.certainty == Certainty::kAssumed;
  if (is_assumed && !is_new && !entity.is_assumed) return;
  // A float that is not a number comes as text, which tells nothing of its unit.
  const bool became_number = entity.is_text && value.field->type == Type::kReal;
  if (is_new || became_number || entity.is_assumed != is_assumed)
    Describe(entity, value, is_written);

  entity.silence.NoteHeard(now);
  entity.readings = std::min(entity.readings + 1, kReadingsOfPolledValue);
  knows_poll_interval_ |= entity.readings == kReadingsOfPolledValue && !is_written;
  SensorClass& sensor = entity.info.sensor;
  if (sensor.state_class == kTotalIncreasing) {
    const double number = NumberOf(value);
    // Inverters say zero while they wake up. Home Assistant would take that for a new meter, and
    // the next reading, the yield of all the years, for that of one hour.
    if (number == 0 && entity.has_counted && sensor.is_lifetime_counter) return;
    entity.has_counted |= number > 0;
    if (number < 0) {
      sensor.state_class = kTotal;
      Announce(entity);
    }
  }
  scratch_.clear();
  WritePayload(entity.info, value, scratch_);
  entity.held = scratch_.view();
  if (IsDue(entity, now)) PublishHeld(entity, now);
}

void Device::Describe(Entity& entity, const Item& value, bool is_written) {
  if (!entity.info.topic.empty()) context_.client.Publish(entity.info.topic, "");
  entity.info = DescribeEntity(info_, value, is_written);
  entity.is_assumed = value.certainty == Certainty::kAssumed;
  entity.is_text = value.field->type == Type::kText;
  entity.published_at = kNoTime;
  Announce(entity);
}

void Device::Announce(const Entity& entity) {
  const std::string& prefix = context_.settings.discovery_prefix;
  if (prefix.empty()) return;
  const Message message = DiscoveryMessage(prefix, context_.status_topic, info_, entity.info);
  context_.client.Publish(message.topic, message.payload);
}

bool Device::IsDue(const Entity& entity, Micros now) const {
  return entity.published_at == kNoTime ||
         std::abs(now - entity.published_at) >= context_.settings.every;
}

void Device::PublishHeld(Entity& entity, Micros now) {
  if (entity.held.empty()) return;
  context_.client.Publish(entity.info.topic, entity.held);
  ++context_.published_values;
  entity.held.clear();
  entity.published_at = now;
}

Micros Device::LongestSilence() const {
  if (context_.settings.offline_after > 0) return context_.settings.offline_after;
  return std::max(silence_.limit(), knows_poll_interval_ ? 0 : SilenceTimer::kSlowestPolling);
}

void Device::MakeUnknown(Entity& entity) {
  entity.held.clear();
  entity.readings = 0;
  context_.client.Publish(entity.info.topic, kNoValue);
}

void Device::CheckSilence(Micros now) {
  for (auto& [key, entity] : entities_) {
    // The device goes on without this measurement, as inverters do at night.
    if (entity.readings == kReadingsOfPolledValue &&
        entity.info.sensor.state_class == kMeasurement &&
        silence_.last_heard() > entity.silence.last_heard() + entity.silence.limit()) {
      MakeUnknown(entity);
    }
  }
  if (is_online_ && now > silence_.last_heard() + LongestSilence()) SetOnline(false);
}

void Device::PublishDue(Micros now) {
  for (auto& [key, entity] : entities_) {
    if (IsDue(entity, now)) PublishHeld(entity, now);
  }
}

void Device::Flush() {
  for (auto& [key, entity] : entities_) PublishHeld(entity, entity.published_at);
}

void Device::SetOnline(bool online) {
  if (std::exchange(is_online_, online) != online) {
    context_.client.Publish(info_.topic, online ? kOnline : kOffline);
  }
}

}  // namespace bustap::mqtt
