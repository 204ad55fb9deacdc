#pragma once

#include "base/judge.h"
#include "dissectors/registry.h"

namespace bustap {

// A judge that frames with these protocols, which must outlive it. Safe to call from any thread.
Judge MakeJudge(Protocols protocols = AllProtocols());

}  // namespace bustap
