#pragma once

#include "linkspice/core/options.hpp"
#include "linkspice/sim/netlist_parameters.hpp"

#include <cstdint>

namespace linkspice::characterize {

struct BlockKind;

/// What one pin of a subcircuit is tied to.
struct PinUse {
    enum class Kind { role, open, voltage, current };

    std::string pin;
    Kind kind = Kind::role;
    std::string role;  ///< Of the block's kind, a supply, or a net that the block shares with its bias.
    double amount = 0; ///< Volts, or amperes into the pin.
};

/// One entry of the user's `.ic` or `.nodeset` lines.
struct StartingVoltage {
    std::string keyword;
    std::string node; ///< A pin, or a node inside: "x1.tail".
    bool on_pin = false;
    std::string value;
};

/// A subcircuit with its pin map.
struct Subject {
    std::string subcircuit;
    std::vector<PinUse> pins; ///< In the order of the `.subckt` line.
    sim::ParameterValues parameters;

    std::vector<PinUse> globals; ///< The global nodes that have a use, which may be pins too.
    std::string global_sources;  ///< The bench's own lines that feed the others.
    std::string definition;      ///< Its `.subckt`, if it is the netlist's own circuit.
    std::vector<StartingVoltage> starts;
    std::vector<std::string> inner_starts;                   ///< The places of the `.ic` lines inside it.
    bool is_started_by_bench = false;                        ///< Those are left out.
    bool starts_itself = false;                              ///< It has an `.ic`, of its own or from the bench.
    bool takes_supply = false;                               ///< Something in it is on the role `vdd`.
    std::vector<std::pair<std::string, double>> own_sources; ///< Its steady voltage sources, with their size.
    std::vector<std::string> design_parts; ///< Those that it is made of, if it was cut from the user's design.

    [[nodiscard]] bool has(std::string_view role) const;
};

/// The transistor Monte Carlo of a block.
struct MismatchPlan {
    std::size_t runs = 0;
    std::uint32_t seed = 1;
    sim::ParameterValues parameters; ///< Those that turn the process's mismatch on.
    sim::LibrarySections sections;   ///< Or the sections that do.
};

/// How the user's design leads from a detector to its pump.
struct DetectorLink {
    std::map<std::string, std::string> inputs; ///< The pump's roles, by those of the detector and its loads.
    std::optional<bool> swapped;               ///< Whether the feedback is on the detector's `ref`, if that is known.
};

struct Block {
    std::string name; ///< Of its `.model`.
    std::string where;
    const BlockKind* kind = nullptr;
    Options options;
    Subject subject;
    std::optional<Subject> bias; ///< Placed once in each bench, and shared by all copies of the subject.
    std::optional<MismatchPlan> mismatch;
    std::string family;               ///< Its name in the file. With `codes`, each code is a block of that family.
    std::optional<std::size_t> code;  ///< One of those.
    std::string written;              ///< Its entry in the file, which tells stored results apart.
    std::vector<Subject> loads;       ///< What it always drives; a detector's pump is not among them.
    std::optional<bool> falling_gain; ///< Of the VCO, if the block is a loop's pump.

    std::vector<Subject> active_loads;  ///< A VCO's loads with transistors, which are placed only if they matter.
    std::vector<Subject> divider_loads; ///< The same for those that are divider blocks.
    std::optional<DetectorLink> link;   ///< Of a pump.
    std::vector<std::string> taken_parameters; ///< From its instance in the design: "w=2u".
    std::vector<std::string> remarks;          ///< Warnings about what the design has and its bench lacks.
};

/// The PLL that some of the blocks make.
struct LoopPlan {
    std::string where;
    double fref = 0;
    double n = 0;
    std::string vco; ///< These four are families; the last may be empty.
    std::string pfd;
    std::string pump;
    std::string divider;
    Block filter;
    std::optional<double> transistor_time;
};

struct Corner {
    std::string name; ///< Empty if the plan has no corners.
    sim::LibrarySections sections;
    sim::ParameterValues parameters;
    std::optional<double> temperature;
    double supply = 0;
    std::optional<double> supply_io;
    std::vector<sim::Card> kit; ///< The `.include` and `.lib` lines that are read ahead of the netlist.
};

struct Plan {
    std::filesystem::path file;
    std::filesystem::path netlist;
    double tolerance = 0.02;
    std::vector<Corner> corners; ///< At least one.
    std::vector<Block> blocks;
    std::optional<double> time_limit;
    std::optional<LoopPlan> loop;
    bool noise = false;
    std::vector<std::string> remarks;
};

/// Reads a calibration file and checks it against its netlist. Throws InputError with the file and the line.
Plan read_plan(const std::filesystem::path& file);

/// The netlist's subcircuits, models and parameters at a corner, without any circuit of its own.
sim::Netlist definitions_at(const std::filesystem::path& netlist, const Corner& corner);

} // namespace linkspice::characterize
