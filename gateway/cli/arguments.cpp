#include "cli/arguments.hpp"

#include "cli/completion.hpp"
#include "config/node.hpp"
#include "config/profile_reader.hpp"
#include "model/event.hpp"
#include "simulator/console.hpp"
#include "support/log.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <fmt/core.h>
#include <unistd.h>

namespace fg::cli {
namespace {

std::string installed_config() {
    if (::access(usual_config, R_OK) == 0) {
        return usual_config;
    }
    throw WrongCall(errno == EACCES
                        ? fmt::format("{} cannot be read; run this with sudo, or give --config", usual_config)
                        : fmt::format("--config is required, since this box has no {}", usual_config));
}

class Parser {
public:
    Parser() {
        app_.set_version_flag("--version", "furnace-gateway " FG_VERSION);
        app_.require_subcommand(0, 1);
        app_.footer(
            "Exit status: 0 done, 1 the job failed or found a difference, 2 a wrong call or configuration.");
        add_service_commands();
        add_instrument_commands();
        add_backup_commands();
        add_journal_commands();
        add_load_commands();
        add_report_commands();
    }

    Exit execute(int argc, char** argv) {
        // For completions/furnace-gateway.bash.
        if (argc > 1 && std::string_view(argv[1]) == "--complete") {
            for (const std::string& word : completions(app_, {argv + 2, argv + argc})) {
                fmt::print("{}\n", word);
            }
            return Exit::done;
        }
        try {
            app_.parse(argc, argv);
        } catch (const CLI::ParseError& error) {
            if (error.get_exit_code() != 0 && app_.get_subcommands().empty() && argc > 1 && *argv[1] != '-') {
                throw WrongCall(fmt::format("there is no command \"{}\"{}", argv[1], suggestion(argv[1], names_)));
            }
            return app_.exit(error) == 0 ? Exit::done : Exit::wrong_call;
        }
        if (!chosen_) {
            fmt::print(stderr, "{}", app_.help());
            return Exit::wrong_call;
        }
        if (needs_a_config_ && !is_config_given_) {
            options_.config = installed_config();
        }
        return chosen_(options_);
    }

private:
    using Action = Exit (*)(const Options&);

    CLI::App& add(const std::string& name, Action action, const std::string& description) {
        names_.push_back(name);
        return *app_.add_subcommand(name, description)->callback([this, action] { chosen_ = action; });
    }

    CLI::App& add_below(CLI::App& parent, const std::string& name, Action action, const std::string& description) {
        return with_json(
            with_config(*parent.add_subcommand(name, description)->callback([this, action] { chosen_ = action; })));
    }

    CLI::App& with_config(CLI::App& command) {
        command
            .add_option("-c,--config", options_.config,
                        fmt::format("The configuration; {} if not given", usual_config))
            ->type_name("FILE")
            ->each([this](const std::string& /*path*/) { is_config_given_ = true; });
        command.preparse_callback([this](std::size_t /*words*/) { needs_a_config_ = true; });
        return command;
    }

    CLI::App& with_json(CLI::App& command) {
        command.add_flag("--json", options_.json, "Print JSON");
        return command;
    }

    CLI::App& with_period(CLI::App& command) {
        command.add_option("--from", options_.from, "Such as 2026-03-14, \"14.3.2026 06:00\", yesterday or -8h");
        command.add_option("--to", options_.to, "Likewise; a date alone includes that day");
        command.add_flag("--local", options_.local, "Print local times with their offset, not UTC");
        return command;
    }

    CLI::App& with_run(CLI::App& command) {
        command.add_option("--run", options_.run, "Which use of the load's id, if it has had several");
        return command;
    }

    CLI::App& with_load(CLI::App& command) {
        command.add_option("--load", options_.load, "The period of the furnace's load with this id")
            ->excludes("--from", "--to");
        with_run(command).get_option("--run")->needs("--load");
        return command;
    }

    CLI::App& with_device(CLI::App& command) {
        with_json(with_config(command))
            .add_option("DEVICE", options_.device, "Its name in the configuration")
            ->required();
        return command;
    }

    CLI::App& with_disruption(CLI::App& command) {
        command.add_flag("--disruptive", options_.disruptive,
                         "Go ahead even if the instrument stops controlling, or the link is cut");
        return command;
    }

    void with_baud(CLI::App& command, const std::string& description) {
        command.add_option("--baud", options_.baud, description)
            ->check(CLI::IsMember(std::vector<int>(baud_rates.begin(), baud_rates.end())));
    }

