// What arrives over the line and the network.
#include "fuzz/targets.hpp"
#include "modbus/mbap_transport.hpp"
#include "modbus/rtu_diagnosis.hpp"
#include "modbus_tcp/protocol.hpp"
#include "model/json.hpp"
#include "mqtt/commands.hpp"
#include "mqtt/packet_reader.hpp"
#include "mqtt/sparkplug/decoder.hpp"
#include "mqtt/sparkplug/edge_node.hpp"
#include "rig/rig.hpp"
#include "uplink/proxy.hpp"

#include <set>

namespace fg::fuzz {
namespace {

Request request_in(const Bytes& bytes) {
    constexpr std::array functions{1, 2, 3, 4, 5, 6, 15, 16};
    Request request{bytes[0], static_cast<Function>(functions.at((bytes[1] + 7U) % 8)), word_at(bytes, 2),
                    word_at(bytes, 4)};
    if (!request.is_write() || request.function >= Function::write_bits) {
        request.operand = std::clamp<Word>(request.operand, 1, 123);
        request.block.resize(request.is_write() ? request.operand : 0);
    }
    return request;
}

/// The first six bytes make the request, and the rest is what came back.
void find_a_reply(std::string_view input) {
    const Bytes bytes(input.begin(), input.end());
    if (bytes.size() < 6) {
        return;
    }
    const Request request = request_in(bytes);
    Bytes received(bytes.begin() + 6, bytes.end());
    // The second time with a right CRC, which chance would seldom find.
    for (int time = 0; time < 2; ++time, append_crc(received)) {
        const auto reply = find_reply(request, received);
        if (!reply) {
            require(!diagnose(request, received).empty(), "bytes without a reply have a cause");
            std::ignore = likeness(request, received);
        } else if (reply->reply.ok()) {
            const std::array start{request.device, static_cast<std::uint8_t>(request.function)};
            require(!std::ranges::search(received, start).empty(), "a reply is from the device, to the function");
            require(request.is_write() || reply->reply.values.size() == request.operand, "a read gets its count");
        }
    }
}

/// Sends its bytes in pieces of a few, once it has been asked anything.
struct BabblingServer final : Port {
    BabblingServer(ByteView all, test::FakeClock& time) : left(all), clock(time) {}

    Status open() override { return {}; }
    void close() override {}
    Status send(ByteView /*frame*/) override {
        is_asked = true;
        return {};
    }
    Status receive(Bytes& received, Instant deadline) override {
        const ByteView piece = left.first(is_asked ? std::min<std::size_t>(left.size(), 5) : 0);
        std::ranges::copy(piece, std::back_inserter(received));
        left = left.subspan(piece.size());
        clock.time = piece.empty() ? std::max(clock.time, deadline) : clock.time + 1ms;
        return {};
    }

