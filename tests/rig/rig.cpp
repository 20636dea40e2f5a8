#include "rig/rig.hpp"

#include "config/settings_reader.hpp"
#include "modbus/mbap_transport.hpp"

namespace fg::test {
namespace {

std::unique_ptr<Transport> transport_of(Rig& rig) {
    const LineSettings& line = rig.settings.lines.front();
    if (line.is_modbus_tcp) {
        return std::make_unique<MbapTransport>(line, std::make_unique<LentPort>(rig.converter), rig.clock);
    }
    return std::make_unique<RtuTransport>(line, std::make_unique<LentPort>(rig.port), rig.clock);
}

} // namespace

Settings settings_for(const std::string& devices, const std::string& line_keys, const std::string& sections) {
    const std::string port = line_keys.find("port:") == std::string::npos ? "port: /dev/null, " : "";
    return parse_settings(fmt::format("name: test\nbuses: [{{name: line, {}devices: [{}], {}}}]\n{}", port, devices,
                                      line_keys, sections),
                          "test.yaml");
}

Rig::Gateway::Gateway(Rig& rig)
    : loads(*board, rig.recorder, rig.clock), watch(*board, loads, rig.recorder, rig.clock),
      transport(transport_of(rig)), line(rig.settings.lines.front(), *transport, rig.clock,
                                         {rig.recorder, trace,
                                          [this, &rig](const std::string& device) {
                                              this->watch.review(device);
                                              rig.on_publish();
                                          }},
                                         [] {}) {}

Rig::Rig(Settings configuration) : settings(std::move(configuration)), wire(settings.lines.front().baud) {
    for (const DeviceSettings* device : settings.devices()) {
        const bool ac20 = device->profile->driver->facts().name == "ac20";
        wire.add(sim::make_instrument(ac20 ? "ac20" : "indicator", device->address)).furnace_runs = false;
    }
    wire.advance(clock.time);
    log::redirect([this](log::Level /*level*/, std::string_view line) { log.emplace_back(line); });
    port.after_send = [this] {
        recorder.sync();
        on_frame();
        if (std::exchange(frames_to_live_, std::max(frames_to_live_ - 1, 0)) == 1) {
            throw Killed{};
        }
    };
    boot();
}

Rig::~Rig() {
    log::redirect({});
}

void Rig::boot() {
    ++boots;
    recorder.boot();
    gateway_.emplace(*this);
    reload(settings);
}

void Rig::reload(Settings next) {
    settings = std::move(next);
    const auto next_dispatcher =
        std::make_shared<Dispatcher>(settings, gateway_->line.configure(settings.lines.front()), gateway_->board,
                                     gateway_->recent_commands, recorder, clock);
    gateway_->loads.follow(settings.furnaces);
    gateway_->watch.follow(next_dispatcher->plant());
    served.set(std::make_shared<WritablePlant>(
        WritablePlant{next_dispatcher->plant(), next_dispatcher, &gateway_->load_sink}));
}

void Rig::start() {
    run_until(
        [this] {
            return std::ranges::all_of(settings.devices(), [this](const auto* device) {
                return state(device->id) == DeviceState::online;
            });
        },
        30min);
    run_until([this] { return !recorder.is_syncing(); });
    wire.heard.clear();
    recorder.events.clear();
    log.clear();
}

Duration Rig::stop() {
    frames_to_live_ = 0;
    begin_stop();
    const Duration took = run_until([this] { return gateway_->line.stopped(); }, 2min);
    recorder.close();
    return took;
}

std::vector<std::string> Rig::undone() const {
    std::vector<std::string> texts;
    for (const Debt& debt : gateway_->line.debts()) {
        texts.push_back(debt.device + ": " + debt.text);
    }
    return texts;
}

void Rig::step(Instant limit) {
    recorder.sync();
    try {
        const Instant before = clock.time;
        const Instant next = gateway_->line.step();
        // Time always moves, so a busy loop shows as a count of steps and not as a hang.
        clock.time = std::max({clock.time, std::min(next, limit), before + 10us});
    } catch (const Killed&) {
        on_kill();
        clock.time += 100ms;
        boot();
    }
    wire.advance(clock.time);
}

void Rig::run(Duration duration) {
    for (const Instant end = clock.time + duration; clock.time < end;) {
        step(end);
    }
}

Duration Rig::run_until(const std::function<bool()>& condition, Duration limit) {
    const Instant began = clock.time;
    while (!condition()) {
        if (clock.time - began > limit) {
            throw std::runtime_error("the condition did not come true in time");
        }
        step(clock.time + 10ms);
    }
    return clock.time - began;
}

// NOLINTNEXTLINE(readability-make-member-function-const): it changes the gateway, which is held by a pointer
Pending Rig::submit(const Command& command, std::function<bool()> present) {
    auto pending = std::make_shared<std::optional<Outcome>>();
    dispatcher().submit(command, {[pending](const Outcome& outcome) {
                                      if (std::exchange(*pending, outcome)) {
                                          throw std::logic_error("a command was answered twice");
                                      }
                                  },
                                  std::move(present)});
    return pending;
}

Pending Rig::submit(const std::string& point, const Value& value, DeviceId device) {
    return submit({device, {Via::mqtt}, "", {{point, value}}});
}

Outcome Rig::await(const Pending& pending) {
    run_until([&] { return pending->has_value(); });
    return **pending;
}

Outcome Rig::see_through(const Pending& pending) {
    Outcome outcome = await(pending);
    run(130ms);
    step(clock.time);
    return outcome;
}

Outcome Rig::write_raw(Address first, const std::vector<int>& words, DeviceId device) {
    Command command{device, {Via::modbus_tcp, "192.0.2.10", 1}};
    for (const int each : words) {
        command.writes.push_back({first, static_cast<Word>(each)});
        ++first.number;
    }
    return see_through(submit(command));
}

Reading Rig::reading(const std::string& point, DeviceId device) const {
    const auto now = snapshot(device);
    return now->readings[now->profile->find(point).value()];
}

std::vector<std::string> Rig::writes() const {
    std::vector<std::string> texts;
    for (const sim::Heard& heard : wire.heard) {
        if (heard.is_write()) {
            texts.push_back(heard.text());
        }
    }
    return texts;
}

std::vector<std::string> Rig::changes(EventType type) const {
    std::vector<std::string> texts;
    for (const Event& event : recorder.events) {
        if (event.type == type) {
            texts.push_back(
                fmt::format("{}: {} -> {}", event.point, to_string(event.old_value), to_string(event.new_value)));
        }
    }
    return texts;
}

int Rig::log_lines_with(std::string_view text) const {
    return static_cast<int>(
        std::ranges::count_if(log, [&](const std::string& line) { return line.find(text) != std::string::npos; }));
}

void Rig::lock_group(int group, int address) {
    instrument(address).set(word(4001), 42);
    instrument(address).set(word(4002 + group), 1);
}

} // namespace fg::test