    void add_service_commands() {
        with_config(add("run", run, "Run the service"));
        with_json(with_config(add("health", health, "Print the running service's status; fail if it is stuck")));
        with_json(with_config(add("check", check, "Validate a configuration")))
            .add_flag("--live", options_.live, "Try the instruments and the brokers too, without writing");
        with_json(with_config(add("diagnose", diagnose, "Make one archive to send for help, without secrets")))
            .add_option("-o,--output", options_.file, "Such as diagnosis.tar.gz")
            ->required()
            ->type_name("FILE");
        add("demo", demo, "Run simulated instruments, Mosquitto and the gateway, on loopback")
            .add_option("--for", options_.duration, "End after this time, such as 10s");
        CLI::App& simulator = add("simulate", simulate, "Run simulated instruments on a pseudo-terminal");
        options_.instruments = sim::usual_devices;
        simulator
            .add_option(
                "--devices", options_.instruments,
                fmt::format("Models ({}), built-in profiles or profiles' paths, at addresses", sim::model_names))
            ->capture_default_str();
        simulator.add_option("--link", options_.link, "Keep a symbolic link to the terminal at this path");
        with_baud(simulator, "19200 if not given");
        simulator.add_flag("--still", options_.still, "Keep the measurements from moving");
        simulator.footer(std::string(sim::console_help));
        with_json(add("points", points, "Print a profile's register map, as Markdown"))
            .add_option("PROFILE", options_.profile,
                        join(builtin_profile_names(), ", ") + ", or the path of a profile")
            ->required();
    }

    void add_instrument_commands() {
        CLI::App& scanner =
            with_json(add("scan", scan, "Find the instruments on a line, and print a configuration"));
        scanner.add_option("--port", options_.port, "A serial device, tcp://host:port, or modbus-tcp://host")
            ->required();
        scanner.add_option("-c,--config", options_.config, "Print this configuration with the line added")
            ->type_name("FILE");
        with_baud(scanner, "Try only this rate");
        scanner.add_option("--parity", options_.parity, "Try only this parity")
            ->check(CLI::IsMember(all_names<Parity>(), CLI::ignore_case));
        scanner.add_flag("--rs485", options_.rs485, "Use the kernel's RS-485 mode, as a built-in port may need");
        scanner
            .add_option("--rts", options_.rts,
                        "Switch between sending and receiving by RTS, with this level to send")
            ->check(CLI::IsMember(all_names<Rts>(), CLI::ignore_case));
        scanner.add_option(
            "--addresses", options_.addresses,
            "Numbers and ranges, with commas between; 1-32, and on Modbus TCP 255 too, if not given");
        with_device(add("read", read, "Print values with unit and quality"))
            .add_option("POINT", options_.points, "All, if none is given");
        CLI::App& writer =
            with_disruption(with_device(add("write", write, "Write one value, under the same rules as any other")));
        writer.add_option("POINT", options_.point, "Its name in the register map")->required();
        writer.add_option("VALUE", options_.value, "A number in the point's unit, or a choice's name")->required();
        CLI::App& tracer =
            with_json(with_config(add("trace", trace, "Print the Modbus transactions on the lines as they pass")));
        tracer.add_option("DEVICE", options_.device, "Only this device's");
        tracer.add_option("--for", options_.duration, "End after this time, such as 10s");
        CLI::App& tags = with_json(with_config(add("export-tags", export_tags, "Print a tag list for SCADA")));
        tags.add_option("--format", options_.format)
            ->required()
            ->check(CLI::IsMember({"kepware", "ignition", "csv"}));
        tags.add_option("--points", options_.tagged_points, "Of each device, all points or its main values")
            ->capture_default_str()
            ->check(CLI::IsMember({"all", "main"}));
        tags.add_option("DEVICE", options_.device, "Only this device's, or this unit's");
    }

    void add_backup_commands() {
        CLI::App& saver =
            with_json(with_config(add("backup", backup, "Save an instrument's settings, or copy the journal")));
        saver.add_option("DEVICE", options_.device, "Its name in the configuration");
        saver.add_flag("--all", options_.all, "Every instrument, each as DEVICE.yaml in a folder")
            ->excludes("DEVICE");
        saver.add_flag("--journal", options_.journal, "The whole record; the service may be running")
            ->excludes("DEVICE", "--all");
        saver.add_option("-o,--output", options_.file, "With --all, a folder")->required()->type_name("FILE");
        with_device(add("diff", diff, "Compare an instrument with a backup"))
            .add_option("BACKUP", options_.file)
            ->required();
        CLI::App& restorer = with_disruption(
            with_json(with_config(add("restore", restore, "Put back an instrument's settings, or the journal"))));
        restorer.add_option("DEVICE", options_.device, "Its name in the configuration");
        restorer.add_option("BACKUP", options_.file, "Without it, those that the service has kept are listed");
        restorer.add_flag(
            "--yes", options_.yes,
            "Write to the instrument; without it, only the plan is shown. With --journal, take even a "
            "damaged copy");
        restorer
            .add_option("--journal", options_.journal_copy,
                        "Make this copy the journal at once, and set the present one aside; stop the service first")
            ->type_name("FILE")
            ->excludes("DEVICE", "--disruptive");
    }

