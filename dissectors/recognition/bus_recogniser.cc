#include "dissectors/recognition/bus_recogniser.h"

#include <algorithm>

namespace bustap::recognition {
namespace {

// Room for some 25 meters or 10 inverters. Further devices are classified by the reads that they
// answer in a row, which is how masters poll.
constexpr std::size_t kMostMemory = std::size_t{24} * 1024;
// A packet comment holds 64 kB. It spells a byte with two digits, and names each frame's protocol.
constexpr std::size_t kMostRecapBytes = std::size_t{10} * 1024;
constexpr std::size_t kRecapBytesForEachRead = 32;

std::size_t SizeOf(const std::unique_ptr<DeviceMemory>& memory) {
  return memory == nullptr ? 0 : sizeof *memory + memory->heard.memory() + memory->proof.memory();
}

}  // namespace

void BusRecogniser::Hear(std::uint8_t address, Query query, Bytes data) {
  Device& device = DeviceAt(address);
  memory_ -= SizeOf(device.memory);
  if (memory_ > kMostMemory) device.memory.reset();
  device.classifier.Hear(query, data, MemoryOf(device));
  memory_ += SizeOf(device.memory);
}

void BusRecogniser::StoreVerdict(std::uint8_t address, Query query, FrameContext& context) {
  Device& device = DeviceAt(address);
  const Verdict& verdict = device.classifier.verdict();
  context.Store(verdict);
  // The user may name a candidate.
  const Match match = verdict.is_named() ? verdict.match : verdict.candidates[0];
  if (match.profile == kNoProfile) return;
  const Profile& profile = Profiles()[match.profile];
  if (!profile.has_scale_registers) return;
  const HeardRegisters& heard = MemoryOf(device).heard;
  int last = kNoIndex;
  ForEachPlacement(
      profile, match.layouts, verdict.models, [&](LayoutSet layouts, Placement placement) {
        profile.ForEachRow(
            layouts, placement, query, [&](const ProfileRow& row, std::size_t /*at*/) {
              if (row.value->spec().scale_register == kNoIndex) return;
              const int number = placement.base + row.value->spec().scale_register;
              if ((number >= query.first && number < query.end()) || number == last) return;
              last = number;
              if (const std::optional<std::uint16_t> word = heard.Word(row.place.source, number)) {
                context.Store(ScaleWord{static_cast<std::uint16_t>(number), *word});
              }
            });
      });
}

std::vector<BusRecogniser::Answer> BusRecogniser::Recap() const {
  std::vector<Answer> answers;
  std::size_t size = 0;
  for (const Device& device : devices_) {
    if (device.memory == nullptr) continue;
    const HeardRegisters& proof = device.memory->proof;
    size += proof.memory() + proof.reads().size() * kRecapBytesForEachRead;
    if (size > kMostRecapBytes) break;
    for (const HeardRegisters::Read& read : proof.reads()) {
      answers.push_back({device.address, read.query, proof.DataOf(read)});
    }
  }
  return answers;
}

BusRecogniser::Device& BusRecogniser::DeviceAt(std::uint8_t address) {
  return places_[address] != 0 ? devices_[places_[address] - 1] : AddDevice(address);
}

[[gnu::noinline]] BusRecogniser::Device& BusRecogniser::AddDevice(std::uint8_t address) {
  Device& device = devices_.emplace_back();
  device.address = address;
  places_[address] = static_cast<std::uint16_t>(devices_.size());
  if (memory_ < kMostMemory / 2) device.memory = std::make_unique<DeviceMemory>();
  memory_ += SizeOf(device.memory);
  return device;
}

DeviceMemory& BusRecogniser::MemoryOf(Device& device) {
  if (device.memory != nullptr) return *device.memory;
  if (shared_by_ != device.address) shared_memory_.heard.Clear();
  shared_by_ = device.address;
  return shared_memory_;
}

}  // namespace bustap::recognition
