#include "furnaces/alarm_note.hpp"

#include "model/json.hpp"
#include "support/text.hpp"

namespace fg::furnaces {

const std::string& NoteEntry::json_for(NotedAlarm noted) {
    if (!last_ || last_->first != noted) {
        Json entry = json_of(noted.alarm);
        entry.update(Json{{"owner", noted.owner},
                          {"point", noted.point},
                          {"delay", std::to_string(noted.delay / 1ms) + "ms"},
                          {"limits", noted.limits},
                          {"title", noted.title},
                          {"value", json_of(noted.value)},
                          {"text", noted.text}});
        last_ = std::make_unique<std::pair<NotedAlarm, std::string>>(std::move(noted), dump(entry));
    }
    return last_->second;
}

std::vector<NotedAlarm> alarms_in_note(const std::string& note) {
    std::vector<NotedAlarm> alarms;
    for (const Json& entry : Json::parse(note, nullptr, false)) {
        const auto text = [&](const char* key) { return text_in(entry, key); };
        if (const auto since = parse_iso_time(text("since"))) {
            const AlarmName which{text("name"), from_name<NoticeLevel>(text("level")).value_or(NoticeLevel::alarm),
                                  text("device"), text("furnace")};
            alarms.push_back({.alarm = {which, text("label"), text("reason"), *since, false},
                              .owner = text("owner"),
                              .point = text("point"),
                              .delay = parse_duration(text("delay")).value_or(0s),
                              .limits = text("limits"),
                              .title = text("title"),
                              .value = value_of(entry.value("value", Json())),
                              .text = text("text")});
        }
    }
    return alarms;
}

} // namespace fg::furnaces
