// Carries bursts through the listener's UART to a sink, in real time or at full speed.
#pragma once

#include <optional>

#include "tools/sim/listener_uart.h"
#include "tools/sim/output_sink.h"

namespace bustap::sim {

struct Delivery {
  bool paced = false;
  Micros batch = 0;  // A USB adapter hands bytes over this often. 0: as they come.
  std::optional<LineSettings> listener;  // Overrides what the sink's listener has set.
};

class Player {
 public:
  Player(const Plant& plant, const Delivery& delivery, OutputSink& sink);

  // False after a signal, or once nobody reads the output.
  bool running() const;
  // Lets plant time pass.
  void RunUntil(Micros time);
  void Play(const Burst& burst);
  // Delivers the rest, and closes the sink.
  void Finish();

 private:
  bool stepwise() const { return delivery_.paced || delivery_.batch != 0; }
  void ConfigureListener();
  void AwaitPlantTime();
  void DeliverHeard();

  LineSettings line_;
  Delivery delivery_;
  OutputSink& sink_;
  ListenerUart uart_;
  Characters heard_;
  std::size_t unflushed_ = 0;
  Micros now_ = 0;
  Micros origin_;  // The real time of plant time 0.
};

}  // namespace bustap::sim
