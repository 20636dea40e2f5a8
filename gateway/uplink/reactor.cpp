#include "uplink/reactor.hpp"

#include "uplink/dial.hpp"

#include <fmt/core.h>

namespace fg::uplink {
namespace {

/// The dial lives on until its last operation has ended.
class DialledLink final : public Link {
public:
    DialledLink(const std::shared_ptr<Events>& events, const Route& route) {
        try {
            dial_ = std::make_shared<Dial>(*events, route);
            dial_->start(events);
        } catch (const std::runtime_error& error) {
            // Such as a lack of descriptors or threads.
            dial_.reset();
            failure_ = {fmt::format("no connection can be begun: {}", error.what())};
            events->has_news = true;
        }
    }
    DialledLink(const DialledLink&) = delete;
    DialledLink& operator=(const DialledLink&) = delete;
    ~DialledLink() override {
        if (dial_) {
            dial_->close({});
        }
    }

    [[nodiscard]] State state() const override { return dial_ ? dial_->state() : State::closed; }
    [[nodiscard]] Failure failure() const override { return dial_ ? dial_->failure() : failure_; }
    [[nodiscard]] std::string take() override { return dial_ ? dial_->take() : ""; }
    void send(std::string_view bytes) override {
        if (dial_) {
            dial_->send(bytes);
        }
    }

private:
    std::shared_ptr<Dial> dial_;
    Failure failure_;
};

} // namespace

Reactor::Reactor() : events_(std::make_shared<Events>()) {}

std::unique_ptr<Link> Reactor::open(const Route& route) {
    return std::make_unique<DialledLink>(events_, route);
}

void Reactor::wait_until(Instant deadline) {
    deadline = std::min(deadline, system_clock().now() + 1h);
    events_->context.poll();
    while (!events_->has_news && system_clock().now() < deadline) {
        events_->context.run_one_until(deadline);
    }
    events_->has_news = false;
}

void Reactor::wake() {
    if (!events_->has_news.exchange(true)) {
        asio::post(events_->context, [] {});
    }
}

} // namespace fg::uplink
