#include "tools/mqtt/client.h"

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <set>
#include <utility>

#include "base/text_buffer.h"
#include "capture/live/clock.h"
#include "tools/cli/console.h"
#include "tools/cli/stop_signals.h"

namespace bustap::mqtt {
namespace {

// The library queues without a limit, so it is given no more than a broker usually takes at once.
constexpr std::size_t kMostUnacknowledged = 20;
constexpr std::size_t kMostReceived = 4096;
constexpr Micros kFirstRetry = 250 * kMillisecond;
constexpr Micros kSlowestRetry = 5 * kSecond;
// Home Assistant dates a value by its arrival, so older ones would only mislead.
constexpr Micros kLongestLag = 2 * kSecond;
// A broker that disconnects so often before it has taken everything makes no progress.
constexpr int kMostDisconnects = 3;
// A broker that keeps failing sooner than this is one problem, and not a new one each time.
constexpr Micros kSteadyConnection = kMinute;
// At the end, a thread that hangs for longer in a connect or a name look-up is left behind.
constexpr Micros kWaitForConnect = 500 * kMillisecond;

std::string NameOfBroker(const Broker& broker) {
  const bool is_ipv6 = broker.host.find(':') != std::string::npos;
  return Words("the MQTT broker ", is_ipv6 ? "[" + broker.host + "]" : broker.host, ':',
               broker.port);
}

}  // namespace

class Client::Shared {
 public:
  using Lock = std::unique_lock<std::mutex>;

  Shared(Broker settings, bool live) : broker(std::move(settings)), is_live(live) {}

  void Run() {
    BlockStopSignals();
    Lock lock(mutex);
    while (!stopping) {
      if (!RunConnection(lock)) continue;
      changed.wait_for(lock, std::chrono::microseconds(retry_after_), [this] { return stopping; });
      retry_after_ = std::min(2 * retry_after_, kSlowestRetry);
    }
  }

  // Returns whether `is_done` came true. The time runs on across calls until the broker takes a
  // message, so a dead broker costs it once.
  template <typename Condition>
  bool Await(Lock& lock, Micros timeout, Condition is_done) {
    while (!is_done()) {
      if (stalled_since_ == kNever) stalled_since_ = SteadyTime();
      const Micros left = stalled_since_ + timeout - SteadyTime();
      if (left <= 0 || disconnects_ >= kMostDisconnects || (problem && problem->is_refusal))
        return false;
      changed.wait_for(lock, std::chrono::microseconds(left));
    }
    return true;
  }

  // An outage is logged once, and again if it turns into a refusal. A problem that ends the run is
  // left to Close().
  void Fail(Lock& lock, const Problem& found) {
    const bool is_new = !problem || found.is_refusal;
    problem = found;
    changed.notify_all();
    if (!is_new || (is_live ? closing : found.is_refusal)) return;
    const std::string text =
        found.text + (is_live ? ". bustap keeps trying, and holds the latest values."
                              : ". bustap waits for it.");
    if (!logged_.contains(text)) outage_was_logged_ = true;
    LogOnce(lock, text);
  }

  void DropOldValues() {
    if (is_live && SteadyTime() - caught_up_at > kLongestLag) outbox.Condense();
  }

  bool has_delivered() const { return outbox.empty() && unacknowledged == 0; }

  const Broker broker;
  const bool is_live;
  const std::string name = NameOfBroker(broker);
  std::mutex mutex;
  std::condition_variable changed;
  Outbox outbox;
  Message will;
  std::vector<std::string> patterns;
  std::vector<Received> received;
  std::size_t unacknowledged = 0;
  std::optional<Problem> problem;    // Why it is not connected.
  std::optional<Problem> rejection;  // Messages were lost for good.
  Micros connecting_since = kNever;
  Micros caught_up_at = SteadyTime();
  bool closing = false;
  bool stopping = false;

 private:
  // Without the lock, since standard error may be blocked.
  void LogUnlocked(Lock& lock, const std::string& text) const {
    lock.unlock();
    Log(Words(name, ' ', text));
    lock.lock();
  }

  void LogOnce(Lock& lock, const std::string& text) {
    if (logged_.insert(text).second) LogUnlocked(lock, text);
  }

  // One connection from start to end. Returns whether to pause before the next.
  bool RunConnection(Lock& lock) {
    const Message used_will = will;
    connecting_since = SteadyTime();
    lock.unlock();
    Connection connection(broker, version_, used_will);
    lock.lock();
    connecting_since = kNever;
    changed.notify_all();

    const Micros start = SteadyTime();
    std::size_t subscribed = 0;
    while (!connection.problem() && !stopping && will.topic == used_will.topic) {
      if (connection.was_accepted()) Send(connection, subscribed);
      lock.unlock();
      connection.Poll();
      lock.lock();
      TakePollResult(lock, connection);
      const Micros lag = SteadyTime() - std::max(caught_up_at, start);
      if (is_live && connection.poll_result().acknowledged &&
          lag > std::max(broker.timeout, kLongestLag)) {
        LogOnce(lock,
                "is slower than the bus, so it gets only the latest values; --every sends fewer");
      }
    }
    if (!connection.problem()) {
      if (used_will.topic.empty() || has_delivered()) connection.Disconnect();
      return false;
    }
    if (connection.was_accepted()) {
      // The broker may have lost all that it retained.
      outbox.RepeatAll();
      unacknowledged = 0;
      ++disconnects_;
      if (SteadyTime() - start > kSteadyConnection) logged_.clear();
    }
    if (stopping || TriesOlderVersion(connection)) return false;
    Fail(lock, *connection.problem());
    return true;
  }