    void add_journal_commands() {
        CLI::App& values =
            with_load(with_period(with_json(with_config(add("history", history, "Print recorded values as CSV")))));
        values.add_option("DEVICE", options_.device, "Or a furnace, for all its instruments in one table")
            ->required();
        values.add_option("--points", options_.points, "Only these, with commas between")
            ->delimiter(',')
            ->allow_extra_args(false);
        values.add_option("--every", options_.every, "Only the first sample of each such interval, as in 1m");
        CLI::App& writes = with_load(
            with_period(with_json(with_config(add("audit", audit, "Print writes and other events as CSV")))));
        writes.add_option("DEVICE", options_.device, "Only this device's, or this furnace's");
        writes
            .add_option("--type", options_.types,
                        "Only these, with commas between: " + join(all_names<EventType>(), ", "))
            ->delimiter(',')
            ->allow_extra_args(false);
        CLI::App& sender =
            with_json(with_config(add("resend", resend, "Send a period's records to a broker again")));
        sender.add_option("--broker", options_.broker, "Its name, if there are several");
        sender.add_option("--from", options_.from, "Such as 2026-03-14, yesterday or -8h");
        sender.add_option("--to", options_.to, "Likewise; now, if not given");
        sender.add_flag("--cancel", options_.cancel, "Give up the periods that still wait")
            ->excludes("--from", "--to");
    }

    void add_load_commands() {
        CLI::App& load =
            *app_.add_subcommand("load", "Mark a furnace's loads, add notes, and list them")->require_subcommand(1);
        names_.emplace_back("load");
        CLI::App& start = add_below(load, "start", load_start, "Start a load now, and end the one that runs");
        CLI::App& end = add_below(load, "end", load_end, "End the load that runs");
        CLI::App& past = add_below(load, "add", load_add, "Mark a load afterwards");
        CLI::App& note = with_run(add_below(load, "note", load_note, "Add a note, which can never be changed"));
        for (CLI::App* command : {&start, &end, &past, &note}) {
            command->add_option("FURNACE", options_.device)->required();
        }
        for (CLI::App* command : {&start, &past, &note}) {
            command->add_option("ID", options_.load)->required();
        }
        for (CLI::App* command : {&start, &past}) {
            command->add_option("--field", options_.fields, "Such as customer=Smith; it can be repeated")
                ->type_name("NAME=VALUE")
                ->allow_extra_args(false);
        }
        past.add_option("--from", options_.from, "Such as \"2026-03-14 06:00\" or 22:10")->required();
        past.add_option("--to", options_.to, "Likewise")->required();
        note.add_option("TEXT", options_.value)->required();
        CLI::App& list = add_below(load, "list", load_list, "List the loads");
        list.add_option("FURNACE", options_.device, "Only this furnace's");
        list.add_option("--from", options_.from, "Only those that ran since then");
        list.add_option("--to", options_.to, "Only those that began before then");
    }

    void add_report_commands() {
        CLI::App& reporter = with_json(
            with_config(add("report", report, "Write the record of a load or a period as one HTML file")));
        reporter.add_option("FURNACE", options_.device)->required();
        reporter.add_option("--from", options_.from, "Such as 2026-03-14, 22:10, yesterday or -8h");
        reporter.add_option("--to", options_.to, "Likewise; now, if not given");
        with_load(reporter).add_option("-o,--output", options_.file)->type_name("FILE");
        with_period(with_json(with_config(add("probe-log", probe_log, "Print burn-offs and probe tests as CSV"))))
            .add_option("DEVICE", options_.device, "Only this device's, or this furnace's");
        with_json(with_config(add("verify", verify, "Check the journal against its seals; fail if it was altered")))
            .add_option("--seal", options_.seal, "The digest of a seal that was kept elsewhere")
            ->type_name("DIGEST");
    }

    CLI::App app_{"A gateway from furnace instruments on RS-485 and Ethernet to Modbus TCP and MQTT.",
                  "furnace-gateway"};
    Options options_;
    std::vector<std::string> names_;
    Action chosen_ = nullptr;
    bool needs_a_config_ = false;
    bool is_config_given_ = false;
};

Exit complain(const std::exception& error, Exit status) {
    // It may quote an argument.
    constexpr std::size_t longest_complaint = 16000;
    std::fflush(stdout);
    fmt::print(stderr, "{}{}\n", log::priority_prefix(log::Level::error),
               shortened(error.what(), longest_complaint));
    return status;
}

} // namespace

Instant end_of(const Options& options) {
    const auto duration = parse_duration(options.duration);
    if (!options.duration.empty() && !duration) {
        throw WrongCall(fmt::format("--for takes a time with its unit, such as 10s, not \"{}\"", options.duration));
    }
    return duration ? system_clock().now() + *duration : never;
}

Exit execute(int argc, char** argv) {
    try {
        const Exit status = Parser().execute(argc, argv);
        if (std::fflush(stdout) != 0) {
            throw std::runtime_error("the output cannot be written: " + error_text(errno));
        }
        return status;
    } catch (const FileError& error) {
        return complain(error, Exit::wrong_call);
    } catch (const WrongCall& error) {
        return complain(error, Exit::wrong_call);
    } catch (const std::exception& error) {
        return complain(error, Exit::failed);
    }
}

} // namespace fg::cli
