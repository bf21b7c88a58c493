#pragma once

#include "support/ngspice.hpp"

// The differential test: a netlist is run by the `ngspice` program and by `linkspice run`, both unedited.
namespace linkspice::test {

/// The `ngspice` program and libngspice of one release.
struct Release {
    std::string name;
    std::string program;
    std::vector<std::string> environment;
};

std::vector<Release> releases();
std::string release_name(const testing::TestParamInfo<Release>& info);
void PrintTo(const Release& release, std::ostream* stream);

struct Comparison {
    enum class Kind {
        same,
        refused, ///< With a message that names a line.
        /// Other waveforms, with a warning of the cause: this libngspice loses the events of stock models, or a `.dc`
        /// sweep is not run, from whose last state plain ngspice starts.
        warned,
        random,       ///< Plain ngspice does not agree with itself.
        no_transient, ///< Plain ngspice rejects the netlist or gives up.
        too_slow,     ///< Plain ngspice needs more than a few seconds.
        differs,      ///< Anything else.
    };

    Kind kind;
    std::string detail;
};

/// Compares the first transient, at every analog and event node outside the subcircuits. Both programs write into the
/// netlist's folder.
Comparison compare_with_plain_ngspice(const std::filesystem::path& netlist, const Release& release,
                                      const std::vector<std::string>& environment = {});

/// "40 same, 2 refused, ..."
std::string counts_text(const std::map<Comparison::Kind, int>& counts);

} // namespace linkspice::test
