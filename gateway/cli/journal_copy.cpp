#include "cli/gateway_client.hpp"
#include "cli/output_file.hpp"
#include "config/settings_reader.hpp"
#include "journal/copy.hpp"
#include "journal/schema.hpp"
#include "model/json.hpp"

#include <fmt/core.h>

namespace fg::cli {
namespace {

/// Such a log would be taken for the new file's, and ruin it.
void refuse_a_database_in_use(const std::string& file) {
    if (std::error_code absent; std::filesystem::exists(file + "-wal", absent)) {
        throw WrongCall(fmt::format("--output {0} may be a journal that is in use, for there is a {0}-wal", file));
    }
}

} // namespace

Exit backup_journal(const Options& options) {
    const Settings settings = load_settings(options.config);
    refuse_to_overwrite_own_files(options.file, options, settings);
    const std::string file = regular_file_at(options.file);
    refuse_a_database_in_use(file);
    const std::string source = journal::file_in(settings.state_dir);
    const Signals signals;
    const Draft draft(file);
    journal::Copy copy;
    try {
        copy = journal::copy_journal(source, draft.path(), [&] { signals.throw_if_interrupted(); });
    } catch (const journal::Error& error) {
        throw std::runtime_error(
            fmt::format("the journal {} cannot be copied to {}: {}", source, file, error.what()));
    }
    if (!copy.is_sound) {
        draft.put_at(file + ".damaged");
        throw std::runtime_error(fmt::format(
            "The journal is damaged. Its copy is in {0}.damaged, so that it replaces no sound one in {0}.", file));
    }
    draft.put_in_place();
    fmt::print("{}\n", options.json
                           ? dump({{"file", options.file}, {"samples", copy.samples}, {"events", copy.events}})
                           : fmt::format("Copied the journal, with {} samples and {} events, to {}.", copy.samples,
                                         copy.events, options.file));
    return Exit::done;
}

Exit restore_journal(const Options& options) {
    const Settings settings = load_settings(options.config);
    const std::string& file = options.journal_copy.value();
    const std::string target = journal::file_in(settings.state_dir);
    if (std::error_code absent;
        !std::filesystem::is_regular_file(file, absent) || std::filesystem::equivalent(file, target, absent)) {
        throw WrongCall(fmt::format(R"(--journal needs a file from "backup --journal", which "{}" is not)", file));
    }
    if (reach_service(settings)) {
        throw std::runtime_error("Nothing was changed. Stop the service first: systemctl stop furnace-gateway");
    }
    const Signals signals;
    journal::Takeover done;
    try {
        done = journal::take_over_journal(std::filesystem::absolute(file), settings.state_dir,
                                          options.yes ? journal::IfDamaged::take_it : journal::IfDamaged::refuse,
                                          system_clock().wall(), [&] { signals.throw_if_interrupted(); });
    } catch (const journal::Error& error) {
        throw std::runtime_error(fmt::format("{} cannot become the journal {}: {}", file, target, error.what()));
    }
    if (options.json) {
        Json answer{{"file", target}, {"is_sound", done.copy.is_sound}};
        set_unless_empty(answer, "set_aside", done.set_aside);
        fmt::print("{}\n", dump(answer));
        return Exit::done;
    }
    if (!done.set_aside.empty()) {
        fmt::print("The journal that was there is kept as {}.\n", done.set_aside);
    }
    fmt::print("{} is now the journal, {}. Start the service.\n", file,
               done.copy.is_sound
                   ? fmt::format("with {} samples and {} events", done.copy.samples, done.copy.events)
                   : "but it is DAMAGED, and only what can be read of it will be kept");
    return Exit::done;
}

} // namespace fg::cli
