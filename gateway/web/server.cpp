#include "web/server.hpp"

#include "embedded_files.inc"
#include "model/json.hpp"
#include "support/log.hpp"
#include "support/text.hpp"
#include "web/listener.hpp"
#include "web/records.hpp"

#include <fstream>
#include <httplib.h>
#include <semaphore>

namespace fg::web {
namespace {

using httplib::Request;
using httplib::Response;

constexpr const char* json_type = "application/json";
/// Read when asked for, so that it is always Debian's present version.
constexpr std::string_view chart_library = "/usr/share/javascript/dygraphs/";

struct NotFound : std::runtime_error {
    using std::runtime_error::runtime_error;
};

const char* type_of(std::string_view file) {
    if (file.ends_with(".html")) {
        return "text/html; charset=utf-8";
    }
    return file.ends_with(".css") ? "text/css; charset=utf-8" : "text/javascript; charset=utf-8";
}

void refuse(Response& response, int status, const std::string& cause) {
    response.status = status;
    response.set_content(dump({{"error", cause}}), json_type);
}

/// Gives cpp-httplib a request of one line, and sends its answer.
class OneRequest final : public httplib::Stream {
public:
    OneRequest(const std::string& line, int socket) : unread_(line + "\r\n\r\n"), socket_(socket) {}

    [[nodiscard]] bool is_readable() const override { return !unread_.empty(); }
    [[nodiscard]] bool is_writable() const override { return true; }
    ssize_t read(char* bytes, std::size_t size) override {
        const std::size_t count = unread_.copy(bytes, size);
        unread_.erase(0, count);
        return static_cast<ssize_t>(count);
    }
    ssize_t write(const char* bytes, std::size_t size) override {
        return send_all(socket_, {bytes, size}) ? static_cast<ssize_t>(size) : -1;
    }
    void get_remote_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
    void get_local_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
    [[nodiscard]] socket_t socket() const override { return socket_; }

private:
    std::string unread_;
    int socket_;
};

} // namespace

class Server::Routes final : private httplib::Server {
public:
    explicit Routes(const Endpoint& endpoint) {
        // The library's own options would let a second process share the port.
        set_socket_options([](socket_t socket) { set_option(socket, SOL_SOCKET, SO_REUSEADDR, 1); });
        if (!bind_to_port(endpoint.host, endpoint.port)) {
            throw std::runtime_error(
                fmt::format("HTTP cannot listen on {}: {}", to_string(endpoint), error_text(errno)));
        }
        socket_ = Descriptor(svr_sock_);
        ::listen(socket_.get(), 64);
        guard();
        add_page();
        add_present();
        add_records();
        log::info("HTTP: the page is at http://{}/", to_string(endpoint));
    }

    void serve(Origins origins) {
        origins_.emplace(std::move(origins));
        listener_.emplace(std::move(socket_), [this](const std::string& line, int socket) {
            OneRequest stream(line, socket);
            bool closed = false;
            process_request(stream, true, closed, nullptr);
        });
    }

private:
    void guard() {
        set_default_headers({{"Content-Security-Policy",
                              "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
                              "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"},
                             {"X-Content-Type-Options", "nosniff"},
                             {"Referrer-Policy", "no-referrer"},
                             {"Cache-Control", "no-store"}});
        set_pre_routing_handler([](const Request& request, Response& response) {
            if (request.method == "GET" || request.method == "HEAD") {
                return HandlerResponse::Unhandled;
            }
            response.set_header("Allow", "GET, HEAD");
            refuse(response, 405, "HTTP can change nothing here");
            return HandlerResponse::Handled;
        });
        set_exception_handler([](const Request& /*request*/, Response& response, std::exception_ptr thrown) {
            try {
                std::rethrow_exception(std::move(thrown));
            } catch (const std::invalid_argument& error) {
                refuse(response, 400, error.what());
            } catch (const NotFound& error) {
                refuse(response, 404, error.what());
            } catch (const std::exception& error) {
                refuse(response, 503, fmt::format("the journal cannot be read: {}", error.what()));
            }
        });
    }

