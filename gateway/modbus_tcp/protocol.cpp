#include "modbus_tcp/protocol.hpp"

#include "modbus_tcp/identification.hpp"
#include "model/register_map.hpp"

#include <algorithm>
#include <ranges>

namespace fg::modbus_tcp {
namespace {

// A request is a function, an address, a count or a value, and for a block write its size and its data.
constexpr std::size_t address_at = 1;
constexpr std::size_t count_at = 3;
constexpr std::size_t short_request = 5;
// The protocol's own limits.
constexpr int most_bits_read = 2000;
constexpr int most_words_read = 125;
constexpr int most_bits_written = 1968;
constexpr int most_words_written = 123;

Bytes exception_pdu(std::uint8_t function, Exception exception) {
    return {static_cast<std::uint8_t>(function | exception_mark), static_cast<std::uint8_t>(exception)};
}

tl::expected<std::vector<Word>, Exception> values_written(ByteView request, Table table) {
    const auto malformed = tl::unexpected(Exception::illegal_value);
    if (request.size() < short_request) {
        return malformed;
    }
    const Word operand = word_at(request, count_at);
    if (static_cast<Function>(request.front()) <= Function::write_word) {
        if (request.size() != short_request || (table == Table::bit && operand != 0 && operand != 0xFF00)) {
            return malformed;
        }
        return std::vector{table == Table::bit ? static_cast<Word>(operand != 0) : operand};
    }
    const std::size_t size = table == Table::bit ? (operand + 7U) / 8U : 2U * operand;
    if (operand == 0 || operand > (table == Table::bit ? most_bits_written : most_words_written) ||
        request.size() != short_request + 1 + size || request[short_request] != size) {
        return malformed;
    }
    if (word_at(request, address_at) + operand > 0x10000) {
        return tl::unexpected(Exception::illegal_address);
    }
    return (table == Table::bit ? unpack_bits : unpack_words)(request.subspan(short_request + 1), operand);
}

tl::expected<Address, Exception> first_place(ByteView request, int count, Table table,
                                             const DeviceSettings* device) {
    const int number = word_at(request, address_at);
    const bool is_one_higher =
        device != nullptr && device->is_served_as_jbus && (table == Table::bit || number < quality_view);
    if (number + count > 0x10000 ||
        (is_one_higher && (number == 0 || (table == Table::word && number + count > quality_view)))) {
        return tl::unexpected(Exception::illegal_address);
    }
    return Address{table, static_cast<Word>(is_one_higher ? number - 1 : number)};
}

Client nobody() {
    return {[](const Outcome& /*outcome*/) {}};
}

} // namespace

Protocol::Protocol(WritablePlant served, const Clock& clock)
    : served_(std::move(served)), settings_(*served_.plant->settings.modbus_tcp), cache_(served_.plant->cache),
      clock_(clock) {
    const auto devices = served_.plant->settings.devices();
    if (devices.size() == 1) {
        units_.front() = {.device = devices.front()};
        units_.back() = {.device = devices.front()};
    }
    for (const DeviceSettings* device : devices) {
        units_.at(device->unit_id) = {.device = device};
    }
    for (const PlantUnit& unit : settings_.units) {
        units_.at(unit.unit_id) = {.points = &unit};
    }
}

std::optional<std::size_t> Protocol::serve(ByteView input, Bytes& output, const Peer& peer) {
    std::size_t used = 0;
    auto request = first_frame(input);
    for (; request; request = first_frame(input.subspan(used))) {
        const Answer reply = answer(*request, peer);
        if (!reply) {
            MbapFrame{request->transaction, request->unit, exception_pdu(request->pdu.front(), reply.error())}
                .append_to(output);
        } else if (!reply->empty()) {
            MbapFrame{request->transaction, request->unit, *reply}.append_to(output);
        }
        used += request->size();
    }
    return request.error() == NoFrame::incomplete ? std::optional(used) : std::nullopt;
}

Protocol::Answer Protocol::answer(const MbapFrame& request, const Peer& peer) {
    const Unit unit = units_.at(request.unit);
    const std::uint8_t function = request.pdu.front();
    const bool is_in_use = unit.device != nullptr || unit.points != nullptr;
    const bool reaches_the_gateway = is_in_use || request.unit == 0 || request.unit == 255;
    if (reaches_the_gateway && function == diagnostics_function) {
        return answer_diagnostics(request.pdu);
    }
    if (reaches_the_gateway && function == identification_function) {
        return answer_identification(request.pdu, served_.plant->settings.name);
    }
    if (!is_in_use) {
        return tl::unexpected(Exception::no_path);
    }
    switch (static_cast<Function>(function)) {
    case Function::read_bits:
    case Function::read_input_bits: return answer_read(request.pdu, unit, Table::bit);
    case Function::read_words:
    case Function::read_input_words: return answer_read(request.pdu, unit, Table::word);
    case Function::write_bit:
    case Function::write_bits: return answer_write(request, unit, Table::bit, peer);
    case Function::write_word:
    case Function::write_words: return answer_write(request, unit, Table::word, peer);
    }
    return tl::unexpected(Exception::illegal_function);
}

View Protocol::view_of(const DeviceSettings& device, const Snapshot& snapshot) const {
    return {settings_, snapshot, served_.plant->write_results.at(device.id)->last(), clock_.now()};
}

Protocol::Answer Protocol::answer_read(ByteView request, Unit unit, Table table) const {
    const int count = request.size() == short_request ? word_at(request, count_at) : 0;
    if (count == 0 || count > (table == Table::bit ? most_bits_read : most_words_read)) {
        return tl::unexpected(Exception::illegal_value);
    }
    const auto first = first_place(request, count, table, unit.device);
    if (!first || (unit.points && table == Table::bit)) {
        return tl::unexpected(Exception::illegal_address);
    }
    std::vector<Word> values;
    values.reserve(static_cast<std::size_t>(count));
    if (unit.points) {
        UnitView view(*unit.points, *served_.plant, clock_.now());
        for (int number = first->number; number < first->number + count; ++number) {
            values.push_back(view.read(number));
        }
    } else {
        const auto snapshot = cache_.get(unit.device->id);
        const View view = view_of(*unit.device, *snapshot);
        for (int number = first->number; number < first->number + count; ++number) {
            const auto value = view.read({table, static_cast<Word>(number)});
            if (!value) {
                return tl::unexpected(value.error());
            }
            values.push_back(*value);
        }
    }
    Bytes reply;
    reply.reserve(2 + 2 * most_words_read);
    reply.push_back(request.front());
    reply.push_back(0);
    (table == Table::bit ? append_bits : append_words)(reply, values);
    reply[1] = static_cast<std::uint8_t>(reply.size() - 2);
    return reply;
}

tl::expected<UnitWrites, Outcome> Protocol::writes_for(Unit unit, const Written& written) const {
    if (unit.points) {
        return UnitView(*unit.points, *served_.plant, clock_.now()).writes_for(written);
    }
    const auto snapshot = cache_.get(unit.device->id);
    return view_of(*unit.device, *snapshot).writes_for(written).map([&](const std::vector<PointWrite>& writes) {
        return UnitWrites{{{unit.device->id, writes}}};
    });
}

std::vector<Command> Protocol::commands_for(const UnitWrites& writes, const Origin& origin) const {
    std::vector<Command> commands;
    commands.reserve(writes.devices.size());
    for (const auto& [device, its_writes] : writes.devices) {
        commands.push_back({device, origin, "", its_writes, settings_.write_expiry});
        commands.back().is_beside_a_furnace = writes.covers_a_furnace;
    }
    return commands;
}

void Protocol::refuse(Unit unit, Address first, const UnitWrites& writes, const Outcome& refusal,
                      const Origin& origin) const {
    if (!writes.devices.empty()) {
        served_.commands->refuse(commands_for(writes, origin).front(), refusal, nobody());
        return;
    }
    if (unit.device) {
        served_.commands->refuse({unit.device->id, origin, "", {{first, Value()}}}, refusal, nobody());
        return;
    }
    const std::vector<UnitPoint>& points = unit.points->points;
    const std::size_t index = first.number / words_of_a_unit_point;
    const UnitPoint& nearest = points[std::min(index, points.size() - 1)];
    const auto* place = std::get_if<PlantPoint>(&nearest);
    if (place && writes.loads.empty()) {
        const std::string name = index < points.size()
                                     ? cache_.get(place->device)->profile->points[place->point].name
                                     : unit.points->name + " " + to_string(first);
        served_.commands->refuse({place->device, origin, "", {{name, Value()}}}, refusal, nobody());
        return;
    }
    LoadRequest request = writes.loads.empty() ? LoadRequest{.furnace = std::get<FurnacePoint>(nearest).furnace}
                                               : writes.loads.front().request;
    request.origin = origin;
    served_.loads->refuse(request, refusal, nobody());
}

void Protocol::submit(const UnitWrites& writes, const Origin& origin, Client client) const {
    for (UnitWrites::LoadWrite load : std::views::reverse(writes.loads)) {
        load.request.origin = origin;
        client.reply = [loads = served_.loads, request = load.request, next = client](const Outcome& so_far) {
            so_far.result == Result::ok ? loads->submit(request, next) : next.reply(so_far);
        };
    }
    if (writes.devices.empty()) {
        client.reply({});
    } else {
        served_.commands->submit_together(commands_for(writes, origin), client);
    }
}

Protocol::Answer Protocol::answer_write(const MbapFrame& request, Unit unit, Table table, const Peer& peer) {
    const auto values = values_written(request.pdu, table);
    const auto first = values.and_then([&](const std::vector<Word>& all) {
        return first_place(request.pdu, static_cast<int>(all.size()), table, unit.device);
    });
    if (!first) {
        return tl::unexpected(first.error());
    }
    const auto writes = writes_for(unit, {*first, *values});
    if (std::ranges::none_of(settings_.write_from,
                             [&](const Network& each) { return each.contains(peer.address); })) {
        refuse(unit, *first, writes.value_or(UnitWrites{}),
               {Result::not_allowed, R"(this client is not in "write_from")"}, peer.origin);
        return tl::unexpected(Exception::illegal_function);
    }
    if (!writes) {
        refuse(unit, *first, {}, writes.error(), peer.origin);
        return tl::unexpected(*exception_for(writes.error()));
    }
    for (UnitWrites::LoadWrite load : writes->loads) {
        load.request.origin = peer.origin;
        if (const auto refusal = load.refusal ? load.refusal : served_.loads->refusal_of(load.request)) {
            served_.loads->refuse(load.request, *refusal, nobody());
            return tl::unexpected(*exception_for(*refusal));
        }
    }
    const auto reply = [head = Bytes(request.pdu.begin(), request.pdu.begin() + short_request),
                        transaction = request.transaction, id = request.unit,
                        send = peer.send_later](const Outcome& outcome) {
        const auto exception = exception_for(outcome);
        Bytes frame;
        MbapFrame{transaction, id, exception ? exception_pdu(head.front(), *exception) : head}.append_to(frame);
        send(std::move(frame));
    };
    submit(*writes, peer.origin, {reply, peer.present});
    return Bytes();
}

} // namespace fg::modbus_tcp
