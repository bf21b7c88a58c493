#pragma once

#include "linkspice/core/options.hpp"
#include "linkspice/core/recording.hpp"
#include "linkspice/core/registry.hpp"
#include "linkspice/core/result.hpp"

namespace linkspice::measure {

/// A run of a large Monte Carlo needs its figures alone.
enum class Detail { figures, with_plots };

struct ResultKey {
    std::string name;
    std::string meaning;
};

/// The base of a measurement's declaration of its keys. Each is named here alone, and the code uses the member:
///
///     const struct : ResultKeys {
///         Key mean_s = key("mean_s", "mean delay");
///     } delay_key{};
///
/// `result.set(delay_key.mean_s, ...)` then sets it, and `.keys = delay_key.all` registers them all.
struct ResultKeys {
    using Key = std::string;

    std::vector<ResultKey> all;

protected:
    Key key(std::string name, std::string meaning) {
        all.push_back({name, std::move(meaning)});
        return name;
    }
};

/// A measurement serves a study (`kind: eye`) and a waveform file (`linkspice eye`) with the same options.
/// Each is one file in `kinds/` that ends in `const Registered<Measurement> ...`.
struct Measurement {
    std::string kind;
    std::string summary;
    std::vector<OptionSpec> options;
    std::vector<ResultKey> keys; ///< Every key that it can set, so that specs are checked before anything runs.
    /// Throws InputError for a missing signal or options that contradict each other. What the waveform cannot show is
    /// no error: it is null, with a warning. `Result::passed` is false if the measurement's own check fails. Null for a
    /// kind that only a study can measure, since it needs the circuit.
    Result (*measure)(const Recording& recording, const Options& options, Detail detail) = nullptr;
    std::string fails; ///< When that is, as the end of "It fails if ...". Empty if only a spec can fail it.
};

/// Every measurement, by kind.
std::vector<Measurement> all_measurements();

/// Throws InputError, whose message starts with `where`, if there is no such kind.
const Measurement& find_measurement(std::string_view kind, std::string_view where);

} // namespace linkspice::measure
