#include "linkspice/characterize/calibration/fit.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/quantity.hpp"
#include "linkspice/core/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace linkspice::characterize {

const std::vector<BlockKind>& block_kinds() {
    static const std::vector<BlockKind> kinds{vco_kind(), delay_cell_kind(),   pump_kind(),
                                              pfd_kind(), input_buffer_kind(), divider_kind()};
    return kinds;
}

std::vector<OptionSpec> span_options(const std::string& what) {
    const Range volts = from_to(-1e3, 1e3);
    return {{.name = "from", .meaning = "lowest " + what, .unit = "V", .fallback = "0", .range = volts},
            {.name = "to", .meaning = "highest " + what, .unit = "V", .range = volts},
            {.name = "at", .meaning = what + " for the figures that have one value", .unit = "V", .range = volts}};
}

std::vector<OptionSpec> load_option() {
    return {{.name = "load", .meaning = "on each output", .unit = "F", .fallback = "0", .range = from_to(0, 1e-6)}};
}

std::vector<OptionSpec> noise_offset_option() {
    return {{.name = "noise_offset",
             .meaning = "offset at which the model has the transistors' noise",
             .unit = "Hz",
             .range = from_to(1e-3, 1e11)}};
}

std::vector<OptionSpec> edge_option(const std::string& fallback) {
    return {{.name = "edge",
             .meaning = "time of a whole swing of the inputs",
             .unit = "s",
             .fallback = fallback,
             .range = from_to(1e-13, 1e-6)}};
}

Tracing span_of(const Workbench& bench, double highest) {
    const std::string unit = control_unit(bench);
    const std::string& where = bench.block().where;
    if (unit == "A" && !bench.options().given("to")) {
        throw InputError(
            fmt::format("{}: give the range of the current into ictrl, such as from: 10uA and to: 100uA", where));
    }
    Tracing span{bench.options().number("from"), bench.options().optional_number("to").value_or(highest),
                 bench.tolerance()};
    if (span.to - span.from < (unit == "A" ? 1e-12 : 1e-3)) {
        throw InputError(fmt::format("{}: from ({}) must be at least {} below to ({})", where,
                                     format_quantity(span.from, unit), unit == "A" ? "1 pA" : "1 mV",
                                     format_quantity(span.to, unit)));
    }
    if (const auto at = bench.options().optional_number("at"); at && (*at < span.from || *at > span.to)) {
        throw InputError(fmt::format("{}: at ({}) lies outside the range from {} to {}", where,
                                     format_quantity(*at, unit), format_quantity(span.from, unit),
                                     format_quantity(span.to, unit)));
    }
    return span;
}

double working_point(const Workbench& bench, const Curve& curve) {
    const double at = bench.options().optional_number("at").value_or((curve.x.front() + curve.x.back()) / 2);
    if (const std::string unit = control_unit(bench); at < curve.x.front() || at > curve.x.back()) {
        throw InputError(fmt::format("{}: at ({}) lies outside the range in which {} works, {} to {}",
                                     bench.block().where, format_quantity(at, unit), bench.block().name,
                                     format_quantity(curve.x.front(), unit), format_quantity(curve.x.back(), unit)));
    }
    return at;
}

void warn_of_gaps(Fit& fit, const Curve& curve, const std::string& verb, const std::string& unit) {
    std::vector<std::string> settings;
    settings.reserve(curve.failed.size());
    for (const double setting : curve.failed) {
        settings.push_back(format_quantity(setting, unit));
    }
    if (!settings.empty()) {
        fit.result.warnings.push_back(fmt::format("does not {} at {}; the model holds from {} to {} only", verb,
                                                  joined(settings), format_quantity(curve.x.front(), unit),
                                                  format_quantity(curve.x.back(), unit)));
    }
}

std::vector<double> quantity_of(const std::vector<Reading>& readings, std::size_t quantity) {
    std::vector<double> values;
    values.reserve(readings.size());
    for (const Reading& reading : readings) {
        values.push_back(reading.empty() ? NAN : reading[quantity]);
    }
    return values;
}

std::vector<double> inverses(std::vector<double> values) {
    for (double& value : values) {
        value = 1 / value;
    }
    return values;
}

std::string control_unit(const Workbench& bench) {
    return bench.has("ictrl") ? "A" : "V";
}

void report_wiring(Fit& fit, const Block& block) {
    std::vector<std::string> taken = block.taken_parameters;
    const auto add = [&](const Subject& subject) {
        taken.insert(taken.end(), subject.design_parts.begin(), subject.design_parts.end());
    };
    add(block.subject);
    std::ranges::for_each(block.loads, add);
    if (fit.start.has_active_loads) {
        std::ranges::for_each(block.active_loads, add);
        std::ranges::for_each(block.divider_loads, add);
    }
    if (!taken.empty()) {
        fit.result.set("from_netlist", joined(taken));
    }
    fit.result.warnings.insert(fit.result.warnings.end(), block.remarks.begin(), block.remarks.end());
}

bool takes_supply(const Block& block) {
    return block.subject.takes_supply || (block.bias && block.bias->takes_supply);
}

} // namespace linkspice::characterize