    void add_page() {
        for (const auto& [name, text] : embedded_files) {
            Get(name == "index.html" ? "/" : fmt::format("/{}", name),
                [name = name, text = text](const Request& /*request*/, Response& response) {
                    response.set_content(std::string(text), type_of(name));
                });
        }
        Get(R"(/(dygraph\.min\.(js|css)))", [](const Request& request, Response& response) {
            std::ifstream file(std::string(chart_library) + request.matches[1].str());
            if (!file) {
                throw NotFound("the package libjs-dygraphs is not installed");
            }
            response.set_content(std::string(std::istreambuf_iterator<char>(file), {}), type_of(request.path));
        });
    }

    void add(const std::string& pattern, const char* type,
             std::function<std::string(const Sources&, const Request&, Response&)> answer) {
        Get(pattern, [this, type, answer = std::move(answer)](const Request& request, Response& response) {
            response.set_content(answer(sources(), request, response), type);
        });
    }

    void add_present() {
        add("/api/overview", json_type,
            [](auto& now, auto& /*request*/, auto& /*response*/) { return overview_json(now); });
        add("/api/health", json_type,
            [this](auto& now, auto& /*request*/, auto& /*response*/) { return health_.json(now); });
        add("/api/devices/([^/]+)", json_type,
            [](auto& now, auto& request, auto& /*response*/) { return device_json(now, device_in(now, request)); });
        add("/metrics", "text/plain; version=0.0.4; charset=utf-8",
            [](auto& now, auto& /*request*/, auto& /*response*/) { return metrics_text(now); });
        add("/healthz", "text/plain; charset=utf-8", [](const Sources& now, auto& /*request*/, Response& response) {
            const auto stuck = stuck_line(*now.plant);
            response.status = stuck ? 503 : 200;
            return stuck ? fmt::format("the line {} is stuck\n", *stuck) : "ok\n";
        });
    }

    void add_records() {
        Get("/api/devices/([^/]+)/trend", [this](const Request& request, Response& response) {
            const Subject subject = subject_of(request);
            const std::lock_guard one_at_a_time(searching_);
            response.set_content(trend_json(subject, request.params), json_type);
        });
        Get("/api/events", [this](const Request& request, Response& response) {
            const std::lock_guard one_at_a_time(searching_);
            response.set_content(events_json(journal_place(), request.params), json_type);
        });
        Get(R"(/api/devices/([^/]+)/history\.csv)", [this](const Request& request, Response& response) {
            if (!downloads_.try_acquire()) {
                refuse(response, 503, "two downloads are already running");
                return;
            }
            const std::shared_ptr<void> place(nullptr, [this](void* /*nothing*/) { downloads_.release(); });
            const auto stream = history_csv(subject_of(request), request.params);
            response.set_header("Content-Disposition", "attachment");
            response.set_chunked_content_provider(
                "text/csv; charset=utf-8", [stream, place](std::size_t /*offset*/, httplib::DataSink& sink) {
                    // Without its last chunk, the client knows that a file is not whole.
                    const bool whole =
                        stream([&](std::string_view piece) { return sink.write(piece.data(), piece.size()); });
                    if (whole) {
                        sink.done();
                    }
                    return whole;
                });
        });
    }

    [[nodiscard]] Sources sources() const {
        const auto plant = origins_->plant.get();
        return {plant, plant->settings, plant->cache, origins_->board, origins_->scada_clients};
    }

    [[nodiscard]] static const DeviceSettings& device_in(const Sources& now, const Request& request) {
        const DeviceSettings* device = now.settings.find_device(request.matches[1].str());
        if (!device) {
            throw NotFound("there is no such device");
        }
        return *device;
    }

    [[nodiscard]] JournalPlace journal_place() const { return {sources().settings.state_dir, origins_->board}; }

    [[nodiscard]] Subject subject_of(const Request& request) const {
        const Sources now = sources();
        const DeviceSettings& device = device_in(now, request);
        return {journal_place(), now.settings.journal.sample_interval, device.name, device.profile};
    }

    Descriptor socket_;
    std::optional<Origins> origins_;
    HealthReport health_;
    /// However many ask, searches take one core, and leave the rest to polling.
    std::mutex searching_;
    std::counting_semaphore<2> downloads_{2};
    std::optional<Listener> listener_;
};

Server::Server(const Endpoint& endpoint) : routes_(std::make_unique<Routes>(endpoint)) {}

Server::~Server() = default;

void Server::serve(Origins origins) {
    routes_->serve(std::move(origins));
}

} // namespace fg::web
