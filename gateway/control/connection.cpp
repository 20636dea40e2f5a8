#include "control/connection.hpp"

#include "control/channel.hpp"
#include "support/log.hpp"
#include "support/text.hpp"

#include <boost/asio/write.hpp>
#include <fmt/format.h>

namespace fg::control {

namespace {

constexpr std::size_t most_values = 256;
constexpr std::size_t longest_name = 128;
constexpr Duration look_for_values_every = 10ms;
constexpr Duration send_the_trace_every = 20ms;
/// Far more than a reading of everything takes, at 600 baud or on a long line.
constexpr Duration time_to_read_a_device = 1min;
constexpr Duration time_to_read_a_point = 500ms;
constexpr const char* stopped = "the service has stopped";

/// Until its first exchanges are over, nothing is known of a device, not even that it is offline.
bool is_being_found(const Snapshot& snapshot) {
    return snapshot.is_starting() || (snapshot.exchanges == 0 && !snapshot.line_is_stuck);
}

bool journal_hangs(const StatusBoard& board) {
    return std::ranges::count(board.journal_faults(), JournalFault::Kind::hung, &JournalFault::kind) > 0;
}

Attribution attribution_of(const Request& request) {
    return {printable(shortened(request.user, longest_name)), ""};
}

/// Throws std::runtime_error if there is none.
DeviceId device_in(const Plant& plant, const std::string& name) {
    const DeviceSettings* device = plant.settings.find_device(name);
    if (!device) {
        throw std::runtime_error(fmt::format("the running service has no device \"{}\"; reload it with SIGHUP",
                                             shortened(name, longest_name)));
    }
    return device->id;
}

} // namespace

Connection::Connection(Local::socket socket, Origin origin, Sources sources)
    : socket_(std::move(socket)), timer_(socket_.get_executor()), pulse_timer_(socket_.get_executor()),
      origin_(std::move(origin)), sources_(std::move(sources)) {
    socket_.non_blocking(true);
}

void Connection::start() {
    // Nothing is read while a further request waits, so a read alone would miss the end of such a client.
    socket_.async_wait(Local::socket::wait_error,
                       [is_present = is_present_](ErrorCode /*error*/) { *is_present = false; });
    read();
    pulse();
}

void Connection::pulse() {
    if (activity_ == Activity::awaiting_outcome && line_is_stuck_()) {
        refuse("the line is stuck, and what became of the write is not known; the audit will tell");
    }
    if (!is_open()) {
        return;
    }
    if (activity_ == Activity::awaiting_values || activity_ == Activity::awaiting_outcome) {
        ErrorCode ignored;
        socket_.write_some(asio::buffer("\n", 1), ignored);
    }
    pulse_timer_.expires_after(pulse_interval);
    pulse_timer_.async_wait([self = weak_from_this()](ErrorCode error) {
        if (const auto connection = error ? nullptr : self.lock()) {
            connection->pulse();
        }
    });
}

void Connection::read() {
    // Requests that are sent ahead wait in the socket.
    if (is_reading_ || !*is_present_ || received_.find('\n') != std::string::npos) {
        return;
    }
    is_reading_ = true;
    socket_.async_read_some(asio::buffer(chunk_), [self = shared_from_this()](ErrorCode error, std::size_t count) {
        self->take_in(error, count);
    });
}

void Connection::take_in(ErrorCode error, std::size_t count) {
    is_reading_ = false;
    received_.append(chunk_.data(), count);
    if (std::min(received_.find('\n'), received_.size()) > longest_line) {
        refuse("a request takes up to 1 MiB");
        return;
    }
    if (error) {
        *is_present_ = false;
    }
    read();
    serve_next();
}

void Connection::serve_next() {
    if (activity_ != Activity::idle || !is_open()) {
        return;
    }
    const std::size_t end = received_.find('\n');
    if (end == std::string::npos) {
        if (!*is_present_) {
            close();
        }
        return;
    }
    const std::string line = received_.substr(0, end);
    received_.erase(0, end + 1);
    read();
    guarded([&] { serve(decode_request(line)); });
}

void Connection::serve(const Request& request) {
    const auto plant = sources_.served.get()->plant;
    switch (request.kind) {
    case Request::Kind::write: submit(request); return;
    case Request::Kind::resend: resend(request.resend); return;
    case Request::Kind::load: mark_load(request); return;
    case Request::Kind::log: answer(encode_text(log::recent())); return;
    case Request::Kind::health:
        answer(
            encode(ServiceStatus{!stuck_line(*plant), status_line(*plant, sources_.board),
                                 sources_.board.journal_fault(), brokers_json(plant->settings, sources_.board)}));
        return;
    case Request::Kind::trace:
        activity_ = Activity::tracing;
        watcher_.emplace(sources_.trace);
        send_trace(request.device);
        return;
    case Request::Kind::read:
    case Request::Kind::reread: break;
    }
    const DeviceId id = device_in(*plant, request.device);
    const auto snapshot = plant->cache.get(id);
    AwaitedValues awaited{request.device, plant->reread_requests.at(id),
                          system_clock().now() + time_to_read_a_device +
                              time_to_read_a_point * std::ssize(snapshot->readings)};
    if (is_being_found(*snapshot) || (request.kind == Request::Kind::reread && snapshot->is_live)) {
        awaited.reread = awaited.requests->add();
    }
    activity_ = Activity::awaiting_values;
    look_for_values(awaited);
}

void Connection::look_for_values(const AwaitedValues& awaited) {
    const auto plant = sources_.served.get()->plant;
    const DeviceId id = device_in(*plant, awaited.device);
    const auto snapshot = plant->cache.get(id);
    const bool is_known = !is_being_found(*snapshot) && (!snapshot->is_live || snapshot->rereads >= awaited.reread);
    if (plant->reread_requests.at(id) != awaited.requests) {
        answer(encode_error("a reload has changed this device; try again"));
    } else if (is_known) {
        answer(encode(*snapshot));
    } else if (system_clock().now() >= awaited.deadline) {
        answer(encode_error(awaited.device + " could not be read in full in time; trace shows what its line does"));
    } else {
        after(look_for_values_every, [this, awaited] { look_for_values(awaited); });
    }
}

void Connection::resend(const journal::Resend& request) {
    const bool is_known = sources_.served.get()->plant->settings.find_broker(request.broker) != nullptr;
    const Receipt receipt = is_known ? sources_.begin_resend(request) : nullptr;
    if (!receipt) {
        throw std::runtime_error(fmt::format("the running service has no broker \"{}\"; reload it with SIGHUP",
                                             shortened(request.broker, longest_name)));
    }
    activity_ = Activity::awaiting_values;
    look_for_receipt(receipt);
}

void Connection::look_for_receipt(const Receipt& receipt) {
    const std::string fault = sources_.board.journal_fault();
    if (*receipt == Saving::saved) {
        answer(encode(Outcome{}));
    } else if (*receipt == Saving::failed || journal_hangs(sources_.board)) {
        answer(encode_error("the request is not saved, and may not be carried out: " + fault));
    } else {
        after(look_for_values_every, [this, receipt] { look_for_receipt(receipt); });
    }
}

void Connection::submit(const Request& request) {
    if (request.values.empty() || request.values.size() > most_values) {
        throw std::runtime_error(fmt::format("a write takes 1 to {} values", most_values));
    }
    const auto served = sources_.served.get();
    Command command{.device = device_in(*served->plant, request.device),
                    .origin = origin_,
                    .disruptive = request.disruptive,
                    .attribution = attribution_of(request)};
    for (const auto& [point, value] : request.values) {
        command.writes.push_back({printable(point.substr(0, longest_name)), value});
    }
    line_is_stuck_ = [plant = served->plant, id = command.device] { return plant->cache.get(id)->line_is_stuck; };
    served->commands->submit(command, await_outcome());
}

void Connection::mark_load(const Request& request) {
    LoadRequest load = request.load;
    load.origin = origin_;
    load.attribution = attribution_of(request);
    line_is_stuck_ = [] { return false; };
    sources_.served.get()->loads->submit(load, await_outcome());
}

Client Connection::await_outcome() {
    const auto reply = [self = weak_from_this(), executor = socket_.get_executor()](const Outcome& outcome) {
        asio::post(executor, [self, outcome] {
            if (const auto connection = self.lock()) {
                connection->answer(encode(outcome));
            }
        });
    };
    activity_ = Activity::awaiting_outcome;
    return {reply, [is_present = is_present_] { return is_present->load(); }};
}

void Connection::send_trace(const std::string& only_device) {
    std::string lines;
    for (const Exchange& exchange : watcher_->take()) {
        if (only_device.empty() || exchange.device == only_device) {
            lines += encode(exchange) + "\n";
        }
    }
    // Nothing more is taken until this is out, so a slow client misses exchanges and costs no memory.
    send(std::move(lines),
         [this, only_device] { after(send_the_trace_every, [this, only_device] { send_trace(only_device); }); });
}

void Connection::answer(const std::string& line) {
    activity_ = Activity::answering;
    send(line + "\n", [this] {
        activity_ = Activity::idle;
        serve_next();
    });
}

void Connection::send(std::string text, std::function<void()> then) {
    sending_ = std::move(text);
    asio::async_write(socket_, asio::buffer(sending_),
                      [self = shared_from_this(), then = std::move(then)](ErrorCode error, std::size_t /*count*/) {
                          self->sending_.clear();
                          if (error) {
                              self->close();
                          } else {
                              then();
                          }
                      });
}

void Connection::guarded(const std::function<void()>& job) {
    try {
        job();
    } catch (const std::exception& error) {
        answer(encode_error(error.what()));
    }
}

void Connection::after(Duration time, std::function<void()> job) {
    timer_.expires_after(time);
    timer_.async_wait([self = shared_from_this(), job = std::move(job)](ErrorCode /*error*/) {
        if (*self->is_present_) {
            self->guarded(job);
        } else {
            self->close();
        }
    });
}

void Connection::refuse(const std::string& cause) {
    if (sending_.empty()) {
        const std::string line = encode_error(cause) + "\n";
        ErrorCode ignored;
        socket_.write_some(asio::buffer(line), ignored);
    }
    close();
}

void Connection::end() {
    if (activity_ == Activity::idle) {
        close();
        return;
    }
    // A line that is stuck never answers.
    refuse(activity_ == Activity::awaiting_outcome
               ? std::string(stopped) + ", and what became of the write is not known"
               : stopped);
}

void Connection::close() {
    *is_present_ = false;
    watcher_.reset();
    ErrorCode ignored;
    std::ignore = socket_.close(ignored);
}

} // namespace fg::control
