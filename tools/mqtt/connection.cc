#include "tools/mqtt/connection.h"

#include <mosquitto.h>
#include <mqtt_protocol.h>
#include <netdb.h>

#include <cerrno>
#include <chrono>
#include <cstring>
#include <new>
#include <thread>

#include "base/text_buffer.h"
#include "capture/live/clock.h"

namespace bustap::mqtt {
namespace {

constexpr int kAtLeastOnce = 1;
// The broker publishes the will after one and a half times as long.
constexpr int kKeepAliveSeconds = 20;
constexpr int kPollMilliseconds = 100;

struct TlsFailure {
  std::string_view logged;
  std::string_view explanation;
};

constexpr TlsFailure kTlsFailures[] = {
    {"host name verification failed",
     "has a certificate for another host name; use the name that it was made for"},
    {"certificate verify failed",
     "has a certificate that is not trusted, or has expired; name its authority with --mqtt-ca "
     "FILE, and check this machine's date"},
    {"Unable to load CA", "cannot be checked, since the file of --mqtt-ca is damaged"},
    {"certificate required", "wants a client certificate, which bustap cannot give"},
};

mosquitto* NewClient(Connection* owner) {
  [[maybe_unused]] static const int initialised = mosquitto_lib_init();
  // The broker makes up an id, so that no two clients can disconnect each other.
  mosquitto* client = mosquitto_new(nullptr, /*clean_session=*/true, owner);
  if (client == nullptr) throw std::bad_alloc();
  return client;
}

std::string LoginRefusal(const Broker& broker) {
  if (broker.user.empty()) return "wants a user and a password, as in --mqtt mqtt://USER@HOST";
  if (broker.password) return Words("refuses the user '", broker.user, "' or the password");
  return Words("refuses the user '", broker.user, "' without a password; give one with ",
               "--mqtt-password-file FILE, or in BUSTAP_MQTT_PASSWORD");
}

}  // namespace

Connection::Connection(const Broker& broker, Version version, const Message& will)
    : broker_(broker), client_(NewClient(this)) {
  SetCallbacks();
  Check(Configure(version, will));
  // Only the blocking call tries every address of a host.
  if (!problem_)
    Check(mosquitto_connect(client_, broker.host.c_str(), broker.port, kKeepAliveSeconds));
  waiting_since_ = SteadyTime();
}

Connection::~Connection() { mosquitto_destroy(client_); }

void Connection::SetCallbacks() {
  mosquitto_connect_callback_set(client_, [](mosquitto*, void* self, int reason) {
    static_cast<Connection*>(self)->OnConnect(reason);
  });
  mosquitto_publish_v5_callback_set(
      client_, [](mosquitto*, void* self, int, int reason, const mosquitto_property*) {
        static_cast<Connection*>(self)->OnAcknowledgement(reason);
      });
  mosquitto_message_callback_set(client_, [](mosquitto*, void* self, const mosquitto_message* got) {
    constexpr std::size_t kLongestOfInterest = 64;
    const std::string_view payload(static_cast<const char*>(got->payload), got->payloadlen);
    static_cast<Connection*>(self)->poll_result_.received.push_back(
        {{got->topic, std::string(payload.substr(0, kLongestOfInterest))}, got->retain});
  });
  mosquitto_log_callback_set(client_, [](mosquitto*, void* self, int level, const char* line) {
    if (level == MOSQ_LOG_ERR) static_cast<Connection*>(self)->errors_ += line;
  });
}

int Connection::Configure(Version version, const Message& will) {
  mosquitto_int_option(client_, MOSQ_OPT_PROTOCOL_VERSION,
                       version == Version::k5 ? MQTT_PROTOCOL_V5 : MQTT_PROTOCOL_V311);
  mosquitto_int_option(client_, MOSQ_OPT_TCP_NODELAY, 1);
  int result = MOSQ_ERR_SUCCESS;
  if (broker_.tls) {
    result = broker_.ca_file.empty() ? mosquitto_int_option(client_, MOSQ_OPT_TLS_USE_OS_CERTS, 1)
                                     : mosquitto_tls_set(client_, broker_.ca_file.c_str(), nullptr,
                                                         nullptr, nullptr, nullptr);
  }
  if (result == MOSQ_ERR_SUCCESS && !broker_.user.empty()) {
    result = mosquitto_username_pw_set(client_, broker_.user.c_str(),
                                       broker_.password ? broker_.password->c_str() : nullptr);
  }
  if (result != MOSQ_ERR_SUCCESS || will.topic.empty()) return result;
  return mosquitto_will_set(client_, will.topic.c_str(), static_cast<int>(will.payload.size()),
                            will.payload.data(), kAtLeastOnce, /*retain=*/true);
}

void Connection::Poll() {
  poll_result_ = {};
  Check(mosquitto_loop(client_, kPollMilliseconds, 1));
  if (problem_ || (was_accepted_ && unacknowledged_ == 0)) return;
  if (SteadyTime() - waiting_since_ > broker_.timeout) problem_ = {kNoAnswer};
  // The library spins if the socket fails during the TLS handshake.
  if (!was_accepted_) std::this_thread::sleep_for(std::chrono::milliseconds(5));
}

void Connection::Publish(const Message& message) {
  if (unacknowledged_++ == 0) waiting_since_ = SteadyTime();
  Check(mosquitto_publish(client_, nullptr, message.topic.c_str(),
                          static_cast<int>(message.payload.size()), message.payload.data(),
                          kAtLeastOnce, /*retain=*/true));
}

void Connection::Subscribe(const std::string& pattern) {
  Check(mosquitto_subscribe(client_, nullptr, pattern.c_str(), 0));
}

void Connection::Disconnect() { mosquitto_disconnect(client_); }

// The two versions of MQTT have different codes, which do not overlap.
void Connection::OnConnect(int reason) {
  switch (reason) {
    case CONNACK_ACCEPTED:
      was_accepted_ = true;
      break;
    case CONNACK_REFUSED_BAD_USERNAME_PASSWORD:
    case CONNACK_REFUSED_NOT_AUTHORIZED:
    case MQTT_RC_BAD_USERNAME_OR_PASSWORD:
    case MQTT_RC_NOT_AUTHORIZED:
      problem_ = {LoginRefusal(broker_), true};
      break;
    default:
      may_want_other_version_ = true;
      problem_ = {Words("refuses the connection (",
                        reason < MQTT_RC_UNSPECIFIED ? mosquitto_connack_string(reason)
                                                     : mosquitto_reason_string(reason),
                        ')')};
  }
}

void Connection::OnAcknowledgement(int reason) {
  --unacknowledged_;
  waiting_since_ = SteadyTime();
  poll_result_.acknowledged = true;
  if (reason < MQTT_RC_UNSPECIFIED) return;
  poll_result_.rejection = {Words("rejects messages (", mosquitto_reason_string(reason),
                                  "); check which topics this user may write"),
                            true};
}

void Connection::Check(int result) {
  if (result != MOSQ_ERR_SUCCESS && !problem_) problem_ = Explain(result, errno);
}

Problem Connection::Explain(int result, int error) {
  if (result == MOSQ_ERR_EAI) return {Words("cannot be found (", gai_strerror(error), ')')};
  for (const TlsFailure& failure : kTlsFailures) {
    if (errors_.find(failure.logged) != std::string::npos) {
      return {std::string(failure.explanation), true};
    }
  }
  if (result == MOSQ_ERR_KEEPALIVE) return {kNoAnswer};
  const bool was_cut =
      result == MOSQ_ERR_CONN_LOST || result == MOSQ_ERR_NO_CONN || result == MOSQ_ERR_PROTOCOL ||
      result == MOSQ_ERR_TLS ||
      (result == MOSQ_ERR_ERRNO && (error == EPROTO || error == EPIPE || error == ECONNRESET));
  if (!was_cut) {
    return {result == MOSQ_ERR_ERRNO ? Words("cannot be reached (", std::strerror(error), ')')
                                     : Words("cannot be used (", mosquitto_strerror(result), ')')};
  }
  if (was_accepted_) return {"has closed the connection"};
  may_want_other_version_ = true;
  return {broker_.tls ? "does not speak MQTT over TLS on this port; check the port, or try mqtt://"
                      : "does not speak plain MQTT on this port; check the port, or try mqtts://"};
}

}  // namespace bustap::mqtt
