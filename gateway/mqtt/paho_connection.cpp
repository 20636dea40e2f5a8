#include "mqtt/paho_connection.hpp"

#include "mqtt/tls_diagnosis.hpp"
#include "support/thread.hpp"

#include <atomic>
#include <deque>
#include <fmt/core.h>
#include <latch>
#include <mqtt/async_client.h>
#include <thread>

namespace fg::mqtt {
namespace {

namespace paho = ::mqtt;

/// Far above what the callers keep in flight: Paho counts against it even while connected.
constexpr int paho_buffer = 4096;
constexpr int connect_timeout_seconds = 10;
/// The broker drops a longer command instead of sending it, under MQTT 5.
constexpr int largest_packet = 65536;
constexpr const char* connection_lost = "the connection was lost";

/// The code of a CONNACK, under either protocol.
std::string refusal_in_words(int code) {
    switch (code) {
    case 1:
    case 0x84: return R"(it does not speak this MQTT version; try the other "protocol")";
    case 2:
    case 0x85: return "it refuses the client id";
    case 4:
    case 0x86: return "it refuses the login: wrong user name or password";
    case 5:
    case 0x87: return "it refuses the login: not authorised; check the user name and password";
    default: return "it refuses the connection with code " + std::to_string(code);
    }
}

/// The reason code of a broker's DISCONNECT, under MQTT 5.
std::string dismissal_in_words(int code) {
    static const std::map<int, const char*> reasons{
        {0x00, "a normal disconnection"},
        {0x87, "not authorised"},
        {0x89, "it is busy"},
        {0x8B, "it is shutting down"},
        {0x8D, "the keep-alive has timed out"},
        {0x8E, "another client has the same id"},
        {0x93, "too many messages in flight"},
        {0x95, "a packet was too large"},
        {0x96, "the message rate is too high"},
        {0x97, "a quota is exceeded"},
        {0x98, "an administrator's action, such as disabling the login"},
        {0x9A, "it has no retained messages"},
        {0x9B, "it does not offer this QoS"},
        {0xA0, "the longest connection time is over"}};
    const auto known = reasons.find(code);
    return fmt::format("it has ended the connection: {} (code {})",
                       known == reasons.end() ? "see its log" : known->second, code);
}

/// Paho starts two threads to connect. If it cannot, it says nothing and never tries again. Throws NoThread.
void require_room_for_threads() {
    const auto hold = [](const std::stop_token& stop) {
        std::latch stopped(1);
        const std::stop_callback release(stop, [&] { stopped.count_down(); });
        stopped.wait();
    };
    const std::jthread first = start_thread("the connection", hold);
    const std::jthread second = start_thread("the connection", hold);
    // These may still count against a limit for a moment after their end.
    const std::jthread spare = start_thread("the connection", hold);
}

class PahoConnection final : public Connection, public paho::iaction_listener {
public:
    PahoConnection(const MqttSettings& settings, const std::optional<Message>& will, Hooks hooks)
        : v5_(settings.protocol == MqttProtocol::v5), tls_(settings.tls), settings_(settings),
          hooks_(std::move(hooks)),
          client_((tls_ ? "ssl://" : "tcp://") + to_string(settings.broker), settings.client_id,
                  paho::create_options(v5_ ? MQTTVERSION_5 : MQTTVERSION_3_1_1, paho_buffer), nullptr) {
        set_options(settings, will);
        client_.set_connection_lost_handler([this](const std::string& /*cause_*/) { end(connection_lost); });
        // Paho calls only this one when the broker sends DISCONNECT.
        client_.set_disconnected_handler(
            [this](const paho::properties& /*details*/, paho::ReasonCode code) { end(dismissal_in_words(code)); });
        client_.set_message_callback([this](const paho::const_message_ptr& message) {
            hooks_.received({message->get_topic(), message->get_payload_str().substr(0, largest_packet),
                             message->get_qos(), message->is_retained()});
        });
        try {
            require_room_for_threads();
            guarded([&] { client_.connect(options_, nullptr, *this); });
        } catch (const NoThread& error) {
            end(error.what());
        }
    }

    [[nodiscard]] State state() const override {
        // In case there is a further way for a connection to end without a callback.
        return state_ == State::up && !client_.is_connected() ? State::down : state_.load();
    }

    [[nodiscard]] std::string cause() const override {
        const std::lock_guard lock(mutex_);
        return cause_.empty() ? connection_lost : cause_;
    }

    [[nodiscard]] bool was_refused() const override { return refused_; }

    void subscribe(const std::string& filter, Done done) override {
        auto& waiting = pending_[1].emplace_back();
        waiting.done = std::move(done);
        constexpr paho::byte keep_retain_flag = 1;
        const paho::subscribe_options options(false, keep_retain_flag, paho::subscribe_options::DONT_SEND_RETAINED);
        guarded([&] { client_.subscribe(filter, 1, &waiting, *this, options); });
    }

    void publish(const Message& message, Done done) override {
        const auto packet = paho::make_message(message.topic, message.payload, message.qos, message.retained);
        if (v5_ && message.expiry > 0s) {
            packet->set_properties(
                {{paho::property::MESSAGE_EXPIRY_INTERVAL, static_cast<int>(message.expiry.count())}});
        }
        auto& waiting = pending_.at(static_cast<std::size_t>(message.qos)).emplace_back();
        waiting.is_awaited = done || message.qos > 0;
        waiting.done = std::move(done);
        guarded([&] { client_.publish(packet, &waiting, *this); });
    }

