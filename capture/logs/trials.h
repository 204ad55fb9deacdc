// Asks the judge which slots hold traffic, and in which reading.
#pragma once

#include "base/judge.h"
#include "capture/logs/slot.h"

namespace bustap::logs {

// Tries the slot's runs by themselves, in the readings that restore a length byte or in the others.
void TryAlone(const Sheet& sheet, Slot& slot, const Judge& judge, bool restore_length);

// Tries the due slots between the payload: they may hold parts of frames, or be too small to judge.
// A thorough trial also tries readings that no other slot has.
void TryTogether(const Sheet& sheet, const Judge& judge, bool thorough);

// Admits due slots without an intact frame that are dressed like the payload and either have a
// direction or hold a damaged frame.
void AdmitSiblings(const Sheet& sheet, const Judge& judge);

// Where only requests were found, admits the odd bytes that stand in the place of their replies.
void AdmitScraps(const Sheet& sheet);

// Where no frame checks out at all, takes what is plainly bytes.
void Presume(const Sheet& sheet);

}  // namespace bustap::logs
