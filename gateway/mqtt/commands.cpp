#include "mqtt/commands.hpp"

#include "model/topics.hpp"
#include "mqtt/submission.hpp"
#include "support/text.hpp"

namespace fg::mqtt {

void Commands::receive(const Message& message) {
    const auto served = served_.get();
    const MqttSettings* broker = served->plant->settings.find_broker(broker_);
    // A reload may have taken the broker or this prefix away a moment ago.
    const auto target =
        broker && !broker->sparkplug ? topics::target_of_command(*broker, message.topic) : std::nullopt;
    // An empty retained message only clears the topic.
    if (!target || target->device.size() > longest_name || (message.retained && message.payload.empty())) {
        return;
    }
    const Submission submission{target->device, printable(target->point.substr(0, longest_name)),
                                parse_command(message.payload), message.payload, refusal_of(message, *broker)};
    const Client client{
        [add = results_.adder(), payload = submission.payload, name = target->device,
         topic = topics::with_prefix(*broker, topics::result(target->device))](const Outcome& outcome) {
            add({{topic, result_payload(payload, outcome), 1}, name, outcome.point});
        }};
    submit(submission, *broker, *served, client);
}

} // namespace fg::mqtt
