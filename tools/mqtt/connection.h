#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "tools/mqtt/outbox.h"
#include "tools/mqtt/settings.h"

struct mosquitto;

namespace bustap::mqtt {

struct Problem {
  std::string text;         // It follows "the broker HOST:PORT ".
  bool is_refusal = false;  // Someone has to change a setting; waiting will hardly help.
};

inline const char* const kNoAnswer = "does not answer";

struct Received {
  Message message;
  bool was_retained = false;
};

// One attempt to talk to a broker, through libmosquitto, for one thread. All messages are retained
// and acknowledged. It turns each way of failing into plain words.
class Connection {
 public:
  enum class Version : std::uint8_t { k5, k311 };

  // This blocks while the name is resolved and TCP connects. `will` may have an empty topic.
  Connection(const Broker& broker, Version version, const Message& will);
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection();

  // Reads and writes, and waits a moment if there is nothing to do.
  void Poll();
  void Publish(const Message& message);
  void Subscribe(const std::string& pattern);
  // Without this, the broker publishes the will.
  void Disconnect();

  bool was_accepted() const { return was_accepted_; }
  // The end of the connection.
  const std::optional<Problem>& problem() const { return problem_; }
  bool may_want_other_version() const { return may_want_other_version_; }
  std::size_t unacknowledged() const { return unacknowledged_; }

  // What the last Poll() brought.
  struct PollResult {
    bool acknowledged = false;
    std::optional<Problem> rejection;  // Of a message.
    std::vector<Received> received;
  };
  PollResult& poll_result() { return poll_result_; }

 private:
  void SetCallbacks();
  int Configure(Version version, const Message& will);
  void OnConnect(int reason);
  void OnAcknowledgement(int reason);
  void Check(int result);
  Problem Explain(int result, int error);

  const Broker& broker_;
  mosquitto* client_;
  std::string errors_;  // What the library logged: only that tells TLS failures apart.
  bool was_accepted_ = false;
  bool may_want_other_version_ = false;
  std::optional<Problem> problem_;
  std::size_t unacknowledged_ = 0;
  Micros waiting_since_ = 0;
  PollResult poll_result_;
};

}  // namespace bustap::mqtt