  // Version 5 comes first, because only it says when a message is rejected.
  bool TriesOlderVersion(const Connection& failed) {
    using Version = Connection::Version;
    if (!failed.may_want_other_version()) return false;
    version_ = version_ == Version::k5 ? Version::k311 : Version::k5;
    return version_ == Version::k311;
  }

  void Send(Connection& connection, std::size_t& subscribed) {
    while (subscribed < patterns.size()) connection.Subscribe(patterns[subscribed++]);
    while (connection.unacknowledged() < kMostUnacknowledged) {
      const std::optional<Message> message = outbox.Take();
      if (!message) break;
      connection.Publish(*message);
    }
    if (outbox.empty()) caught_up_at = SteadyTime();
    unacknowledged = connection.unacknowledged();
  }

  void TakePollResult(Lock& lock, Connection& connection) {
    Connection::PollResult& result = connection.poll_result();
    for (Received& item : result.received) {
      if (received.size() < kMostReceived) received.push_back(std::move(item));
    }
    if (result.rejection) rejection = result.rejection;
    if (result.acknowledged) stalled_since_ = kNever;
    if (connection.problem() || !connection.was_accepted()) return;
    unacknowledged = connection.unacknowledged();
    problem.reset();
    if (has_delivered()) {
      disconnects_ = 0;
      retry_after_ = kFirstRetry;
    }
    changed.notify_all();
    if (std::exchange(outage_was_logged_, false)) LogUnlocked(lock, "is connected now");
    if (result.rejection && !closing) LogOnce(lock, result.rejection->text);
  }

  Connection::Version version_ = Connection::Version::k5;
  Micros retry_after_ = kFirstRetry;
  Micros stalled_since_ = kNever;
  int disconnects_ = 0;
  std::set<std::string> logged_;
  bool outage_was_logged_ = false;
};

Client::Client(Broker broker, bool is_live)
    : shared_(std::make_shared<Shared>(std::move(broker), is_live)) {}

Client::~Client() {
  if (!thread_.joinable()) return;
  Shared::Lock lock(shared_->mutex);
  shared_->stopping = true;
  shared_->changed.notify_all();
  const bool hangs =
      !shared_->changed.wait_for(lock, std::chrono::microseconds(kWaitForConnect),
                                 [this] { return shared_->connecting_since == kNever; });
  lock.unlock();
  hangs ? thread_.detach() : thread_.join();
}

void Client::Start() {
  if (!thread_.joinable()) thread_ = std::thread([shared = shared_] { shared->Run(); });
}

void Client::SetWill(Message will) {
  const std::lock_guard lock(shared_->mutex);
  shared_->will = std::move(will);
  shared_->caught_up_at = SteadyTime();
  Start();
}

void Client::Subscribe(std::string pattern) {
  const std::lock_guard lock(shared_->mutex);
  shared_->patterns.push_back(std::move(pattern));
}

void Client::Publish(std::string_view topic, std::string_view payload) {
  const std::lock_guard lock(shared_->mutex);
  shared_->outbox.Put(topic, payload);
}

void Client::RepeatAll() {
  const std::lock_guard lock(shared_->mutex);
  shared_->outbox.RepeatAll();
}

std::vector<Received> Client::Tick() {
  Shared::Lock lock(shared_->mutex);
  shared_->DropOldValues();
  // The client's thread cannot report this, since it is blocked in the connect.
  if (SteadyTime() - shared_->connecting_since > shared_->broker.timeout && !shared_->problem) {
    shared_->Fail(lock, {kNoAnswer});
  }
  return std::exchange(shared_->received, {});
}

void Client::WaitForRoom() {
  Shared::Lock lock(shared_->mutex);
  shared_->Await(lock, shared_->broker.timeout, [this] { return shared_->outbox.has_room(); });
}

bool Client::Close(Micros timeout) {
  Shared& shared = *shared_;
  Shared::Lock lock(shared.mutex);
  shared.closing = true;
  const bool delivered = shared.Await(lock, timeout, [&] {
    shared.DropOldValues();
    return shared.has_delivered();
  });
  std::optional<Problem> failure = shared.rejection;
  if (!delivered && !failure) failure = shared.problem.value_or(Problem{kNoAnswer});
  lock.unlock();
  if (failure) Log(Words("not all values were delivered: ", shared.name, ' ', failure->text));
  return !failure;
}

}  // namespace bustap::mqtt
