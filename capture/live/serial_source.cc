#include "capture/live/serial_source.h"

#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <tuple>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/text_buffer.h"
#include "capture/live/error_marks.h"
#include "capture/live/port_holders.h"

namespace bustap {
namespace {

using Phase = SpeedSearch::Phase;

// A missing adapter is looked for often at first, and less often when it stays away.
constexpr Micros kFastReopenInterval = 100 * kMillisecond;
constexpr Micros kSlowReopenInterval = kSecond;
constexpr Micros kFastReopenPeriod = 30 * kSecond;

// Linux tells at once when another program opens the port, but not what that program does next.
constexpr Micros kCheckInterval = 250 * kMillisecond;
// A program that keeps opening the port must not fill the log.
constexpr Micros kWarningInterval = 10 * kSecond;

constexpr char kEchoWarning[] =
    "Linux had echo on when the port was opened. This is normal after an adapter is plugged in. If "
    "the bus was busy at that moment, a few of its bytes were sent back onto it. A receive-only "
    "adapter prevents this.";

// Tells one symbolic link from the next that takes its name. Nothing if the path is no link.
using LinkIdentity = std::optional<std::tuple<ino_t, std::int64_t, std::int64_t>>;

LinkIdentity IdentifyLink(const std::string& path) {
  struct stat link = {};
  if (lstat(path.c_str(), &link) != 0 || !S_ISLNK(link.st_mode)) return std::nullopt;
  return std::tuple(link.st_ino, link.st_ctim.tv_sec, link.st_ctim.tv_nsec);
}

std::string DescribeProgress(const SpeedSearch::State& before, const SpeedSearch::State& state,
                             const std::string& path) {
  const std::string line = ToString(state.line);
  const std::string reuse = absl::StrCat("; next time, use ", path, "@", state.line.baud, ",",
                                         CharacterFormat(state.line));
  switch (state.phase) {
    case Phase::kSearching:
      return before.phase == Phase::kSearching
                 ? absl::StrCat("trying ", line)
                 : absl::StrCat("the traffic no longer fits ", ToString(before.line),
                                "; searching again, trying ", line);
    case Phase::kCheckingParity:
      return absl::StrCat("the speed fits, but line errors point to a parity bit; trying ", line);
    case Phase::kLocked:
      return absl::StrCat(
          "settled on ", line, " (", std::string(state.protocol), ")",
          state.parity_known ? "" : "; the parity is not known, but the bytes are read correctly",
          reuse);
    case Phase::kGuessed:
      return absl::StrCat("found no known protocol (are A and B swapped?); settled on ", line,
                          ", which is a guess: it gave the fewest errors", reuse);
  }
  return "";
}

class SerialSource final : public LiveSource {
 public:
  explicit SerialSource(SerialOptions options) : options_(std::move(options)) {}

  absl::Status Open() {
    link_ = IdentifyLink(options_.path);
    absl::StatusOr<std::unique_ptr<Tty>> tty = options_.open(options_.path);
    if (!tty.ok()) return tty.status();
    // Each byte that arrives meanwhile would be sent back, so this comes first.
    may_have_echoed_ = (*tty)->StopEcho() && !(*tty)->is_pseudo();
    // Opening raised RTS, which turns on the bus driver of many adapters.
    (*tty)->DropRts();
    if (!(*tty)->Lock()) {
      return absl::UnavailableError(ExplainBusyPort(options_.path, FindLockHolder(options_.path)));
    }
    if (absl::Status status = Configure(**tty); !status.ok()) return status;
    tty_ = *std::move(tty);
    tty_->DiscardMangledInput();
    tty_->AskForLowLatency();
    const ErrorReports reports = tty_->error_reports();
    if (options_.search) options_.search->SetPort(reports, /*has_parity=*/!tty_->is_pseudo());
    marks_ = ErrorMarkReader(tty_->CountErrors(), reports);
    return absl::OkStatus();
  }

  void Start(Micros /*now*/, SourceSink& sink) override {
    SetStatus(sink, options_.search ? "listening for the speed; trying " + ToString(state_.line)
                                    : "listening at " + ToString(state_.line));
    if (may_have_echoed_) sink.Log(kEchoWarning);
  }

  pollfd Watch() const override { return {.fd = tty_ ? tty_->descriptor() : -1, .events = POLLIN}; }
  int wake_descriptor() const override { return tty_ ? tty_->openings_descriptor() : -1; }

  void Read(Micros now, SourceSink& sink) override {
    const ReadResult result = tty_->Read(buffer_);
    if (result.closed) return OnHangUp(now, sink);
    ByteVector bytes;
    std::vector<LineFault> faults;
    if (tty_->is_pseudo()) {
      bytes.assign(result.bytes.begin(), result.bytes.end());
    } else {
      marks_.Read(result.bytes, state_.line, tty_->CountErrors(), bytes, faults);
    }
    if (options_.search) options_.search->Feed(options_.wire, bytes, faults, now);
    sink.Deliver(std::move(bytes), std::move(faults));
  }

  Micros Tick(Micros now, SourceSink& sink) override {
    if (!tty_ && now >= next_try_) Reopen(now, sink);
    if (!tty_) return next_try_;
    const Micros next_check = UndoForeignChanges(now, sink);
    if (!tty_) return next_try_;
    return options_.search ? std::min(next_check, FollowSearch(now, sink)) : next_check;
  }

  Micros max_stall() const override { return tty_ && tty_->is_pseudo() ? kMaxWriterStall : 0; }

