#pragma once

#include "support/command.hpp"
#include "support/files.hpp"

#include "linkspice/core/whole_file.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

namespace linkspice::test {

/// Calibrates blocks of a netlist that the test writes, at a supply of 1 V.
class CalibrationTest : public testing::Test {
protected:
    sim::Outcome run(std::string_view circuit, const std::string& blocks, const std::string& more = "",
                     std::vector<std::string> arguments = {}, const std::vector<std::string>& environment = {}) const {
        folder.write("own.cir", fmt::format("test\n{}\n", circuit));
        folder.write("own.yaml", fmt::format("netlist: own.cir\nsupply: 1\nblocks:\n  {}\n{}\n", blocks, more));
        arguments.insert(arguments.begin(), {"calibrate", "own.yaml", "-o", "out", "--json", "-j", "1"});
        return linkspice(arguments, folder.path(), environment);
    }

    /// Those of the first corner. Every block must pass.
    [[nodiscard]] Value blocks_of(std::string_view circuit, const std::string& blocks,
                                  const std::string& more = "") const {
        return json_of(succeeded(run(circuit, blocks, more)))["corners"][0]["blocks"];
    }

    [[nodiscard]] std::string card() const { return read_whole_file(folder.path() / "out" / "models.lib"); }

    ScratchFolder folder;
};

inline double figure(const Value& record, std::string_view key) {
    return record[key].number();
}

} // namespace linkspice::test
