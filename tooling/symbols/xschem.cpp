#include "linkspice/core/text.hpp"
#include "linkspice/tooling/symbols/symbol.hpp"

#include <fmt/core.h>

namespace linkspice::tooling {
namespace {

// One `params` attribute, and not one for each parameter, since some defaults depend on other parameters.
constexpr std::string_view xschem_attributes = R"sym(G {{type=primitive
format="@name {0} {1} @params"
template="name={3}1 params=\\"\\" may_set=\\"{2}\\""}}
V {{}}
S {{}}
)sym";

} // namespace

std::string xschem_symbol(const Symbol& symbol) {
    constexpr int pitch = 20;
    constexpr std::array directions{"in", "out", "inout"};
    std::string nodes;
    auto next = symbol.pins.begin();
    for (const char c : symbol.connections) {
        nodes += c == '?' ? "@@" + (next++)->name : std::string(1, c);
    }
    const std::string model = symbol.is_subcircuit ? symbol.device : "model_@name\n.model model_@name " + symbol.device;
    std::string file =
        fmt::format(xschem_attributes, nodes, model, joined(symbol.parameters, " "), symbol.is_subcircuit ? 'x' : 'a');

    // The first row of pins is at y = 0, so that blocks in a chain line up.
    const int half = std::max(40, static_cast<int>(symbol.characters * 7 + 39) / 20 * 10);
    const int bottom = symbol.rows * pitch - pitch / 2;
    const auto line = [&](int x1, int y1, int x2, int y2) {
        file += fmt::format("L 4 {} {} {} {} {{}}\n", x1, y1, x2, y2);
    };
    line(-half, -10, half, -10);
    line(-half, bottom, half, bottom);
    line(-half, -10, -half, bottom);
    line(half, -10, half, bottom);
    for (const SymbolPin& pin : symbol.pins) {
        const int side = pin.on_the_right ? 1 : -1;
        const int x = side * (half + pitch);
        const int y = pin.row * pitch;
        line(side * half, y, x, y);
        if (!pin.analog) { // an arrowhead marks an event node
            const int tail = side * (half + 7) - 3;
            line(tail, y - 3, tail + 6, y);
            line(tail, y + 3, tail + 6, y);
        }
        file += fmt::format("B 5 {} {} {} {} {{name={} dir={}}}\n", x - 2.5, y - 2.5, x + 2.5, y + 2.5, pin.name,
                            directions.at(static_cast<std::size_t>(pin.flow)));
        file += fmt::format("T {{{}}} {} {} 0 {} 0.2 0.2 {{}}\n", pin.name, side * (half - 4), y - 6,
                            pin.on_the_right ? 1 : 0);
    }
    file += fmt::format("T {{{}}} {} -26 0 0 0.25 0.25 {{}}\n", symbol.device, -half);
    file += fmt::format("T {{@name}} {} -40 0 0 0.2 0.2 {{}}\n", -half);
    return file + fmt::format("T {{@params}} {} {} 0 0 0.2 0.2 {{}}\n", -half, bottom + 4);
}

} // namespace linkspice::tooling
