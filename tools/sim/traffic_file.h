#pragma once

#include <string>

#include "base/text_buffer.h"
#include "tools/cli/command.h"
#include "tools/cli/output_file.h"

namespace bustap::sim {

// A buffered file that keeps its old content until there is traffic to replace it with.
class TrafficFile {
 public:
  // This and Flush() throw StartError if the file fails.
  TrafficFile(const std::string& path, bool force, OutputFile::WholePart whole_part = nullptr)
      : file_(path, force), whole_part_(whole_part) {}

  const OutputFile& file() const { return file_; }
  TextBuffer& header() { return buffer_; }
  TextBuffer& traffic() {
    has_traffic_ = true;
    return buffer_;
  }

  void Flush() {
    if (file_.has_old_content() && !has_traffic_) return;
    file_.Write(buffer_.view(), whole_part_);
    buffer_.clear();
    if (!file_.status().ok() && !file_.reader_left()) {
      throw StartError(std::string{file_.status().message()});
    }
  }

 private:
  OutputFile file_;
  OutputFile::WholePart whole_part_;
  TextBuffer buffer_;
  bool has_traffic_ = false;
};

}  // namespace bustap::sim
