#include "web/server.hpp"

#include "embedded_files.inc"
#include "model/json.hpp"
#include "net/event_loop.hpp"
#include "support/log.hpp"
#include "support/text.hpp"
#include "web/http_server.hpp"
#include "web/records.hpp"

#include <fstream>
#include <mutex>
#include <semaphore>

namespace fg::web {

namespace {

constexpr const char* json_type = "application/json";
/// Read when asked for, so that it is always Debian's present version.
constexpr std::string_view chart_library = "/usr/share/javascript/dygraphs";
constexpr int most_downloads = 2;

struct NotFound : std::runtime_error {
    using std::runtime_error::runtime_error;
};

const char* type_of(std::string_view file) {
    if (file.ends_with(".html")) {
        return "text/html; charset=utf-8";
    }
    return file.ends_with(".css") ? "text/css; charset=utf-8" : "text/javascript; charset=utf-8";
}

HttpAnswer refusal(int status, const std::string& cause) {
    return {status, json_type, dump({{"error", cause}})};
}

HttpAnswer answer_or_refusal(const std::function<HttpAnswer()>& make) {
    try {
        return make();
    } catch (const std::invalid_argument& error) {
        return refusal(400, error.what());
    } catch (const NotFound& error) {
        return refusal(404, error.what());
    } catch (const std::bad_alloc&) {
        return refusal(503, "the gateway is short of memory");
    } catch (const std::exception& error) {
        return refusal(503, fmt::format("the journal cannot be read: {}", error.what()));
    }
}

void answer_in(EventLoop& loop, const std::shared_ptr<Responder>& responder, std::function<HttpAnswer()> make) {
    asio::post(loop.context(), [responder, make = std::move(make)] {
        if (responder->is_open()) {
            responder->send(answer_or_refusal(make));
        }
    });
}

/// Those who ask for one large answer. All who wait when it is begun share it, which is then newer than their
/// requests.
class SharedAnswer {
public:
    explicit SharedAnswer(std::function<HttpAnswer()> make) : make_(std::move(make)) {}

    void send_in(EventLoop& loop, const std::shared_ptr<Responder>& responder) {
        const std::lock_guard lock(mutex_);
        waiting_.push_back(responder);
        if (waiting_.size() == 1) {
            loop.post([this] { send_to_all(); });
        }
    }

private:
    void send_to_all() {
        std::vector<std::shared_ptr<Responder>> responders;
        {
            const std::lock_guard lock(mutex_);
            responders.swap(waiting_);
        }
        const HttpAnswer answer = answer_or_refusal(make_);
        for (const auto& responder : responders) {
            responder->send(answer);
        }
    }

    std::function<HttpAnswer()> make_;
    std::mutex mutex_;
    std::vector<std::shared_ptr<Responder>> waiting_;
};

std::optional<HttpAnswer> file_of_the_page(const std::string& path) {
    for (const auto& [name, text] : embedded_files) {
        if (path == (name == "index.html" ? "/" : fmt::format("/{}", name))) {
            return HttpAnswer{200, type_of(name), std::string(text)};
        }
    }
    return std::nullopt;
}

HttpAnswer file_of_the_chart_library(const std::string& path) {
    if (path != "/dygraph.min.js" && path != "/dygraph.min.css") {
        return {404};
    }
    std::ifstream file(std::string(chart_library) + path);
    if (!file) {
        throw NotFound("the package libjs-dygraphs is not installed");
    }
    return {200, type_of(path), std::string(std::istreambuf_iterator<char>(file), {})};
}

/// The DEVICE of `/api/devices/DEVICE` and this ending, if the path is that.
std::optional<std::string> device_in_path(std::string_view path, std::string_view ending) {
    constexpr std::string_view start = "/api/devices/";
    if (!path.starts_with(start) || !path.ends_with(ending) || path.size() <= start.size() + ending.size()) {
        return std::nullopt;
    }
    const std::string name(path.substr(start.size(), path.size() - start.size() - ending.size()));
    return name.find('/') == std::string::npos ? std::optional(name) : std::nullopt;
}

const DeviceSettings& device_named(const Sources& sources, const std::string& name) {
    const DeviceSettings* device = sources.settings.find_device(name);
    if (!device) {
        throw NotFound("there is no such device");
    }
    return *device;
}

} // namespace

/// Each kind of answer is made in a thread of its own, so that a slow kind delays no other.
class Server::Routes {
public:
    explicit Routes(const Endpoint& endpoint) : http_(endpoint) {
        log::info("HTTP: the page is at http://{}/", to_string(endpoint));
    }
    Routes(const Routes&) = delete;
    Routes& operator=(const Routes&) = delete;
    ~Routes() { http_.close(); }

