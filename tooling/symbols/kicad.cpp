#include "linkspice/core/text.hpp"
#include "linkspice/tooling/symbols/symbol.hpp"

#include <fmt/core.h>

#include <optional>

namespace linkspice::tooling {
namespace {

constexpr double kicad_grid = 2.54; // mm
constexpr std::string_view kicad_font = "(font (size 1.27 1.27))";

std::string kicad_string(std::string_view text) {
    std::string quoted = "\"";
    for (const char c : text) {
        quoted += c == '"' || c == '\\' ? std::string{'\\', c} : std::string(1, c);
    }
    return quoted + '"';
}

/// It is shown if it has a height, in grid steps above the first row of pins.
std::string kicad_property(std::string_view name, std::string_view value, std::optional<double> height = {}) {
    return fmt::format("    (property \"{}\" {} (at 0 {:.2f} 0) (effects {}{}))\n", name, kicad_string(value),
                       height.value_or(0) * kicad_grid, kicad_font, height ? "" : " hide");
}

std::string kicad_symbol(const Symbol& symbol) {
    constexpr std::array electrical_types{"input", "output", "passive"};
    const double half = std::max(2, static_cast<int>(symbol.characters + 6) / 4) * kicad_grid;
    std::vector<std::string> order;
    std::string pins;
    for (const SymbolPin& pin : symbol.pins) {
        order.push_back(fmt::format("{0}={0}", order.size() + 1));
        pins += fmt::format("      (pin {} line (at {:.2f} {:.2f} {}) (length {})\n"
                            "        (name \"{}\" (effects {})) (number \"{}\" (effects {})))\n",
                            electrical_types.at(static_cast<std::size_t>(pin.flow)),
                            (pin.on_the_right ? 1 : -1) * (half + kicad_grid), -pin.row * kicad_grid,
                            pin.on_the_right ? 180 : 0, kicad_grid, pin.name, kicad_font, order.size(), kicad_font);
    }
    std::string text = fmt::format("  (symbol \"{}\" (pin_numbers hide) (in_bom no) (on_board no)\n", symbol.name);
    const std::string letter = symbol.is_subcircuit ? "X" : "A";
    const std::string value = symbol.is_subcircuit               ? symbol.device
                              : symbol.device.starts_with("ls_") ? symbol.device.substr(3)
                                                                 : symbol.device + "_model";
    const std::string use = symbol.is_subcircuit
                                ? "Needs its library included. The value may go on with any of"
                                : fmt::format("Needs the text: .model VALUE {}(...) with any of", symbol.device);
    text += kicad_property("Reference", letter, 1.5);
    text += kicad_property("Value", value, -symbol.rows - 0.5);
    text += kicad_property("ki_description", fmt::format("{}. {} {}", symbol.summary, use, joined(symbol.parameters)));
    text += kicad_property("Sim.Device", "SPICE");
    text += kicad_property("Sim.Params", "type=\"" + letter + R"(" model="${VALUE}" lib="")");
    text += kicad_property("Sim.Pins", joined(order, " "));
    if (symbol.connections.find('[') != std::string::npos) {
        text += kicad_property("Sim.NodesFormat", symbol.connections);
    }
    return text + fmt::format("    (symbol \"{}_1_1\"\n      (rectangle (start {:.2f} {}) (end {:.2f} {:.2f})\n"
                              "        (stroke (width 0.254) (type default)) (fill (type background)))\n{}    )\n  )\n",
                              symbol.name, -half, kicad_grid, half, -symbol.rows * kicad_grid, pins);
}

} // namespace

std::string kicad_library(std::span<const Symbol> symbols) {
    std::string library = "(kicad_symbol_lib (version 20220914) (generator linkspice)\n";
    for (const Symbol& symbol : symbols) {
        library += kicad_symbol(symbol);
    }
    return library + ")\n";
}

} // namespace linkspice::tooling
