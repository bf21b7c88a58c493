#include "linkspice/core/error.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/study/execution/trial.hpp"

#include <fmt/core.h>

#include <charconv>

namespace linkspice::study {
namespace {

std::optional<double> number_or_none(const Value& value) {
    return value.is_null() ? std::nullopt : std::optional(value.number());
}

std::vector<std::string> texts_in(const Value& list) {
    std::vector<std::string> texts;
    texts.reserve(list.items().size());
    for (const Value& item : list.items()) {
        texts.push_back(item.text());
    }
    return texts;
}

} // namespace

std::string Release::text() const {
    return "linkspice " + linkspice + (ngspice.empty() ? "" : " with ngspice " + ngspice);
}

Release first_release() {
    return {"0.1.0"};
}

Release this_release(const Study& study) {
    return {LINKSPICE_VERSION, std::to_string(study.netlist().release)};
}

std::string TrialKey::text() const {
    return fmt::format("{} {} {}", run, side, format_exact(way));
}

TrialKey TrialKey::from_text(const std::string& text) {
    TrialKey key;
    const char* next = text.data();
    const char* const end = next + text.size();
    const auto read = [&](auto& field) {
        const std::from_chars_result parsed = std::from_chars(next, end, field);
        if (parsed.ec != std::errc()) {
            throw InputError("not the key of a run");
        }
        next = parsed.ptr + (parsed.ptr < end ? 1 : 0);
    };
    read(key.run);
    read(key.side);
    read(key.way);
    return key;
}

std::string stored_trial(const Trial& trial) {
    Value checks = Value::list();
    for (const SpecCheck& check : trial.checks) {
        checks.push_back(Value::list({check.value, check.min, check.max, check.passed}));
    }
    Value draws = Value::list();
    for (const sim::Draw& draw : trial.draws) {
        draws.push_back(Value::list({draw.name, draw.sigmas}));
    }
    Value sections = Value::list();
    for (const Result& section : trial.sections) {
        sections.push_back(stored_form(section));
    }
    Value releases = Value::list();
    for (const Release& release : trial.releases) {
        releases.push_back(Value::list({release.linkspice, release.ngspice}));
    }
    Value stored = Value::record({{"kind", std::string(1, static_cast<char>(trial.kind))},
                                  {"status", trial.status},
                                  {"seed", trial.seed ? Value(*trial.seed) : Value()},
                                  {"params", trial.params},
                                  {"measures", trial.measures},
                                  {"checks", checks},
                                  {"failed", trial.failed},
                                  {"warnings", trial.warnings},
                                  {"key_notes", stored_key_notes(trial.key_notes)},
                                  {"releases", releases},
                                  {"time_points", trial.time_points},
                                  {"draws", draws}});
    stored.set("sections", std::move(sections));
    return to_json(stored);
}

Trial restored_trial(std::string_view text) {
    const Value stored = parse_json(text, "a stored run");
    Trial trial{.kind = static_cast<sim::JobOutcome::Kind>(stored["kind"].text().at(0)),
                .status = stored["status"].text(),
                .params = stored["params"],
                .measures = stored["measures"],
                .failed = texts_in(stored["failed"]),
                .warnings = texts_in(stored["warnings"]),
                .key_notes = restored_key_notes(stored)};
    if (!stored["seed"].is_null()) {
        trial.seed = static_cast<std::uint32_t>(stored["seed"].number());
    }
    for (const Value& check : stored["checks"].items()) {
        trial.checks.push_back({check[0], number_or_none(check[1]), number_or_none(check[2]), check[3].truth()});
    }
    trial.draws.reserve(stored["draws"].items().size());
    for (const Value& draw : stored["draws"].items()) {
        trial.draws.push_back({draw[0].text(), draw[1].number()});
    }
    for (const Value& section : stored["sections"].items()) {
        trial.sections.push_back(restored_result(section));
    }
    if (stored.find("releases") == nullptr) {
        trial.releases = {first_release()};
        return trial;
    }
    for (const Value& release : stored["releases"].items()) {
        trial.releases.insert({release[0].text(), release[1].text()});
    }
    trial.time_points = static_cast<std::size_t>(stored["time_points"].number());
    return trial;
}

} // namespace linkspice::study
