#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace linkspice::sim {

/// An element of the circuit that ngspice has built, with the subcircuits expanded.
struct Part {
    std::string name;               ///< As ngspice knows it: "m.x1.x2.m1".
    std::vector<std::string> nodes; ///< Those through which its current flows, such as "x1.tail" or "0".
    std::string text;               ///< The start of its line.

    [[nodiscard]] char letter() const { return name.front(); }
    /// "x1.x2.m1"
    [[nodiscard]] std::string path() const { return name.substr(name.size() > 2 && name[1] == '.' ? 2 : 0); }
    /// Whether it sets the voltage between its two nodes.
    [[nodiscard]] bool sets_voltage() const;
    /// Whether it is an inductor of the user's, and not one by which ngspice differentiates a behavioural charge.
    [[nodiscard]] bool is_real_inductor() const;
};

/// Whether an element of that letter may be a transistor, as any OSDI device may.
bool is_transistor_letter(char letter);

/// Whether ngspice made the node itself, to expand a behavioural element.
bool is_made_up_node(std::string_view node);

/// From a line of `listing expand`. Empty for one that is no element.
std::optional<Part> listed_part(std::string_view line);

} // namespace linkspice::sim
