#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/status.h"

namespace bustap {

// A file or standard output, unbuffered. The first failure is kept, and later writes are dropped.
class OutputFile {
 public:
  using WholePart = std::size_t (*)(std::string_view);

  // Standard output.
  OutputFile();
  // Creates `path`; "-" is standard output. An existing regular file needs `force`, and keeps its
  // content until the first byte is written. A new one is removed again if Write() is never called.
  // Throws StartError.
  OutputFile(const std::string& path, bool force);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  // In a regular file, what a full disk let through of `data` is cut off again, but for as many
  // bytes as `whole_part` finds usable in it.
  void Write(std::string_view data, WholePart whole_part = nullptr);

  int descriptor() const { return descriptor_; }
  // An existing file has not been replaced yet, so hold back a header until more follows.
  bool has_old_content() const { return has_old_content_; }
  std::uint64_t size() const { return size_; }
  // Its message names the file and the cause.
  const absl::Status& status() const { return status_; }
  // The reader of a pipe went away, as `head` does. That is no error worth a message.
  bool reader_left() const { return reader_left_; }

 private:
  void Fail(int error);

  std::string name_;
  int descriptor_;
  bool owned_ = false;
  bool has_old_content_ = false;
  bool new_and_unused_ = false;
  std::uint64_t size_ = 0;
  absl::Status status_;
  bool reader_left_ = false;
};

// Throws the StartError that asks for --force.
[[noreturn]] void RefuseExistingFile(const std::string& path);

// Tells the user that --force did not replace a file.
std::string KeptMessage(const std::string& path);

// Logs why writing failed and returns true, unless it did not fail or only the reader left.
bool ReportFailure(const OutputFile& output);

}  // namespace bustap
