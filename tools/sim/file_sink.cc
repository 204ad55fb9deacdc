#include <linux/major.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <algorithm>

#include "capture/formats/pcapng/block_builder.h"
#include "dissectors/decoder.h"
#include "tools/cli/command.h"
#include "tools/cli/console.h"
#include "tools/output/records/pcapng_encoder.h"
#include "tools/sim/output_sink.h"
#include "tools/sim/traffic_file.h"

namespace bustap::sim {
namespace {

class RawFile : public OutputSink {
 public:
  RawFile(const std::string& path, bool force, OutputFile::WholePart whole_part = nullptr)
      : path_(path), output_(path, force, whole_part) {}

  void Deliver(const Characters& characters, Micros /*read_time*/) override {
    for (const UartCharacter& character : characters)
      output_.traffic() << static_cast<char>(character.value);
  }
  void Flush() override { output_.Flush(); }
  void Close() override {
    Flush();
    if (output_.file().has_old_content()) Log(KeptMessage(path_));
  }
  bool abandoned() const override { return output_.file().reader_left(); }

 protected:
  TrafficFile& output() { return output_; }

 private:
  std::string path_;
  TrafficFile output_;
};

// What `bustap capture -w` would write, with line errors, in plant time.
class PcapngFile final : public RawFile, private RecordSink {
 public:
  PcapngFile(const std::string& path, bool force, bool compact, const LineSettings& listener,
             Protocols protocols)
      : RawFile(path, force, pcapng::SizeOfWholeBlocks),
        listener_(listener),
        encoder_(compact),
        decoder_({.protocols = protocols, .wanted = encoder_.wanted()}, *this),
        bus_(decoder_.OpenBus("bustap-sim", listener)) {
    encoder_.Start(output().header());
    encoder_.Declare(*decoder_.links().front(), output().header());
  }

  void Deliver(const Characters& characters, Micros read_time) override {
    if (characters.empty()) return;
    if (read_time != kNoTime) {
      Feed(characters, read_time - listener_.WireTime(characters.size()));
      return;
    }
    // Characters that follow one another at the line's pace make one chunk.
    const Nanos longest_step = BitTime(listener_.bits_per_character() + 1, listener_);
    for (auto first = characters.begin(); first != characters.end();) {
      auto end = first + 1;
      while (end != characters.end() && end->start - (end - 1)->start <= longest_step) ++end;
      Feed({first, end}, first->start / kNanosPerMicro);
      first = end;
    }
  }

  void Close() override {
    decoder_.Finish();
    RawFile::Close();
  }

 private:
  void Feed(std::span<const UartCharacter> characters, Micros time) {
    bytes_.clear();
    faults_.clear();
    for (const UartCharacter& character : characters) {
      const auto offset = static_cast<std::uint32_t>(bytes_.size());
      if (character.error) faults_.push_back({offset, *character.error});
      bytes_.push_back(character.value);
    }
    time_ = std::max(time_, time);
    decoder_.Feed({.bus = bus_, .bytes = bytes_, .time = kPlantEpoch + time_, .faults = faults_});
  }

  void Write(const Record& record) override { encoder_.Encode(record, output().traffic()); }

  LineSettings listener_;
  PcapngEncoder encoder_;
  Decoder decoder_;
  BusId bus_;
  Micros time_ = 0;
  ByteVector bytes_;
  std::vector<LineFault> faults_;
};

}  // namespace

std::unique_ptr<OutputSink> OpenRawFile(const std::string& path, bool force) {
  return std::make_unique<RawFile>(path, force);
}

std::unique_ptr<OutputSink> OpenPcapngFile(const std::string& path, bool force, bool compact,
                                           const LineSettings& listener, Protocols protocols) {
  return std::make_unique<PcapngFile>(path, force, compact, listener, protocols);
}

void RefuseDevice(const std::string& path) {
  struct stat status = {};
  if ((path == "-" ? fstat(STDOUT_FILENO, &status) : stat(path.c_str(), &status)) != 0) return;
  if (!S_ISCHR(status.st_mode) && !S_ISBLK(status.st_mode)) return;
  const unsigned driver = major(status.st_rdev);
  const bool pty =
      driver >= UNIX98_PTY_SLAVE_MAJOR && driver < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
  if (S_ISCHR(status.st_mode) && (pty || driver == MEM_MAJOR)) return;  // As /dev/null.
  throw UsageError(
      (path == "-" ? "standard output" : path) +
      " is a device, and simulated traffic must never reach a real bus; use --pty or a file");
}

}  // namespace bustap::sim
