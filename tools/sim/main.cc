#include "tools/cli/console.h"
#include "tools/sim/sim_command.h"

int main(int count, char** words) {
  bustap::SetProgramName("bustap-sim");
  return bustap::RunCommand("bustap-sim", bustap::sim::SimCommand(), {words + 1, words + count});
}