    void serve(ServiceView service) {
        service_.emplace(std::move(service));
        http_.serve([this](const HttpRequest& request, const std::shared_ptr<Responder>& responder) {
            route(request, responder);
        });
    }

private:
    void route(const HttpRequest& request, const std::shared_ptr<Responder>& responder) {
        if (request.method != "GET" && request.method != "HEAD") {
            HttpAnswer answer = refusal(405, "HTTP can change nothing here");
            answer.headers = {{"Allow", "GET, HEAD"}};
            responder->send(std::move(answer));
        } else if (request.path == "/healthz") {
            responder->send(healthz());
        } else if (request.path == "/metrics") {
            metrics_answer_.send_in(metrics_, responder);
        } else if (request.path == "/api/overview") {
            overview_answer_.send_in(pages_, responder);
        } else if (auto file = file_of_the_page(request.path)) {
            responder->send(std::move(*file));
        } else if (request.path == "/api/events") {
            answer_in(searches_, responder, [this, request] {
                return HttpAnswer{200, json_type, events_json(journal_place(), sources().settings, request.query)};
            });
        } else if (request.path == "/api/events.csv") {
            download(responder,
                     [this, request] { return events_csv(journal_place(), sources().settings, request.query); });
        } else if (const auto trended = device_in_path(request.path, "/trend")) {
            answer_in(searches_, responder, [this, request, trended] {
                return HttpAnswer{200, json_type, trend_json(history_of(*trended), request.query)};
            });
        } else if (const auto downloaded = device_in_path(request.path, "/history.csv")) {
            download(responder,
                     [this, request, downloaded] { return history_csv(history_of(*downloaded), request.query); });
        } else {
            answer_in(pages_, responder, [this, request] { return page(request.path); });
        }
    }

    [[nodiscard]] HttpAnswer page(const std::string& path) {
        const Sources now = sources();
        if (path == "/api/health") {
            return {200, json_type, health_.json(now)};
        }
        if (path == "/api/alarms") {
            return {200, json_type, dump({{"alarms", json_of(*now.plant->furnaces->alarms.get())}})};
        }
        if (const auto device = device_in_path(path, "")) {
            return {200, json_type, device_json(now, device_named(now, *device))};
        }
        return file_of_the_chart_library(path);
    }

    [[nodiscard]] HttpAnswer healthz() const {
        const auto stuck = stuck_line(*service_->plant.get());
        return {stuck ? 503 : 200, "text/plain; charset=utf-8",
                stuck ? fmt::format("the line {} is stuck\n", *stuck) : "ok\n"};
    }

    /// Null if there is none free. It is given back when the last copy goes.
    [[nodiscard]] std::shared_ptr<void> take_a_download() {
        if (!free_downloads_.try_acquire()) {
            return nullptr;
        }
        return {this, [](Routes* routes) { routes->free_downloads_.release(); }};
    }

    void download(const std::shared_ptr<Responder>& responder,
                  std::function<decltype(HttpAnswer::stream)()> prepare) {
        const auto place = take_a_download();
        if (!place) {
            responder->send(refusal(503, "two downloads are already running"));
            return;
        }
        answer_in(downloads_, responder, [place, prepare = std::move(prepare)] {
            HttpAnswer answer{200, "text/csv; charset=utf-8"};
            answer.headers = {{"Content-Disposition", "attachment"}};
            answer.stream = prepare();
            return answer;
        });
    }

    [[nodiscard]] Sources sources() const {
        const auto plant = service_->plant.get();
        return {plant, plant->settings, plant->cache, service_->board, service_->scada_clients};
    }

    [[nodiscard]] JournalPlace journal_place() const { return {sources().settings.state_dir, service_->board}; }

    [[nodiscard]] HistorySource history_of(const std::string& name) const {
        const Sources now = sources();
        const DeviceSettings& device = device_named(now, name);
        return {journal_place(), now.settings.journal.sample_interval, device.name, device.profile};
    }

    std::optional<ServiceView> service_;
    HealthReport health_;
    std::counting_semaphore<most_downloads> free_downloads_{most_downloads};
    HttpServer http_;
    SharedAnswer metrics_answer_{
        [this] { return HttpAnswer{200, "text/plain; version=0.0.4; charset=utf-8", metrics_text(sources())}; }};
    SharedAnswer overview_answer_{[this] { return HttpAnswer{200, json_type, overview_json(sources())}; }};
    // Last, so that they end first.
    EventLoop pages_{"the page"};
    EventLoop metrics_{"the metrics"};
    /// However many ask, searches take one core, and leave the rest to polling.
    EventLoop searches_{"searches of the journal"};
    EventLoop downloads_{"downloads", most_downloads};
};

Server::Server(const Endpoint& endpoint) : routes_(std::make_unique<Routes>(endpoint)) {}

Server::~Server() = default;

void Server::serve(ServiceView service) {
    routes_->serve(std::move(service));
}

} // namespace fg::web
