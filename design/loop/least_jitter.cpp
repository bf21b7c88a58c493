#include "linkspice/core/quantity.hpp"
#include "linkspice/design/loop/prediction.hpp"

#include <boost/math/tools/minima.hpp>
#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace linkspice::design {

double least_jitter_bandwidth(const LoopRequest& request, const Options& options, const FilterFor& filter_for,
                              std::string_view command, Result& result) {
    refuse_loop_if(!request.noise, command,
                   "--least-jitter needs the noise of the blocks, such as --vco-noise and --ref-noise");
    // Beyond a tenth of the reference, sampling takes the margin that was asked for.
    const double widest = request.loop.fref / 10;
    const double narrowest = widest / 1e4;
    const double from = options.given("band_from") ? request.band_from : std::min(narrowest, request.band_to) / 10;
    constexpr double impossible = 1e3;
    const auto log_variance = [&](double log_bandwidth) {
        analysis::Loop loop = request.loop;
        const std::optional<analysis::LoopFilter> filter = filter_for(std::exp(log_bandwidth));
        loop.filter = filter.value_or(loop.filter);
        if (!filter || !sampled_margins(loop).stable) {
            return impossible;
        }
        const analysis::ByContributor variance = output_jitter_variance(loop, *request.noise, from, request.band_to);
        return std::log(std::accumulate(variance.begin(), variance.end(), 1e-300));
    };
    std::vector<double> places = analysis::log_spaced(narrowest, widest, 4);
    std::vector<double> values;
    for (double& place : places) {
        place = std::log(place);
        values.push_back(log_variance(place));
    }
    const auto best = static_cast<std::size_t>(std::ranges::min_element(values) - values.begin());
    refuse_loop_if(values[best] == impossible, command, "no bandwidth gives a stable loop with this phase margin");
    const std::size_t below = best - std::min<std::size_t>(best, 1);
    const std::size_t above = std::min(best + 1, places.size() - 1);
    auto least = boost::math::tools::brent_find_minima(log_variance, places[below], places[above], 13);
    least = least.second < values[best] ? least : std::pair(places[best], values[best]);

    const double bandwidth = std::exp(least.first);
    result.set("least_jitter_bandwidth_hz", bandwidth);
    result.set("least_jitter_rms_s", std::exp(least.second / 2));
    constexpr double nearby = 0.02;
    if (least.first < places.front() + nearby || least.first > places.back() - nearby ||
        log_variance(least.first + nearby) == impossible || log_variance(least.first - nearby) == impossible) {
        result.warn({"least_jitter_bandwidth_hz"},
                    fmt::format("the jitter still falls at {}, where the search ends: it covers the possible loops "
                                "from 1e-5 to a tenth of the reference",
                                format_quantity(bandwidth, "Hz", 3)));
    }
    return bandwidth;
}

} // namespace linkspice::design