 private:
  // No lock keeps root out, and every open() raises RTS. Returns when to look again.
  Micros UndoForeignChanges(Micros now, SourceSink& sink) {
    if (tty_->is_pseudo()) return kNever;
    if (!tty_->TakeOpenings() && now < next_check_) return next_check_;
    next_check_ = now + kCheckInterval;
    if (tty_->IsRtsHigh()) {
      tty_->DropRts();
      // In its own RS485 mode, the kernel may keep RTS high in order to receive.
      if (!tty_->IsRtsHigh() && IsDue(next_rts_warning_, now)) {
        sink.Log(
            "another program opened the port and raised RTS. bustap lowered it again. If RTS "
            "switches your adapter to sending, it blocked the bus for a moment.");
      }
    }
    if (!tty_->WasReconfigured()) return next_check_;
    if (IsDue(next_settings_warning_, now)) {
      sink.Log(
          "another program changed the port's settings. bustap restored them, but until then bytes "
          "may have been misread or sent back onto the bus.");
    }
    sink.MarkGap();
    if (tty_->Configure(state_.line) == 0) {
      OnHangUp(now, sink);
    } else {
      tty_->DropRts();
    }
    return next_check_;
  }

  static bool IsDue(Micros& next_warning, Micros now) {
    if (now < next_warning) return false;
    next_warning = now + kWarningInterval;
    return true;
  }

  Micros FollowSearch(Micros now, SourceSink& sink) {
    const Micros next = options_.search->Tick(now);
    if (options_.search->state() == state_) return next;
    const SpeedSearch::State before = state_;
    if (options_.search->state().line == state_.line) {
      state_ = options_.search->state();
    } else if (Configure(*tty_).ok()) {
      marks_.ForgetCounted(tty_->CountErrors());
    } else {
      OnHangUp(now, sink);
      return now;
    }
    SetStatus(sink, DescribeProgress(before, state_, options_.path));
    return now;  // The link's other wire has to follow.
  }

  absl::Status Configure(Tty& tty) {
    while (true) {
      state_ = options_.search ? options_.search->state()
                               : SpeedSearch::State{Phase::kLocked, options_.line};
      const int baud = tty.Configure(state_.line);
      tty.DropRts();  // Some drivers raise it again with new settings.
      if (IsNearSpeed(state_.line.baud, baud)) return absl::OkStatus();
      // A driver that takes no settings at all has no device behind it, whatever the speed.
      if (baud == 0) return absl::NotFoundError("cannot be set to " + ToString(state_.line));
      if (!options_.search || !options_.search->Refuse()) {
        return absl::OutOfRangeError(
            absl::StrCat("the adapter cannot do ", state_.line.baud, " baud; it offers ", baud));
      }
    }
  }

  void SetStatus(SourceSink& sink, std::string message) const {
    const SourceStatus status = state_.phase == Phase::kLocked    ? SourceStatus::kListening
                                : state_.phase == Phase::kGuessed ? SourceStatus::kGuessed
                                                                  : SourceStatus::kTrying;
    sink.SetStatus(state_.line, status, std::move(message));
  }

  void OnHangUp(Micros now, SourceSink& sink) {
    // A pty's number goes to whoever asks next, so only a new link can bring this bus back.
    const bool was_pseudo = std::exchange(tty_, nullptr)->is_pseudo();
    if (was_pseudo && !link_) return sink.End("closed at the other end");
    stale_link_ = was_pseudo ? link_ : std::nullopt;
    lost_at_ = now;
    next_try_ = now + kFastReopenInterval;
    reopen_error_ = absl::OkStatus();
    sink.MarkGap();
    sink.SetStatus(state_.line, SourceStatus::kUnplugged, "unplugged; waiting for it to come back");
  }

  void Reopen(Micros now, SourceSink& sink) {
    next_try_ =
        now + (now - lost_at_ < kFastReopenPeriod ? kFastReopenInterval : kSlowReopenInterval);
    if (stale_link_ && IdentifyLink(options_.path) == stale_link_) return;
    const absl::Status status = Open();
    if (status.ok()) {
      const double seconds = static_cast<double>(now - lost_at_) / kSecond;
      SetStatus(sink, Words("is back, after a gap of ", Decimal{seconds, 1}, " s"));
      if (may_have_echoed_) sink.Log(kEchoWarning);
    } else if (!absl::IsNotFound(status)) {
      next_try_ = now + kSlowReopenInterval;
      if (std::exchange(reopen_error_, status) != status) sink.Log(std::string{status.message()});
    }
  }

  SerialOptions options_;
  std::unique_ptr<Tty> tty_;  // Null while it is unplugged.
  SpeedSearch::State state_;  // As the port has it.
  ErrorMarkReader marks_;
  std::array<std::uint8_t, kLiveReadSize> buffer_;

  bool may_have_echoed_ = false;  // At the latest opening.
  Micros next_check_ = 0;
  Micros next_rts_warning_ = 0;
  Micros next_settings_warning_ = 0;

  LinkIdentity link_;
  LinkIdentity stale_link_;  // It led to a pty that has been closed.
  Micros lost_at_ = 0;
  Micros next_try_ = 0;
  absl::Status reopen_error_;  // Why reopening last failed, so that it is logged once.
};

}  // namespace

absl::StatusOr<std::unique_ptr<LiveSource>> OpenSerialSource(SerialOptions options) {
  auto source = std::make_unique<SerialSource>(std::move(options));
  if (absl::Status status = source->Open(); !status.ok()) return status;
  return source;
}

}  // namespace bustap
