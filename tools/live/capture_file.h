#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "capture/live/clock.h"
#include "tools/cli/output_file.h"
#include "tools/live/disk_syncer.h"
#include "tools/live/file_ring.h"
#include "tools/live/traffic_detector.h"
#include "tools/output/records/pcapng_encoder.h"

namespace bustap {

struct CaptureFileOptions {
  std::string path;
  bool force = false;
  bool compact = false;
  std::uint64_t rotate_size = 0;  // These three are 0 for no limit.
  Micros rotate_time = 0;
  std::size_t keep = 0;
  std::string stored_maps = {};  // Each file holds them.

  bool rotates() const { return rotate_size > 0 || rotate_time > 0; }
};

// Throws the StartError that creating the file would, so that no port is opened in vain.
void CheckWritable(const CaptureFileOptions& options);

// The pcapng of a live capture, or a ring of them. Times are those of the steady clock.
class CaptureFile {
 public:
  // Opens a file that is no ring, or throws StartError. `on_rotation` is called between two files.
  CaptureFile(CaptureFileOptions options, Protocols protocols, std::function<void()> on_rotation);

  Wanted wanted() const { return encoder_.wanted(); }
  // Of the latest file.
  const std::string& path() const { return path_; }
  // Of all files.
  std::uint64_t bytes_written() const { return bytes_written_; }
  // Whether more can be written. If not, status() says why, unless a pipe's reader left.
  bool writable() const { return status_.ok() && !reader_left_; }
  const absl::Status& status() const { return status_; }
  // No record has come, so a ring has no new file, and a file to replace is untouched.
  bool awaits_traffic() const;

  void Declare(const Link& link);
  void Write(const Record& record);
  void Flush();
  // Ends a file whose time is up. Returns when to call again.
  Micros Tick(Micros now);
  void Close();

 private:
  void Begin(std::string path);
  void CheckSyncer();
  void Rotate();

  CaptureFileOptions options_;
  std::function<void()> on_rotation_;
  PcapngEncoder encoder_;
  std::optional<FileRing> ring_;
  DiskSyncer syncer_;
  std::uint64_t bytes_written_ = 0;
  absl::Status status_;
  bool reader_left_ = false;

  std::vector<const Link*> undeclared_links_;

  // A file of a ring begins with its first record, so that a silent bus deletes no old files.
  std::optional<OutputFile> file_;
  std::string path_;
  TextBuffer blocks_;
  TrafficDetector detector_;
  Micros due_ = kNever;
  bool has_records_ = false;
  bool awaits_reply_ = false;
  int records_past_size_ = 0;
};

}  // namespace bustap
