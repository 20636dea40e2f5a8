#include "uplink/dial.hpp"

#include "support/thread.hpp"
#include "uplink/proxy.hpp"

#include <boost/asio/read_until.hpp>
#include <boost/asio/write.hpp>

namespace fg::uplink {
namespace {

constexpr Duration time_for_a_stage = 10s;
/// For an address that is not the name's last, such as one of IPv6 that leads nowhere.
constexpr Duration time_for_an_address = 4s;
constexpr std::size_t longest_proxy_answer = 16384;
/// Past this, the rest waits in the network.
constexpr std::size_t most_received = 262144;

} // namespace

Dial::Dial(Events& events, Route route)
    : events_(events), route_(std::move(route)), socket_(events.context), timer_(events.context) {}

void Dial::start(const std::shared_ptr<Events>& events) {
    try {
        if (route_.tls) {
            tls_.emplace(socket_, route_);
        }
    } catch (const Tls::BadFile& error) {
        close({error.what(), true});
        return;
    }
    ErrorCode is_a_name;
    const auto address = asio::ip::make_address(first_hop().host, is_a_name);
    if (is_a_name) {
        look_up(events);
    } else {
        connect({{address, first_hop().port}}, 0);
    }
}

void Dial::close(Link::Failure failure) {
    if (state_ == Link::State::closed) {
        return;
    }
    state_ = Link::State::closed;
    failure_ = std::move(failure);
    ErrorCode ignored;
    std::ignore = socket_.close(ignored);
    timer_.cancel(ignored);
    events_.has_news = true;
}

std::string Dial::unreachable(std::string_view why) const {
    return fmt::format("{} cannot be reached: {}", route_.proxy ? "the proxy " + to_string(*route_.proxy) : "it",
                       why);
}

void Dial::begin_stage(std::string cause_if_late) {
    timer_.expires_after(time_for_a_stage);
    timer_.async_wait(while_alive([this, cause = std::move(cause_if_late)](ErrorCode error) {
        if (!error && state_ == Link::State::opening) {
            close({cause});
        }
    }));
}

void Dial::look_up(const std::shared_ptr<Events>& events) {
    // A lookup cannot be interrupted, so it gets a thread that nobody waits for.
    const auto job = [events, dial = weak_from_this(), hop = first_hop()] {
        ErrorCode error;
        asio::ip::tcp::resolver resolver(events->context);
        const auto found =
            resolver.resolve(hop.host, std::to_string(hop.port), asio::ip::resolver_base::numeric_service, error);
        asio::post(events->context, [dial, addresses = Addresses(found.begin(), found.end())] {
            const auto self = dial.lock();
            if (self && addresses.empty()) {
                self->close({self->unreachable("the name server does not know it, or does not answer")});
            } else if (self && self->state_ == Link::State::opening) {
                self->connect(addresses, 0);
            }
        });
    };
    start_thread("the lookup of a name", job).detach();
    begin_stage(unreachable("the name server does not know it, or does not answer"));
}

void Dial::connect(const Addresses& addresses, std::size_t index) {
    const bool is_last = index + 1 == addresses.size();
    ErrorCode ignored;
    std::ignore = socket_.close(ignored);
    if (is_last) {
        begin_stage(unreachable("no answer"));
    } else {
        timer_.expires_after(time_for_an_address);
        timer_.async_wait(while_alive([this](ErrorCode error) {
            if (!error && state_ == Link::State::opening) {
                std::ignore = socket_.close(error);
            }
        }));
    }
    socket_.async_connect(addresses[index], while_alive([this, addresses, index, is_last](ErrorCode error) {
                              if (!error) {
                                  std::ignore = socket_.set_option(asio::ip::tcp::no_delay(true), error);
                              }
                              if (error && is_last) {
                                  close({unreachable(error.message())});
                              } else if (error) {
                                  connect(addresses, index + 1);
                              } else if (route_.proxy) {
                                  ask_the_proxy();
                              } else {
                                  begin_tls();
                              }
                          }));
}

void Dial::ask_the_proxy() {
    const std::string proxy = "the proxy " + to_string(*route_.proxy);
    begin_stage(proxy + " does not answer");
    being_sent_ = tunnel_request(route_);
    // If this fails, so does the reading.
    asio::async_write(socket_, asio::buffer(being_sent_), while_alive([](ErrorCode, std::size_t) {}));
    // The broker says nothing before the gateway does, so none of its bytes can follow the answer.
    asio::async_read_until(socket_, asio::dynamic_buffer(received_, longest_proxy_answer), "\r\n\r\n",
                           while_alive([this, proxy](ErrorCode error, std::size_t /*count*/) {
                               const std::string head = std::exchange(received_, "");
                               const auto failure = head.empty() ? std::nullopt : tunnel_failure(head, route_);
                               if (failure || error) {
                                   close(failure.value_or(Link::Failure{proxy + " closes the connection"}));
                               } else {
                                   begin_tls();
                               }
                           }));
}

void Dial::begin_tls() {
    if (!tls_) {
        open_the_pipe();
        return;
    }
    begin_stage("the TLS handshake gets no answer; check that this port of the broker is for TLS");
    tls_->stream().async_handshake(
        TlsStream::client, while_alive([this](ErrorCode error) {
            if (error) {
                // A broker that is just going away cuts the handshake short too, and says nothing.
                close({tls_->why_the_handshake_failed(error), error.category() == asio::error::get_ssl_category()});
            } else {
                open_the_pipe();
            }
        }));
}

void Dial::open_the_pipe() {
    begin_stage("it does not answer the request for a WebSocket");
    pipe_ = make_pipe(socket_, tls_ ? &*tls_ : nullptr, route_);
    pipe_->open(while_alive([this](ErrorCode error, Link::Failure answer) {
        if (error && !answer.cause.empty()) {
            close(std::move(answer));
            return;
        }
        if (error) {
            const std::string cause = tls_ ? tls_->why_it_closed_at_once() : "";
            close({cause.empty() ? R"(it opens no WebSocket; check the scheme, the port and the path in "url")"
                                 : cause,
                   !cause.empty()});
            return;
        }
        timer_.cancel();
        state_ = Link::State::open;
        has_heard_anything_ = !route_.websocket_path.empty();
        events_.has_news = true;
        read();
    }));
}

void Dial::lose() {
    const std::string cause = tls_ && !has_heard_anything_ ? tls_->why_it_closed_at_once() : "";
    close({cause, !cause.empty()});
}

void Dial::read() {
    if (is_reading_ || state_ != Link::State::open || received_.size() >= most_received) {
        return;
    }
    is_reading_ = true;
    pipe_->read_some(asio::buffer(chunk_), while_alive([this](ErrorCode error, std::size_t count) {
                         is_reading_ = false;
                         received_.append(chunk_.data(), count);
                         has_heard_anything_ = has_heard_anything_ || count > 0;
                         events_.has_news = true;
                         if (error) {
                             lose();
                         }
                         read();
                     }));
}

std::string Dial::take() {
    if (!pipe_) {
        return "";
    }
    std::string taken = std::exchange(received_, "");
    read();
    return taken;
}

void Dial::send(std::string_view bytes) {
    if (state_ != Link::State::open) {
        return;
    }
    to_send_ += bytes;
    if (!is_writing_) {
        is_writing_ = true;
        // Later, so that all that is sent in one go leaves in one write.
        asio::post(events_.context, while_alive([this] { write(); }));
    }
}

void Dial::write() {
    being_sent_ = std::exchange(to_send_, "");
    is_writing_ = !being_sent_.empty();
    if (!is_writing_) {
        return;
    }
    // After a failure the reading goes on to its own, for the broker's last words may say why it has closed.
    pipe_->write(asio::buffer(being_sent_), while_alive([this](ErrorCode error, std::size_t /*count*/) {
                     if (!error) {
                         write();
                     }
                 }));
}

} // namespace fg::uplink