    ByteView left;
    test::FakeClock& clock;
    bool is_asked = false;
};

/// As `find_a_reply`, but the request is sent three times over Modbus TCP.
void take_replies_from_a_server(std::string_view input) {
    const Bytes bytes(input.begin(), input.end());
    if (bytes.size() < 6) {
        return;
    }
    const Request request = request_in(bytes);
    const ByteView received = ByteView(bytes).subspan(6);
    test::FakeClock clock;
    MbapTransport transport({}, std::make_unique<BabblingServer>(received, clock), clock);
    const std::atomic<Instant> deadline = never;
    for (std::uint8_t transaction = 1; transaction <= 3; ++transaction) {
        const Instant began = clock.time;
        const Reply reply = transport.exchange(request, 0s, deadline);
        require(clock.time - began < 1s, "no server can hold the line");
        require(reply.answered() || !reply.cause.empty(), "bytes without a reply have a cause");
        if (reply.ok()) {
            const Bytes header{0,
                               transaction,
                               0,
                               0,
                               0,
                               static_cast<std::uint8_t>(request.reply_pdu_size() + 1),
                               request.device,
                               static_cast<std::uint8_t>(request.function)};
            require(!std::ranges::search(received, header).empty(),
                    "a reply has its request's id, unit and function");
            require(request.is_write() || reply.values.size() == request.operand, "a read gets its count");
        }
    }
}

/// A running line on which little is allowed. It lasts from one input to the next, because starting is slow.
struct GuardedLine : test::Rig {
    GuardedLine()
        : Rig(test::settings_for(
              "{name: furnace, profile: ac20, address: 1, writes: {accept_handshake: true, allow: {"
              "setpoint: {min: 0.4, max: 1.3}, integral_time: {}, alarm_reset: {}}}},"
              "{name: quench, profile: eurotherm_indicator, address: 2}",
              "",
              "modbus_tcp: {write_from: ['::/0'], units: [{unit_id: 3, points: [quench/process_value, "
              "furnace/setpoint, furnace/setpoint2, furnace/alarm_reset, furnace/remote, "
              "furnace/resume_control, f1/load, f1/alarms]}]}\n"
              "mqtt: [{name: mqtt, url: 'mqtt://b', commands: true},"
              "{name: host, url: 'mqtt://c', commands: true, points: [setpoint, setpoint2, integral_time, "
              "alarm_reset], sparkplug: {group: g}}]\n"
              "furnaces: [{name: f1, devices: [furnace, quench], loads: {via: [modbus_tcp, mqtt]}}]")) {
        start();
    }

    void require_only_allowed_writes() {
        const std::set<Address> allowed{word(138), word(150), bit(218), bit(222)};
        for (const sim::Heard& heard : wire.heard) {
            if (heard.is_write()) {
                require(heard.device == 1 && allowed.contains(heard.at), "only what is allowed is written");
                require(heard.at != word(138) || (heard.operand >= 40 && heard.operand <= 130), "limits hold");
            }
        }
        wire.heard.clear();
        recorder.events.clear();
        log.clear();
    }
};

/// How many whole frames there are at the start of the bytes, by their headers.
std::size_t count_frames(ByteView bytes) {
    std::size_t count = 0;
    for (; bytes.size() >= 6 && bytes.size() >= 6U + word_at(bytes, 4); ++count) {
        bytes = bytes.subspan(6U + word_at(bytes, 4));
    }
    return count;
}

struct ScadaSide : GuardedLine {
    void take(std::string_view input) {
        const Bytes requests(input.begin(), input.end());
        const auto replies = std::make_shared<Bytes>();
        const modbus_tcp::Peer peer{
            {Via::modbus_tcp, "::1", 1},
            {},
            [replies](Bytes late) { std::ranges::copy(late, std::back_inserter(*replies)); },
            [] { return true; }};
        if (const auto used = protocol.serve(requests, *replies, peer)) {
            require(*used <= requests.size(), "no more is used than came");
            const std::size_t asked = count_frames(ByteView(requests).first(*used));
            run_until([&] { return count_frames(*replies) >= asked; });
            require(count_frames(*replies) == asked, "each request gets one reply");
        }
        require_only_allowed_writes();
    }

    modbus_tcp::Protocol protocol{*served.get(), clock};
};

struct BrokerSide : GuardedLine {
    /// The first byte chooses the point, or with an L the load, and the rest is the payload.
    void take(std::string_view input) {
        if (input.empty()) {
            return;
        }
        constexpr std::array points{"furnace/set/setpoint", "furnace/set/integral_time", "furnace/set/alarm_reset",
                                    "furnace/set/setpoint2"};
        const std::string point = input.front() == 'L'
                                      ? "f1/set/load"
                                      : points.at(static_cast<std::uint8_t>(input.front()) % points.size());
        commands.receive({"furnace/test/" + point, std::string(input.substr(1))});
        std::optional<mqtt::CommandResult> result;
        run_until([&] { return (result = commands.next_result()).has_value(); });
        require(Json::parse(result->message.payload).at("result").is_string(), "a result is JSON");
        require(!commands.next_result(), "a command gets one result");
        require_only_allowed_writes();
    }

