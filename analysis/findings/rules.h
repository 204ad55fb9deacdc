// From what was gathered to findings. Each rule looks for one thing and knows of no other, so a
// fault may trip several; DropEchoes() then keeps the cause.
#pragma once

#include <string>
#include <vector>

#include "analysis/gather/logs.h"
#include "analysis/line/mishearing.h"

namespace bustap {

// What a rule is asked about, and where it puts what it finds.
class Scope {
 public:
  Scope(const BusLog& bus, std::vector<Finding>& findings) : bus_(bus), findings_(findings) {}

  Scope In(const DialogueLog& dialogue) const;
  Scope In(const DeviceLog& device) const;

  const BusLog& bus() const { return bus_; }
  const DialogueLog& dialogue() const { return *dialogue_; }
  const Protocol& protocol() const { return *dialogue_->protocol; }
  const DeviceLog& device() const { return *device_; }
  // "inverter 3"
  std::string name() const { return DeviceName(protocol(), device_->report.address); }

  // The message gets its capital letter here.
  Finding& Find(FindingId id, Severity severity, const Incidents& evidence, std::string message,
                std::string advice) const;

 private:
  const BusLog& bus_;
  std::vector<Finding>& findings_;
  const DialogueLog* dialogue_ = nullptr;
  const DeviceLog* device_ = nullptr;
};

// line_rules.cc, about a bus.
bool NeedsLineDiagnosis(const BusLog& bus);
void FindSilence(const Scope& scope);
void ExplainUnframedBytes(const Scope& scope, const LineDiagnosis& diagnosis);
void FindParityMismatch(const Scope& scope);
void FindSpeedChange(const Scope& scope);
void FindGlitches(const Scope& scope);

// traffic_rules.cc, about a protocol on a bus.
void FindOneSidedness(const Scope& scope);
void FindEcho(const Scope& scope);
void FindSecondMaster(const Scope& scope);
void FindAbsentDevices(const Scope& scope);
// The addresses that only a scan has tried, ascending.
std::vector<int> ScannedAddresses(const DialogueLog& dialogue);

// damage_rules.cc, likewise.
void FindDamage(const Scope& scope);
void FindMalformedFrames(const Scope& scope);

// device_rules.cc, about a device.
void FindSecondReplies(const Scope& scope);
void FindLateReplies(const Scope& scope);
void FindMissedReplies(const Scope& scope);
void FindSleep(const Scope& scope);
void FindReportedFaults(const Scope& scope);
void FindChangedSettings(const Scope& scope);

// Takes out each of one bus's findings that another of them explains.
void DropEchoes(std::vector<Finding>& findings);

// Runs all of the above. `diagnosis` is null unless the bus needs one.
std::vector<Finding> JudgeBus(const BusLog& bus, const LineDiagnosis* diagnosis);

// A device's requests, without an adapter's echoes.
std::uint64_t RequestsTo(const DeviceLog& device, const DialogueLog& dialogue);
// Its unanswered requests, with the retried ones that could have passed for echoes.
Incidents TimeoutsOf(const DeviceLog& device, const DialogueLog& dialogue);

// "inverter 3" or "inverters 1 and 2".
std::string DeviceNames(const Protocol& protocol, std::span<const int> addresses);

}  // namespace bustap