    void collect() override {
        for (auto& queue : pending_) {
            while (!queue.empty() && queue.front().answer != Answer::none) {
                if (queue.front().done) {
                    queue.front().done(queue.front().answer == Answer::taken);
                }
                queue.pop_front();
            }
        }
    }

    [[nodiscard]] std::size_t unfinished(int qos) const override {
        return pending_.at(static_cast<std::size_t>(qos)).size();
    }

    void disconnect(Instant deadline) override {
        guarded([&] { client_.disconnect(0)->wait_until(deadline); });
    }

private:
    /// Paho throws when the connection has gone.
    template <typename Call>
    void guarded(const Call& call) {
        try {
            call();
        } catch (const paho::exception& error) {
            end(state_ == State::up ? connection_lost : error.what());
        }
    }

    void end(const std::string& why) {
        {
            const std::lock_guard lock(mutex_);
            cause_ = cause_.empty() ? why : cause_;
        }
        state_ = State::down;
        hooks_.wake();
    }

    enum class Answer : std::uint8_t { none, taken, refused };

    struct Pending {
        std::atomic<Answer> answer = Answer::none;
        Done done;
        bool is_awaited = true;
    };

    void set_options(const MqttSettings& settings, const std::optional<Message>& will) {
        options_.set_mqtt_version(v5_ ? MQTTVERSION_5 : MQTTVERSION_3_1_1);
        // A session that the broker kept would bring commands from while the gateway was away.
        options_.set_clean_session(!v5_);
        options_.set_clean_start(v5_);
        options_.set_keep_alive_interval(std::chrono::ceil<std::chrono::seconds>(settings.keep_alive));
        options_.set_connect_timeout(connect_timeout_seconds);
        if (v5_) {
            options_.set_properties({{paho::property::MAXIMUM_PACKET_SIZE, largest_packet}});
        }
        if (will) {
            options_.set_will(paho::will_options(will->topic, will->payload, will->qos, will->retained));
        }
        if (!settings.username.empty()) {
            options_.set_user_name(settings.username);
        }
        if (!settings.password.empty()) {
            options_.set_password(settings.password);
        }
        if (tls_) {
            ssl_.set_enable_server_cert_auth(true);
            ssl_.set_verify(true);
            ssl_.set_trust_store(settings.ca_file);
            ssl_.set_key_store(settings.cert_file);
            ssl_.set_private_key(settings.key_file);
            options_.set_ssl(ssl_);
        }
    }

    void on_success(const paho::token& token) override {
        if (token.get_type() == paho::token::CONNECT) {
            State expected = State::connecting;
            state_.compare_exchange_strong(expected, State::up);
        }
        answer(token, true);
    }

    void on_failure(const paho::token& token) override {
        if (token.get_type() == paho::token::CONNECT) {
            explain_failure_to_connect(token.get_return_code());
        } else if (token.get_reason_code() < 0x80 && token.get_return_code() < 0x80) {
            end(connection_lost);
        } else {
            answer(token, false);
        }
    }

    void answer(const paho::token& token, bool taken) const {
        auto* const waiting = static_cast<Pending*>(token.get_user_context());
        // Read first, for it may be collected as soon as it has its answer.
        const bool is_awaited = waiting == nullptr || waiting->is_awaited;
        if (waiting) {
            waiting->answer = taken ? Answer::taken : Answer::refused;
        }
        if (is_awaited) {
            hooks_.wake();
        }
    }

    void explain_failure_to_connect(int code) {
        static constexpr const char* unreachable = "it cannot be reached, or closes the connection";
        refused_ = code > 0;
        if (code > 0 || !tls_) {
            end(code > 0 ? refusal_in_words(code) : unreachable);
            return;
        }
        try {
            diagnosis_ = start_thread("the diagnosis", [this](const std::stop_token& stop) {
                const auto fault = diagnose_tls(settings_, stop);
                refused_ = fault.has_value();
                end(fault.value_or(unreachable));
            });
        } catch (const NoThread&) {
            end(unreachable);
        }
    }

    const bool v5_;
    const bool tls_;
    std::atomic<State> state_ = State::connecting;
    std::atomic<bool> refused_ = false;
    mutable std::mutex mutex_;
    std::string cause_;
    /// By QoS. A deque keeps its elements in place, and Paho holds pointers to them.
    std::array<std::deque<Pending>, 2> pending_;
    MqttSettings settings_;
    Hooks hooks_;
    // Paho's copies of these point into them, so they live as long as the client.
    paho::ssl_options ssl_;
    paho::connect_options options_;
    std::jthread diagnosis_;

    /// Last, so that it goes first, while all that its callbacks use is still there.
    paho::async_client client_;
};

} // namespace

std::unique_ptr<Connection> connect_with_paho(const MqttSettings& settings, const std::optional<Message>& will,
                                              Connection::Hooks hooks) {
    return std::make_unique<PahoConnection>(settings, will, std::move(hooks));
}

void ignore_web_proxies() {
    ::unsetenv("http_proxy");
    ::unsetenv("https_proxy");
}

} // namespace fg::mqtt
