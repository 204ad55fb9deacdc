// The simulator holds only the master side. So it sees a listener come and go, and the listener
// finds its port unused.
#include <asm/termbits.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <thread>
#include <utility>

#include "capture/live/clock.h"
#include "capture/live/descriptor.h"
#include "tools/cli/command.h"
#include "tools/cli/console.h"
#include "tools/cli/output_file.h"
#include "tools/cli/stop_signals.h"
#include "tools/sim/output_sink.h"

namespace bustap::sim {
namespace {

constexpr std::chrono::milliseconds kPollInterval{10};
constexpr Micros kSetUpTime = kSecond;
constexpr Micros kUncheckedDrainTime = kSecond;

[[noreturn]] void FailWithErrno(const std::string& what) {
  throw StartError(what + ": " + std::strerror(errno));
}

// Returns whether `done` came true in time.
template <typename Condition>
bool Await(Micros timeout, Condition done) {
  const Micros deadline = SteadyTime() + timeout;
  while (!done()) {
    if (StopSignalled() || SteadyTime() >= deadline) return false;
    std::this_thread::sleep_for(kPollInterval);
  }
  return true;
}

class Pty final : public OutputSink {
 public:
  explicit Pty(Micros timeout) : timeout_(timeout) {}

  ~Pty() override {
    if (!link_.empty() && LinkTarget(link_) == path_) unlink(link_.c_str());
  }

  void Open(const std::string& link, int baud) {
    if (!master_.valid() || grantpt(master_.number()) != 0 || unlockpt(master_.number()) != 0) {
      FailWithErrno("cannot create a pty");
    }
    path_ = ptsname(master_.number());
    MakeRaw(baud);
    // The master reports a hang-up only once the other side has been opened and closed.
    OpenOtherSide();
    if (!link.empty()) Link(link);
    OutputFile().Write(path_ + "\n");
    if (!AwaitListener() && !StopSignalled()) {
      throw StartError("nobody opened " + path_ + " in time; use --wait to wait longer");
    }
  }

  std::optional<int> ListenerSpeed() override {
    termios2 settings = {};
    if (ioctl(master_.number(), TCGETS2, &settings) != 0 || settings.c_ospeed == 0)
      return std::nullopt;
    return static_cast<int>(std::min<speed_t>(settings.c_ospeed, kMaxBaud));
  }

  void Deliver(const Characters& characters, Micros /*read_time*/) override {
    for (const UartCharacter& character : characters) buffer_.push_back(character.value);
  }

  void Flush() override {
    Micros deadline = SteadyTime() + timeout_;
    for (Bytes rest = buffer_; !rest.empty() && !StopSignalled() && KeepListener();) {
      const ssize_t written = write(master_.number(), rest.data(), rest.size());
      if (written > 0) {
        rest = rest.subspan(written);
        deadline = SteadyTime() + timeout_;
        continue;
      }
      if (errno != EAGAIN && errno != EINTR) FailWithErrno("cannot write to " + path_);
      if (SteadyTime() >= deadline) throw StartError("the listener stopped reading " + path_);
      Events(POLLOUT, kPollInterval);
    }
    buffer_.clear();
  }

  Micros TakeAbsence() override {
    KeepListener();
    return std::exchange(absence_, 0);
  }

  // Closing the master discards what the listener has not read.
  void Close() override {
    Flush();
    const Descriptor other_side = HasListener() ? OpenOtherSide() : Descriptor();
    if (other_side.valid()) {
      // The kernel moves bytes across in steps, so one empty moment proves nothing.
      int empty_checks = 0;
      Await(timeout_, [&] {
        int unread = 0;
        empty_checks =
            ioctl(other_side.number(), FIONREAD, &unread) == 0 && unread > 0 ? 0 : empty_checks + 1;
        return empty_checks > 5;
      });
    } else {
      // A listener that opened the port exclusively prevents this check.
      Await(kUncheckedDrainTime, [&] { return !HasListener(); });
    }
    ReadBack();
    if (bytes_back_ > 0) Log("the listener transmitted " + std::to_string(bytes_back_) + " bytes");
  }

  bool abandoned() const override { return abandoned_; }

 private:
  static std::string LinkTarget(const std::string& link) {
    std::error_code ignored;
    return std::filesystem::read_symlink(link, ignored);
  }

  Descriptor OpenOtherSide() const {
    return Descriptor(open(path_.c_str(), O_RDONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
  }

  // It starts at the plant's speed, so a listener that sets nothing hears it right.
  void MakeRaw(int baud) const {
    termios2 settings = {};
    settings.c_cflag = BOTHER | CS8 | CREAD | CLOCAL;
    settings.c_ispeed = settings.c_ospeed = baud;
    settings.c_cc[VMIN] = 1;
    int packet_mode = 1;  // Tells us when the listener flushes its input.
    if (ioctl(master_.number(), TCSETS2, &settings) != 0 ||
        ioctl(master_.number(), TIOCPKT, &packet_mode) != 0) {
      FailWithErrno("cannot set up " + path_);
    }
  }

  // Replaces only a link that an earlier run may have left.
  void Link(const std::string& link) {
    if (LinkTarget(link).starts_with("/dev/pts/")) unlink(link.c_str());
    if (symlink(path_.c_str(), link.c_str()) != 0) FailWithErrno("cannot create the link " + link);
    link_ = link;
  }

  int Events(short wanted, std::chrono::milliseconds timeout = {}) const {
    pollfd request = {master_.number(), wanted, 0};
    poll(&request, 1, static_cast<int>(timeout.count()));
    return request.revents;
  }

  bool HasListener() const { return (Events(0) & POLLHUP) == 0; }

  // Returns whether the listener has flushed its input since the last call.
  bool ReadBack() {
    bool flushed = false;
    std::uint8_t packet[4096];
    for (ssize_t length = 0; (length = read(master_.number(), packet, sizeof packet)) > 0;) {
      flushed = flushed || (packet[0] & TIOCPKT_FLUSHREAD) != 0;
      bytes_back_ += length - 1;
    }
    return flushed;
  }

  // A listener sets its port up and then flushes it, which would lose our first bytes.
  bool AwaitListener() {
    abandoned_ = !Await(timeout_, [&] { return HasListener(); });
    if (abandoned_) return false;
    Await(kSetUpTime, [&] { return ReadBack(); });
    std::this_thread::sleep_for(5 * kPollInterval);
    return true;
  }

  // The plant stands still while it waits for the next listener.
  bool KeepListener() {
    const int events = Events(POLLIN);
    if ((events & POLLIN) != 0) ReadBack();
    if (abandoned_ || (events & POLLHUP) == 0) return !abandoned_;
    const Micros since = SteadyTime();
    AwaitListener();
    absence_ += SteadyTime() - since;
    return !abandoned_;
  }

  Micros timeout_;
  Descriptor master_{posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)};
  std::string path_;
  std::string link_;
  ByteVector buffer_;
  Micros absence_ = 0;
  std::int64_t bytes_back_ = 0;
  bool abandoned_ = false;
};

}  // namespace

std::unique_ptr<OutputSink> OpenPty(const std::string& link, int baud, Micros timeout) {
  auto pty = std::make_unique<Pty>(timeout);
  pty->Open(link, baud);
  return pty;
}

}  // namespace bustap::sim