    StatusBoard board;
    mqtt::Commands commands{{MqttSettings::usual_name, served, board, recorder, clock, [] {}}};
};

struct HostSide : GuardedLine {
    HostSide() {
        const auto plant = served.get()->plant;
        node.follow(plant, plant->settings.brokers.back());
        std::ignore = node.new_will();
        node.begin_session({});
        node.note_subscribed();
        hear();
    }

    /// The input is a DCMD to an instrument and to a furnace, an NCMD, and a STATE.
    void take(std::string_view input) {
        const std::string payload(input);
        const auto requests = mqtt::sparkplug::decode_command(payload);
        const auto has_a_value = [](const mqtt::sparkplug::Request& request) { return request.value.has_value(); };
        const bool is_usable = requests && std::ranges::any_of(*requests, has_a_value);
        const auto loads_before = furnace_board().loads.get();
        for (const char* topic : {"DCMD/test/furnace", "DCMD/test/f1", "NCMD/test"}) {
            node.receive({std::string("spBv1.0/g/") + topic, payload});
        }
        require(node.owes_a_result() || is_usable, "what is refused is answered at once");
        require(is_usable || *furnace_board().loads.get() == *loads_before, "what is refused marks no load");
        run(is_usable ? 200ms : 0ms);
        hear();
        require_only_allowed_writes();
        std::ignore = mqtt::sparkplug::PrimaryHost("scada", clock).receive(payload);
    }

    void hear() {
        for (mqtt::Message& message : node.changes(clock.now(), 1000, mqtt::Pacing::free)) {
            require(node.send_off(message), "each message is in order");
        }
    }

    StatusBoard board;
    mqtt::sparkplug::EdgeNode node{{"host", served, board, recorder, clock, [] {}}, settings.brokers.back()};
};

/// What is read, as one text, until the bytes are refused.
std::string packets_in(std::string_view bytes, MqttProtocol protocol, std::size_t piece) {
    mqtt::PacketReader reader(protocol);
    std::string read;
    try {
        for (std::size_t at = 0; at < bytes.size(); at += piece) {
            reader.add(bytes.substr(at, piece));
            while (const auto packet = reader.next()) {
                require(is_utf8(packet->reason), "a broker's reason can be shown");
                require(packet->terms.most_in_flight > 0, "something can be sent");
                read += fmt::format("{} {} {} {} {};", static_cast<int>(packet->type), packet->id, packet->code,
                                    packet->message.topic, packet->message.payload);
            }
        }
    } catch (const mqtt::BadPacket&) {
        read += "refused";
    }
    return read;
}

void read_as_from_a_broker(std::string_view input) {
    for (const MqttProtocol protocol : {MqttProtocol::v5, MqttProtocol::v311}) {
        require(packets_in(input, protocol, 1) == packets_in(input, protocol, input.size()),
                "it does not matter how the network cuts the bytes");
    }
    const auto failure = uplink::tunnel_failure(input, {.proxy = Endpoint{"proxy", 3128}});
    require(failure ? is_utf8(failure->cause) : input.starts_with("HTTP/1."), "a proxy's answer can be shown");
}

} // namespace

Target broker_packets() {
    return read_as_from_a_broker;
}

Target mbap_replies() {
    return take_replies_from_a_server;
}

Target rtu_replies() {
    return find_a_reply;
}

Target modbus_requests() {
    return std::bind_front(&ScadaSide::take, std::make_shared<ScadaSide>());
}

Target sparkplug_commands() {
    return std::bind_front(&HostSide::take, std::make_shared<HostSide>());
}

Target commands() {
    return std::bind_front(&BrokerSide::take, std::make_shared<BrokerSide>());
}

} // namespace fg::fuzz
