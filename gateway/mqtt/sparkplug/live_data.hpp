#pragma once

#include "mqtt/dialect.hpp"
#include "mqtt/result_queue.hpp"
#include "mqtt/sparkplug/encoder.hpp"
#include "mqtt/sparkplug/metrics.hpp"
#include "mqtt/sparkplug/told_metrics.hpp"

namespace fg::mqtt::sparkplug {

struct DeviceOutcome {
    std::string device;
    Outcome outcome;
    /// As the command came.
    bool was_born = false;
};

/// Whether a host was told a device's changes promptly at some time.
enum class Coverage : std::uint8_t { followed, missed, not_yet_known };

/// Works out the births, deaths, results and data that bring a host up to date, in the order that it needs.
///
/// It queues no values: on a slow link, those that are overtaken are never sent.
class LiveData {
public:
    LiveData(const DialectContext& context, const Encoder& encoder)
        : board_(context.board), clock_(context.clock), encoder_(encoder), results_(context.wake) {}

    /// The broker is one of the plant's. What has been told of the devices that stay still counts.
    void follow(std::shared_ptr<const Plant> plant, const MqttSettings& broker);
    /// Nothing is born. The node's births will have this number.
    void begin_session(std::uint8_t session_number);
    /// Data stops until all is born again.
    void ask_for_a_rebirth() { wants_a_rebirth_ = true; }
    [[nodiscard]] std::function<void(DeviceOutcome)> result_adder() const { return results_.adder(); }

    /// At most so many messages, which then count as published.
    [[nodiscard]] std::vector<Message> changes(std::size_t at_most);
    [[nodiscard]] Instant next_due() const;
    /// The node is born, and no birth or death is left to send.
    [[nodiscard]] bool is_settled() const;
    [[nodiscard]] bool owes_a_result() const { return node().told && !results_.is_empty(); }
    [[nodiscard]] bool owes_a_warning() const { return most_urgent_need() <= Need::warning; }

    /// All before its last long wait counts as missed.
    [[nodiscard]] Coverage coverage_of(const std::string& device, Instant then) const;
    /// Null unless it is born.
    [[nodiscard]] const Metrics* metrics_of(const std::string& device) const;
    [[nodiscard]] MetricLists lists() const;

private:
    /// The most urgent first. A warning is data that lowers a quality, or is about alarms or loads.
    enum class Need : std::uint8_t { death, birth, warning, data, nothing };

    /// The node, a device or a furnace; or one of those that has left the configuration.
    struct Subject {
        std::string name;
        const DeviceSettings* device = nullptr;
        const FurnaceSettings* furnace = nullptr;
        /// Empty unless it is born.
        std::optional<ToldMetrics> told{};
        std::optional<Outcome> last_result{};
        /// The need holds for these, until `due`.
        std::vector<std::shared_ptr<const void>> sources{};
        Need need = Need::nothing;
        Instant due{};
        Instant served_at{};
        /// When it last needed nothing, and since when it has never been long in need.
        Instant up_to_date_at{};
        Instant up_to_date_since{};
        /// A birth that was too large is not tried again before this.
        Instant birth_barred_until{};
    };

    [[nodiscard]] const Subject& node() const { return subjects_.front(); }
    [[nodiscard]] Need most_urgent_need() const;
    [[nodiscard]] std::vector<std::shared_ptr<const void>> sources_of(const Subject& subject) const;
    /// Empty if it is not to be alive.
    [[nodiscard]] std::optional<Metrics> present_metrics(const Subject& subject) const;
    /// Sets its need, and returns the changes if that is for data.
    std::set<std::size_t> assess(Subject& subject, const std::optional<Metrics>& present) const;
    void note_up_to_date(Subject& subject) const;
    /// Notes what has changed. Only while there is room to send it, or a stalled link would count as up to date.
    void look();

    /// Puts the next thing into `unsent_`. False if there is nothing to do now.
    [[nodiscard]] bool step();
    void begin_rebirth();
    void serve(Subject& subject);
    void bear(Subject& subject, Metrics present);
    void bury(Subject& subject);
    void answer(DeviceOutcome result);
    void tell(Subject& subject, const Metrics& present, const std::set<std::size_t>& positions);

    const StatusBoard& board_;
    const Clock& clock_;
    const Encoder& encoder_;
    std::shared_ptr<const Plant> plant_;
    const MqttSettings* broker_ = nullptr;
    std::uint8_t session_number_ = 0;
    /// The node first.
    std::vector<Subject> subjects_{Subject()};
    bool wants_a_rebirth_ = false;
    Instant earliest_rebirth_;
    ResultQueue<DeviceOutcome> results_;
    /// What one step has made.
    std::deque<Message> unsent_;
};

} // namespace fg::mqtt::sparkplug
