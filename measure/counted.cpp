#include "linkspice/measure/counted.hpp"

#include "linkspice/core/error.hpp"
#include "linkspice/core/quantity.hpp"

#include <fmt/core.h>

namespace linkspice::measure {

std::vector<double> times_of_counts(const Signal& count, std::string_view kind) {
    std::vector<double> times;
    for_each_block(count, [&](Samples samples) {
        for (std::size_t i = 0; i < samples.time.size(); ++i) {
            const double step = samples.value[i] - static_cast<double>(times.size());
            if (step == 1 && count.info().kind != SignalKind::logic) {
                times.push_back(samples.time[i]);
            } else if (step != 0) {
                throw InputError(fmt::format(
                    "{}: sent must be a count of ls_dp_framer, but {} goes from {} to {:g} at {}", kind,
                    count.info().name, times.size(), samples.value[i], format_quantity(samples.time[i], "s")));
            }
        }
    });
    return times;
}

std::vector<std::uint64_t> words_at(const Signal& node, std::span<const double> times) {
    std::vector<std::uint64_t> words(times.size());
    if (node.size() > 0) {
        std::size_t index = 0;
        for (const double value : values_at(node, times)) {
            words[index++] = value >= 0 && value < 0x1p53 ? static_cast<std::uint64_t>(value) : 0;
        }
    }
    return words;
}

} // namespace linkspice::measure
