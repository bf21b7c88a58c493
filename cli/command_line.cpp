#include "linkspice/cli/command_line.hpp"

#include "linkspice/cli/output.hpp"
#include "linkspice/core/text.hpp"
#include "linkspice/tooling/command.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <span>

namespace linkspice::cli {
namespace {

using tooling::Command;
using tooling::flag_of;

/// CLI11 only splits the arguments. Options checks them, so that a flag and a YAML key get the same message.
CLI::Option* declare_option(CLI::App& app, const OptionSpec& spec) {
    static const std::map<OptionType, std::string> placeholders{{OptionType::number, "NUMBER"},
                                                                {OptionType::integer, "N"},
                                                                {OptionType::text, "TEXT"},
                                                                {OptionType::signal, "SIGNAL"},
                                                                {OptionType::path, "PATH"}};
    std::string names = spec.positional ? spec.name : flag_of(spec);
    if (spec.letter != '\0') {
        names = fmt::format("-{},{}", spec.letter, names);
    }
    const std::string help = tooling::help_of(spec);
    if (spec.type == OptionType::flag) {
        return app.add_flag(names, help);
    }
    CLI::Option* option = app.add_option(names, CLI::callback_t(), help)->type_name(placeholders.at(spec.type));
    option->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    return spec.positional && spec.list ? option->expected(1, -1)->allow_extra_args() : option;
}

struct DeclaredCommand {
    Command command;
    CLI::App* app = nullptr;
    Options options;
    std::vector<CLI::Option*> parsed;
};

/// Declaring every command's options takes longer than some commands do, so only a command that is named gets its own.
DeclaredCommand declare_command(CLI::App& root, std::map<std::string, CLI::App*>& groups, const Command& command,
                                std::span<char*> arguments) {
    const std::size_t space = command.name.find(' ');
    CLI::App* parent = &root;
    if (space != std::string::npos) {
        CLI::App*& group = groups[command.name.substr(0, space)];
        group = group != nullptr ? group : root.add_subcommand(command.name.substr(0, space));
        const std::string before = group->get_description();
        group->description(fmt::format("{}{}{}: {}", before, before.empty() ? "" : "\n", command.name.substr(space + 1),
                                       command.summary));
        parent = group;
    }
    const bool is_named = std::ranges::count(arguments, command.name.substr(space + 1)) > 0;
    DeclaredCommand declared{command, parent->add_subcommand(command.name.substr(space + 1), command.summary),
                             Options(is_named ? command.options() : std::vector<OptionSpec>())};
    if (command.hidden) {
        declared.app->group("");
    }
    if (!command.examples.empty()) {
        declared.app->footer("Examples:\n  " + joined(command.examples, "\n  "));
    }
    for (const OptionSpec& spec : declared.options.specs()) {
        declared.parsed.push_back(declare_option(*declared.app, spec));
    }
    return declared;
}

ExitStatus run_declared(DeclaredCommand& declared, const std::vector<std::string>& extras) {
    const std::string where = declared.command.name;
    const std::vector<OptionSpec> specs = declared.options.specs();
    std::vector<std::string> flags;
    for (std::size_t i = 0; i < specs.size(); ++i) {
        for (const std::string& text : declared.parsed[i]->results()) {
            declared.options.set(specs[i].name, text, where);
        }
        if (!specs[i].positional) {
            flags.push_back(flag_of(specs[i]));
        }
    }
    for (const std::string& extra : extras) {
        if (extra.starts_with('-')) {
            throw InputError(fmt::format("{}: unknown option {}{}", where, extra,
                                         suggestion(extra.substr(0, extra.find('=')), flags)));
        }
    }
    if (!extras.empty()) {
        throw InputError(
            fmt::format("{}: unexpected argument \"{}\"; see linkspice {} --help", where, extras[0], where));
    }
    declared.options.check_complete(where);
    const tooling::Answer answer = declared.command.run(declared.options);
    const bool has_json = std::ranges::any_of(specs, [](const OptionSpec& spec) { return spec.name == "json"; });
    print_answer(answer, has_json && declared.options.flag("json"));
    return answer.exit_status();
}

} // namespace

ExitStatus run_command_line(int count, char** arguments) {
    CLI::App root("PLL and serial-link models and measurements for ngspice", "linkspice");
    root.set_version_flag("--version", "linkspice " LINKSPICE_VERSION);
    root.allow_extras()->require_subcommand(0, 1);
    root.footer("Exit status: 0 passed, 1 a spec failed, 2 bad input, 3 the simulation failed.");
    std::map<std::string, CLI::App*> groups;
    std::vector<DeclaredCommand> commands;
    std::vector<std::string> names;
    for (const Command& command : tooling::all_commands()) {
        commands.push_back(declare_command(root, groups, command, {arguments, arguments + count}));
        if (!command.hidden) {
            names.push_back(command.name);
        }
    }
    try {
        root.parse(count, arguments);
    } catch (const CLI::Success& request) {
        root.exit(request);
        return ExitStatus::passed;
    } catch (const CLI::ParseError& error) {
        throw InputError(fmt::format("{}; see --help", error.what()));
    }
    std::vector<std::string> extras = root.remaining(true);
    std::erase(extras, "--"); // it ends the flags, as before a file whose name starts with a dash
    for (DeclaredCommand& declared : commands) {
        if (declared.app->parsed()) {
            return run_declared(declared, extras);
        }
    }
    if (count < 2) {
        throw InputError("name a command\n\n" + root.help());
    }
    const bool in_group = groups.contains(arguments[1]) && count > 2;
    const std::string asked = in_group ? fmt::format("{} {}", arguments[1], arguments[2]) : arguments[1];
    throw InputError(fmt::format("unknown command \"{}\"{}", asked, suggestion(asked, names)));
}

} // namespace linkspice::cli
