// Recognises each device of one bus from the registers that it sends.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "dissectors/frame.h"
#include "dissectors/recognition/device_classifier.h"

namespace bustap::recognition {

class BusRecogniser {
 public:
  // Takes a device's answer to a read.
  void Hear(std::uint8_t address, Query query, Bytes data);

  // Stores what naming the values of the answer just heard takes.
  void StoreVerdict(std::uint8_t address, Query query, FrameContext& context);

  struct Answer {
    std::uint8_t address;
    Query query;
    Bytes data;
  };
  // What would bring a new recogniser to the same verdicts, as far as a capture has room for it.
  std::vector<Answer> Recap() const;

 private:
  struct Device {
    std::uint8_t address = 0;
    DeviceClassifier classifier;
    std::unique_ptr<DeviceMemory> memory;  // Null on a crowded bus.
  };

  Device& DeviceAt(std::uint8_t address);
  Device& AddDevice(std::uint8_t address);
  DeviceMemory& MemoryOf(Device& device);

  std::vector<Device> devices_;
  std::array<std::uint16_t, 256> places_ = {};  // By address: the place in devices_, from 1.
  std::size_t memory_ = 0;                      // In bytes.
  // For the devices without a memory of their own. It lasts until another of them answers.
  DeviceMemory shared_memory_{.is_shared = true};
  int shared_by_ = kNoAddress;
};

}  // namespace bustap::recognition
