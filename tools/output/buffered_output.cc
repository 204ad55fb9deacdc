#include "tools/output/buffered_output.h"

#include <fcntl.h>
#include <unistd.h>

#include <utility>

#include "tools/cli/console.h"

namespace bustap {

bool BufferedOutput::Flush() {
  if (!text_.empty()) {
    // A progress line must not end up in the middle of the records.
    if (isatty(file_.descriptor()) != 0) ShowStatus("");
    // A pipe of the usual size would make each write wait for the reader. Other files refuse this.
    if (text_.size() >= kWriteSize && !std::exchange(widened_, true)) {
      fcntl(file_.descriptor(), F_SETPIPE_SZ, static_cast<int>(8 * kWriteSize));
    }
    file_.Write(text_.view());
    text_.clear();
  }
  return file_.status().ok();
}

}  // namespace bustap
