#include "tools/sim/poller.h"

#include <algorithm>

namespace bustap::sim {
namespace {

// In rounds. The table of faults tells users these numbers.
constexpr std::uint64_t kFirstIncident = 5;
constexpr std::uint64_t kFirstScan = 10;
constexpr std::uint64_t kDark = 17;
constexpr std::uint64_t kSilence = 20;

constexpr int kScannedAddresses = 30;
constexpr Micros kScanTimeout = 250 * kMillisecond;

// Keeps the random streams of different protocols apart.
std::uint64_t StreamOf(const Script& script) {
  std::uint64_t stream = 0;
  for (const std::uint8_t letter : AsBytes(script.protocol)) stream = stream * 131 + letter;
  return stream;
}

}  // namespace

Poller::Poller(const Plant& plant, const Group& group, Wire& wire)
    : plant_(plant),
      script_(group.script),
      wire_(wire),
      random_(plant.seed(), StreamOf(script_)),
      rival_due_(plant.interval() / 2) {
  for (const int address : group.addresses) {
    devices_.push_back(MakeDevice(address, 0));
    if (Has(FaultId::kDuplicateAddress, address) || Has(FaultId::kOverlappedReplies, address)) {
      twins_.push_back(MakeDevice(address, 1));
    }
  }
}

Poller::Device Poller::MakeDevice(int address, std::uint64_t unit) const {
  Random random(plant_.seed() + StreamOf(script_), 2 * address + unit);
  const auto serial_number = static_cast<std::uint32_t>(random.Between(1000, 9999));
  // A twin gets weather of its own, or two sensors would send the same reply.
  return {address, serial_number,
          Physics(plant_.seed() + unit, random.Next(), script_.rated_power)};
}

bool Poller::Has(FaultId id, int address) const {
  return plant_.Has(id, script_.protocol, address);
}

std::uint64_t Poller::Age() const {
  return script_.cycle == 0 ? round_ : round_ * script_.cycle / kSecond;
}

bool Poller::IsTimeFor(std::uint64_t first_age, std::uint64_t period) const {
  const bool age_is_new = script_.cycle == 0 || round_ * script_.cycle % kSecond == 0;
  return age_is_new && Age() % period == first_age;
}

Scene Poller::Observe(Device& device) {
  const bool alarm = Has(FaultId::kDeviceError, device.address) && Age() >= kFirstIncident;
  double yield = alarm ? 0 : 1;
  if (Has(FaultId::kAsleep, device.address)) {
    const double light = 1 - static_cast<double>(std::min(Age(), kDark)) / kDark;
    yield *= light * light;
  }
  const Readings& now = device.physics.Advance(wire_.now(), yield);
  return {script_, device.address, device.serial_number, round_, wire_.now(), now, alarm};
}

void Poller::PlayRound() {
  wire_.WaitUntil(due_);
  round_start_ = wire_.now();
  for (Device& device : devices_) Visit(device);
  if (Has(FaultId::kBroadcasts) && IsTimeFor(0, 5)) {
    Converse(script_.broadcast(Observe(devices_.front())));
  }
  if (Has(FaultId::kAddressScan) && IsTimeFor(kFirstScan, 300)) Scan();

  ++round_;
  due_ = std::max(round_start_ + (script_.cycle != 0 ? script_.cycle : plant_.interval()),
                  wire_.now());
  // No request is coming that the late reply could run into.
  if (late_ && (due_ > wire_.now() || plant_.groups().size() > 1)) {
    Pause(script_.timeout / 4);
    DeliverLateReply();
  }
}

void Poller::Visit(Device& device) {
  Dialogues dialogues;
  script_.poll(Observe(device), dialogues);
  Dialogues twin_dialogues;
  const auto twin = std::ranges::find(twins_, device.address, &Device::address);
  if (twin != twins_.end()) script_.poll(Observe(*twin), twin_dialogues);

  for (std::size_t i = 0; i < dialogues.size(); ++i) {
    if (i + 1 == dialogues.size() && Has(FaultId::kLateReply, device.address)) {
      ConverseLate(dialogues[i]);
    } else if (Has(FaultId::kMultipleMasters) && wire_.now() >= rival_due_) {
      ConverseWithRival(dialogues[i]);
    } else {
      Converse(dialogues[i], twin_dialogues.empty() ? nullptr : &twin_dialogues[i]);
    }
  }
  if (Has(FaultId::kSettingChanged, device.address) && IsTimeFor(kFirstIncident, 60)) {
    Converse(script_.write(Observe(device)));
  }
}

void Poller::Scan() {
  const int first = plant_.first_free_address();
  const int last = std::min(first + kScannedAddresses - 1, script_.last_address);
  const Readings nothing = {.grid_voltage = 1};
  for (int address = first; address <= last; ++address) {
    Dialogues dialogues;
    script_.poll({script_, address, 0, /*round=*/0, wire_.now(), nothing, false}, dialogues);
    Ask(dialogues.front());
    Pause(kScanTimeout);
  }
}

void Poller::Converse(const Dialogue& dialogue, const Dialogue* twin) {
  const bool answered = Ask(dialogue) && Answers(dialogue);
  if (!answered) {
    if (!dialogue.request.empty() && !dialogue.replies.empty()) Pause(script_.timeout);
  } else if (twin != nullptr && Has(FaultId::kOverlappedReplies, dialogue.address)) {
    Pause(script_.latency);
    const Utterance first = Say(Side::kDevice, dialogue.address, dialogue.replies.front());
    const Utterance second = Say(Side::kDevice, dialogue.address, twin->replies.front());
    const bool in_step = random_.Percent(50);
    wire_.Collide(first, second, in_step ? 0 : static_cast<int>(random_.Between(1, 60)));
  } else {
    Reply(dialogue);
    if (twin != nullptr) Reply(*twin);
  }
  Pause(script_.latency / 2);
  wire_.Rest();
}

// The reply comes after the master's next request.
void Poller::ConverseLate(const Dialogue& dialogue) {
  if (Ask(dialogue) && Answers(dialogue)) late_ = dialogue;
  Pause(script_.timeout);
}

void Poller::ConverseWithRival(const Dialogue& dialogue) {
  rival_due_ =
      std::max(rival_due_, wire_.now() - plant_.interval()) + plant_.interval() * 137 / 100;
  const auto last = static_cast<std::int64_t>(devices_.size()) - 1;
  const Dialogue rival = script_.rival_poll(Observe(devices_[random_.Between(0, last)]));

  if (random_.Percent(25)) {
    const Utterance first = Say(Side::kMaster, dialogue.address, dialogue.request);
    const Utterance second = Say(Side::kMaster, rival.address, rival.request);
    wire_.Collide(first, second, static_cast<int>(random_.Between(1, 40)));
    Pause(script_.timeout);
    return;
  }
  const bool answered = Ask(dialogue) && Answers(dialogue);
  Pause(script_.latency / 4);
  const bool rival_answered = Ask(rival) && Answers(rival);
  if (answered) Reply(dialogue);
  if (rival_answered) Reply(rival);
  Pause(script_.latency / 2);
}

// Returns whether the device understood, if there was a request at all.
bool Poller::Ask(const Dialogue& dialogue) {
  wire_.WaitUntil(round_start_ + dialogue.offset);
  if (dialogue.request.empty()) return true;
  const bool intact = wire_.Send(Say(Side::kMaster, dialogue.address, dialogue.request));
  DeliverLateReply();
  return intact;
}

bool Poller::Answers(const Dialogue& dialogue) {
  const int address = dialogue.address;
  if (dialogue.unsolicited) return true;
  if (dialogue.replies.empty() || Has(FaultId::kNoReply, address)) return false;
  if (Has(FaultId::kIntermittentReply, address) && random_.Percent(30)) return false;
  return Age() < kSilence ||
         !(Has(FaultId::kStoppedAnswering, address) || Has(FaultId::kAsleep, address));
}

void Poller::Reply(const Dialogue& dialogue) {
  for (const ByteVector& reply : dialogue.replies) {
    if (!dialogue.request.empty()) Pause(script_.latency * random_.Between(80, 130) / 100);
    wire_.Send(Say(Side::kDevice, dialogue.address, reply));
  }
}

void Poller::DeliverLateReply() {
  if (!late_) return;
  Reply(*late_);
  late_.reset();
  Pause(0);
}

Utterance Poller::Say(Side side, int address, Bytes body) {
  return {script_, side, address, body, frames_++};
}

// Never less than the silence that Modbus asks for between frames.
void Poller::Pause(Micros length) {
  wire_.WaitUntil(wire_.now() + std::max(length, plant_.line().WireTime(4)));
}

}  // namespace bustap::sim
