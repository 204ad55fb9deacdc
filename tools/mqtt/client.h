#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <thread>
#include <vector>

#include "tools/mqtt/connection.h"

namespace bustap::mqtt {

// Keeps a broker up to date from a thread of its own, and connects again for as long as it takes.
// Each problem is logged once. Only WaitForRoom() and Close() ever wait for the broker.
class Client {
 public:
  // With `is_live`, values that the broker does not take soon make way for newer ones.
  Client(Broker broker, bool is_live);
  ~Client();

  // Begins to connect, if it has not yet.
  void Start();
  // The same, with the message that the broker is to publish if this client vanishes.
  void SetWill(Message will);
  void Subscribe(std::string pattern);
  void Publish(std::string_view topic, std::string_view payload);
  // Publishes the latest message of every topic again.
  void RepeatAll();
  // To be called a few times a second. Returns what the subscriptions brought.
  std::vector<Received> Tick();

  // For input that can wait, so that none of its messages is skipped. It gives up as Close() does.
  void WaitForRoom();
  // Waits while the broker makes progress, and otherwise for `timeout`. Returns whether it has
  // taken everything, and logs why if not.
  bool Close(Micros timeout);

 private:
  // The thread keeps this alive, since nothing can interrupt it while it connects.
  class Shared;

  std::shared_ptr<Shared> shared_;
  std::thread thread_;
};

}  // namespace bustap::mqtt
