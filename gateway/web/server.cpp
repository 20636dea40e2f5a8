#include "web/server.hpp"

#include "model/json.hpp"
#include "net/event_loop.hpp"
#include "support/log.hpp"
#include "web/files.hpp"
#include "web/guard.hpp"
#include "web/http_server.hpp"
#include "web/rates.hpp"
#include "web/records.hpp"

#include <mutex>
#include <semaphore>

namespace fg::web {

namespace {

constexpr int most_downloads = 2;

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

/// A route that looks into the journal, and the parameters that it takes.
template <typename Make>
struct JournalRoute {
    std::vector<std::string> parameters;
    std::function<Make> make;
};
using Search = JournalRoute<std::string(Inquiry&)>;
using Download = JournalRoute<HttpAnswer(const std::shared_ptr<Inquiry>&)>;

std::optional<Search> search_at(const std::string& path) {
    if (path == "/api/events") {
        return Search{{"from", "to", "furnace", "device", "type", "before", "after", "limit", "zone"}, events_json};
    }
    if (path == "/api/loads") {
        return Search{{"from", "to", "furnace", "search", "load", "run", "start", "limit", "zone"}, loads_json};
    }
    if (path == "/api/trends") {
        return Search{{"from", "to", "furnace", "load", "run", "start", "device", "points", "steps", "zone"},
                      trends_json};
    }
    if (path == "/api/samples") {
        return Search{{"at", "furnace", "load", "run", "start", "device", "points", "zone"}, samples_json};
    }
    if (const auto name = device_in_path(path, "/trend")) {
        return Search{{"from", "to", "points", "steps", "zone"}, [name](Inquiry& inquiry) {
                          return device_trend_json(inquiry, device_named(inquiry.sources, *name));
                      }};
    }
    return std::nullopt;
}

std::optional<Download> download_at(const std::string& path) {
    if (path == "/api/events.csv") {
        return Download{{"from", "to", "furnace", "device", "type", "zone"}, events_csv};
    }
    if (path == "/api/history.csv") {
        return Download{{"from", "to", "furnace", "load", "run", "start", "device", "points", "zone"}, history_csv};
    }
    if (path == "/api/report.html") {
        return Download{{"from", "to", "furnace", "load", "run", "start", "zone"}, report_page};
    }
    if (const auto name = device_in_path(path, "/history.csv")) {
        return Download{{"from", "to", "points", "zone"}, [name](const std::shared_ptr<Inquiry>& inquiry) {
                            return device_history_csv(inquiry, device_named(inquiry->sources, *name));
                        }};
    }
    return std::nullopt;
}

} // namespace

/// Each kind of answer is made in a thread of its own, so that a slow kind delays no other.
class Server::Routes {
public:
    explicit Routes(const Endpoint& endpoint) : http_(endpoint) {}
    Routes(const Routes&) = delete;
    Routes& operator=(const Routes&) = delete;
    ~Routes() {
        http_.close();
        // These two hand work to the other threads, or use the timer.
        guard_.stop();
        pages_.stop();
    }

    void admit_as(const HttpSettings& settings, TlsContext tls) {
        const auto before = access_.get();
        if (!before || before->cert_file.empty() != settings.cert_file.empty()) {
            log::info("HTTP: the page is at {}://{}/", tls ? "https" : "http", to_string(settings.listen));
        }
        http_.set_tls(std::move(tls));
        access_.set(std::make_shared<HttpSettings>(settings));
    }

    void serve(ServiceView service) {
        service_.emplace(std::move(service));
        pages_.post([this] { keep_noting_rates(); });
        http_.serve([this](const HttpRequest& request, const std::shared_ptr<Responder>& responder) {
            admit(request, responder);
        });
    }

private:
    void keep_noting_rates() {
        rate_timer_.expires_after(Rates::time_between_notes);
        rate_timer_.async_wait([this](ErrorCode cancelled) {
            if (!cancelled) {
                keep_noting_rates();
            }
        });
        rates_.note(*service_->plant.get(), service_->board, system_clock().now());
    }

    void admit(const HttpRequest& request, const std::shared_ptr<Responder>& responder) {
        const auto access = access_.get();
        if (!answers_to(access->hosts, request.host)) {
            responder->send(
                refusal(421, R"(the gateway does not answer to this host name; see "hosts" under "http")"));
        } else if (access->users.empty() || request.path == "/healthz") {
            route(request, responder);
        } else {
            guard_.check(access->users, request, responder,
                         [this, request, responder] { route(request, responder); });
        }
    }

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
        } else if (const auto search = search_at(request.path)) {
            answer_in(searches_, responder, [this, request, search] {
                Inquiry inquiry(sources(), {request.query, search->parameters});
                return HttpAnswer{200, json_type, search->make(inquiry)};
            });
        } else if (const auto download = download_at(request.path)) {
            begin(*download, request.query, responder);
        } else {
            answer_in(pages_, responder, [this, request] { return page(request.path); });
        }
    }

    [[nodiscard]] HttpAnswer page(const std::string& path) const {
        const Sources now = sources();
        if (path == "/api/health") {
            return {200, json_type, health_json(now)};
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

    void begin(const Download& download, const Query& query, const std::shared_ptr<Responder>& responder) {
        const auto place = take_a_download();
        if (!place) {
            HttpAnswer answer = refusal(503, "two downloads are already running");
            answer.headers = {{"Retry-After", "1"}};
            responder->send(std::move(answer));
            return;
        }
        answer_in(downloads_, responder, [this, place, download, query] {
            return download.make(std::make_shared<Inquiry>(sources(), Parameters(query, download.parameters)));
        });
    }

    [[nodiscard]] Sources sources() const {
        const auto plant = service_->plant.get();
        return {plant, plant->settings, plant->cache, service_->board, service_->scada_clients, rates_};
    }

    std::optional<ServiceView> service_;
    Latest<const HttpSettings> access_;
    Rates rates_;
    std::counting_semaphore<most_downloads> free_downloads_{most_downloads};
    HttpServer http_;
    SharedAnswer metrics_answer_{
        [this] { return HttpAnswer{200, "text/plain; version=0.0.4; charset=utf-8", metrics_text(sources())}; }};
    SharedAnswer overview_answer_{[this] { return HttpAnswer{200, json_type, overview_json(sources())}; }};
    // Last, so that they end first.
    Guard guard_;
    EventLoop pages_{"the page"};
    asio::steady_timer rate_timer_{pages_.context()};
    EventLoop metrics_{"the metrics"};
    /// However many ask, searches take one core, and leave the rest to polling.
    EventLoop searches_{"searches of the journal"};
    EventLoop downloads_{"downloads", most_downloads};
};

Server::Server(const Endpoint& endpoint) : endpoint_(endpoint), routes_(std::make_unique<Routes>(endpoint)) {}

Server::~Server() = default;

void Server::admit_as(const HttpSettings& settings, TlsContext tls) {
    routes_->admit_as(settings, std::move(tls));
}

void Server::serve(ServiceView service) {
    routes_->serve(std::move(service));
}

} // namespace fg::web
