#include "service/service.hpp"

#include "support/log.hpp"

namespace fg {

Service::~Service() {
    // The servers stay until the last write has its answer.
    gateway_->stop();
}

void Service::reload(Settings settings) {
    // What can fail comes before anything is changed.
    if (gateway_) {
        gateway_->prepare_reload(settings);
    }
    const web::TlsContext tls = settings.http ? web::load_tls(*settings.http) : nullptr;
    const bool web_moves = settings.http && (!web_ || settings.http->listen != web_->endpoint());
    auto moved_web = web_moves ? std::make_unique<web::Server>(settings.http->listen) : nullptr;
    auto modbus = settings.modbus_tcp ? modbus_tcp_.get() : nullptr;
    if (settings.modbus_tcp) {
        modbus = modbus ? modbus : std::make_shared<modbus_tcp::Server>();
        modbus->listen(settings.modbus_tcp->listen);
    }
    const std::optional<HttpSettings> http = settings.http;

    if (gateway_) {
        gateway_->reload(std::move(settings));
    } else {
        gateway_.emplace(std::move(settings), Gateway::Role::service);
    }
    auto earlier_modbus = modbus_tcp_.get();
    modbus_tcp_.set(modbus);
    if (modbus) {
        modbus->serve(gateway_->writable_plant());
    } else {
        close_in_background(std::move(earlier_modbus));
    }
    if (web_moves || !http) {
        close_in_background(std::move(web_));
        web_ = std::move(moved_web);
    }
    if (web_) {
        web_->admit_as(*http, tls);
    }
    if (web_moves) {
        web_->serve({gateway_->plant(), gateway_->board(), [this] {
                         const auto server = modbus_tcp_.get();
                         return server ? server->clients() : std::vector<ScadaClient>{};
                     }});
    }
}

void Service::close_in_background(std::shared_ptr<void> server) {
    std::erase_if(closing_, [](const auto& each) { return each.wait_for(0s) == std::future_status::ready; });
    if (!server) {
        return;
    }
    try {
        closing_.push_back(
            std::async(std::launch::async, [server = std::move(server)]() mutable { server.reset(); }));
    } catch (const std::system_error& error) {
        log::warning("the reload has waited for a server to close, for want of a thread: {}", error.what());
    }
}

} // namespace fg
