#include "tools/watch/watch.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

#include "absl/time/clock.h"
#include "capture/live/clock.h"
#include "tools/cli/stop_signals.h"
#include "tools/watch/health.h"
#include "tools/watch/layout.h"
#include "tools/watch/monitor.h"
#include "tools/watch/terminal/terminal.h"

namespace bustap::watch {
namespace {

constexpr std::size_t kMostMessages = 200;
// How soon a stop signal, or the return to the foreground, is noticed.
constexpr int kCheckMilliseconds = 200;
// Updates come twice a second. A screen that stands still for much longer has to say so.
constexpr Micros kDelayWorthShowing = 3 * kSecond;

class View final : public LiveView {
 public:
  View(ViewState state, bool output_has_data)
      : terminal_(output_has_data), state_(std::move(state)) {}

  void Open(const Decoding& decoding, const WakeEvent& stop) override {
    if (!terminal_.IsInForeground()) Log("the view will show once this job is in the foreground");
    monitor_.emplace(
        AnalysisOptions{.protocols = decoding.options.protocols, .zone = decoding.zone});
    {
      const std::lock_guard lock(mutex_);
      scene_.zone = decoding.zone;
      covers_errors_ = terminal_.IsStandardError();
    }
    std::packaged_task<void()> task([this, &stop] { Run(stop); });
    finished_ = task.get_future();
    thread_ = std::thread(std::move(task));
  }

  void Write(const Record& record) override { monitor_->Write(record); }

  void Update(const CaptureState& state) override {
    if (reset_wanted_.exchange(false) && !state.is_final) monitor_->Reset();
    auto snapshot = std::make_shared<const Snapshot>(monitor_->Update(state));
    const std::lock_guard lock(mutex_);
    scene_.snapshot.swap(snapshot);
    updated_ = SteadyTime();
    Terminal::Wake();
  }

  bool ShowMessage(std::string_view message) override {
    const std::lock_guard lock(mutex_);
    if (scene_.messages.size() == kMostMessages) scene_.messages.pop_front();
    scene_.messages.push_back({absl::ToUnixMicros(absl::Now()), std::string(message)});
    if (covers_errors_) ++unprinted_;
    return covers_errors_;
  }

  void ShowEnd(std::string cause) override {
    const std::lock_guard lock(mutex_);
    scene_.ending = std::move(cause);
    Terminal::Wake();
  }

  std::vector<std::string> Close(When when) override {
    if (!thread_.joinable()) return {};
    closing_ = when == When::kNow;
    Terminal::Wake();
    AwaitThread() ? thread_.join() : terminal_.Abandon(thread_);

    const std::lock_guard lock(mutex_);
    covers_errors_ = false;
    const std::deque<Message>& messages = scene_.messages;
    const std::size_t kept = std::min(unprinted_, messages.size());
    std::vector<std::string> texts;
    if (kept < unprinted_) {
      texts.push_back(Words("left out ", Counted{unprinted_ - kept, "earlier message"}));
    }
    for (std::size_t i = messages.size() - kept; i < messages.size(); ++i) {
      texts.push_back(messages[i].text);
    }
    return texts;
  }

 private:
  // Returns false if the terminal has stalled, and a stop signal has come.
  bool AwaitThread() {
    constexpr std::chrono::milliseconds kStep(kCheckMilliseconds);
    for (Micros left = kTimeoutAfterSignal; left > 0;) {
      if (finished_.wait_for(kStep) == std::future_status::ready) return true;
      if (StopSignalled()) left -= kCheckMilliseconds * kMillisecond;
    }
    return false;
  }

  void Run(const WakeEvent& stop) {
    BlockStopSignals();
    terminal_.Start();
    try {
      Serve();
      stop.Notify();
    } catch (const std::exception& error) {
      terminal_.Stop();
      Log(Words("the view has stopped (", error.what(), "); the capture goes on until Ctrl-C"));
    }
    terminal_.Stop();
  }

  void Serve() {
    while (!closing_ && !StopSignalled()) {
      const Terminal::Event event = terminal_.Wait(kCheckMilliseconds);
      if (event == Terminal::Event::kHangUp) return;
      if (event == Terminal::Event::kSuspend) Suspend();
      if (event == Terminal::Event::kNone && is_drawn_ && Delay() == 0) continue;
      const std::optional<Size> size = terminal_.Prepare();
      TakeScene();
      is_drawn_ = size.has_value();
      if (is_drawn_ && !Interact(*size)) return;
    }
  }

  Micros Delay() {
    const std::lock_guard lock(mutex_);
    const Micros delay = SteadyTime() - updated_;
    return scene_.ending.empty() && delay >= kDelayWorthShowing ? delay : 0;
  }

  // The end of the capture shows even in a pause.
  void TakeScene() {
    const Micros delay = Delay();
    const std::lock_guard lock(mutex_);
    scene_.delay = delay;
    if (!state_.is_paused || scene_.ending != shown_.ending) shown_ = scene_;
  }

  // Takes the keys that were pressed, and draws. Returns false if the user quits.
  bool Interact(Size size) {
    Layout layout = LayOut(shown_, state_, size);
    while (const std::optional<Key> key = terminal_.ReadKey()) {
      const Action action = HandleKey(*key, layout.extent, state_);
      if (action == Action::kQuit) return false;
      if (action == Action::kReset) {
        reset_wanted_ = true;
        state_.is_paused = false;
        state_.scroll = 0;
      }
      TakeScene();
      layout = LayOut(shown_, state_, size);
    }
    terminal_.Draw(layout.screen);
    return true;
  }

  void Suspend() {
    const Micros start = SteadyTime();
    terminal_.Suspend();
    const Micros duration = SteadyTime() - start;
    if (duration < kSecond || !shown_.ending.empty()) return;
    const std::string message =
        Words("the capture was stopped for ", AgeText(duration),
              ", so bytes may be missing or timed too late; after Ctrl-Z, 'bg' lets it go on");
    if (!ShowMessage(message)) Log(message);
  }

  Terminal terminal_;
  std::thread thread_;
  std::future<void> finished_;
  std::atomic<bool> closing_ = false;
  std::atomic<bool> reset_wanted_ = false;

  // For the analysis's thread.
  std::optional<Monitor> monitor_;

  // For the view's thread.
  ViewState state_;
  Scene shown_;
  bool is_drawn_ = false;

  std::mutex mutex_;
  Scene scene_;
  Micros updated_ = SteadyTime();
  bool covers_errors_ = false;
  std::size_t unprinted_ = 0;  // The last so many messages.
};

}  // namespace

std::unique_ptr<LiveView> MakeView(const Arguments& arguments) {
  for (const char* option : {"format", "verbose", "changes", "quiet"}) {
    if (arguments.Has(option)) {
      throw UsageError(Words("--", option, " is for lines, and --watch shows none: leave one out"));
    }
  }
  ViewState state;
  state.only_errors = arguments.Has("errors");
  state.addresses = arguments.GetIntegers("address");
  std::ranges::sort(state.addresses);
  return std::make_unique<View>(std::move(state), arguments.Get("write") == "-");
}

}  // namespace bustap::watch
