#pragma once

#include "tools/cli/command.h"

namespace bustap {

const Command& CaptureCommand();
const Command& DecodeCommand();
const Command& ReportCommand();
const Command& CompareCommand();
const Command& ValuesCommand();
const Command& LearnCommand();
const Command& ProtocolsCommand();
const Command& MapsCommand();
const Command& PortsCommand();
const Command& WiresharkCommand();

}  // namespace bustap
