#include "linkspice/core/quantity.hpp"
#include "linkspice/design/loop/request.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace linkspice::design {
namespace {

std::optional<analysis::BlockNoise> requested_noise(const LoopRequest& request, const Options& options,
                                                    std::string_view command, bool always) {
    const auto given = [&](std::string_view name) { return options.given(name); };
    const auto count_of = [&](std::initializer_list<const char*> names) { return std::ranges::count_if(names, given); };
    refuse_loop_if(count_of({"vco_jitter", "vco_noise"}) > 1, command, "give --vco-jitter or --vco-noise, not both");
    refuse_loop_if(count_of({"ref_jitter", "ref_noise"}) > 1, command, "give --ref-jitter or --ref-noise, not both");
    refuse_loop_if(given("vco_noise_table") && count_of({"vco_jitter", "vco_noise"}) > 0, command,
                   "--vco-noise-table takes the place of --vco-jitter and --vco-noise");
    refuse_loop_if(given("ref_noise_table") && count_of({"ref_jitter", "ref_noise"}) > 0, command,
                   "--ref-noise-table takes the place of --ref-jitter and --ref-noise");
    refuse_loop_if(given("vco_flicker_corner") && count_of({"vco_jitter", "vco_noise"}) == 0, command,
                   "--vco-flicker-corner needs --vco-jitter or --vco-noise");
    if (!always && request.modulator_order == 0 &&
        count_of({"ref_jitter", "ref_noise", "ref_noise_table", "divider_jitter", "vco_jitter", "vco_noise",
                  "vco_noise_table", "band_from", "band_to"}) == 0) {
        return std::nullopt;
    }
    const auto number = [&](std::string_view name) { return options.optional_number(name).value_or(0); };
    const auto table = [&](std::string_view name) {
        return given(name) ? read_noise_table(options.text(name)) : analysis::NoiseTable();
    };
    const analysis::Loop& loop = request.loop;
    // With both edges compared, the same phase noise is twice the variance for each.
    const double edges = std::sqrt(loop.comparison_rate() / loop.fref);
    return analysis::BlockNoise{
        .reference_jitter = given("ref_noise") ? edges * analysis::edge_jitter_of(number("ref_noise"), loop.fref)
                                               : number("ref_jitter"),
        .divider_jitter = number("divider_jitter"),
        .reset_delay = request.start.reset_delay,
        .vco_jitter = given("vco_noise") ? analysis::period_jitter_of(number("vco_noise"), number("vco_noise_offset"),
                                                                      number("vco_flicker_corner"), loop.fout())
                                         : number("vco_jitter"),
        .vco_flicker_corner = number("vco_flicker_corner"),
        .modulator_order = request.modulator_order,
        .reference_table = table("ref_noise_table"),
        .vco_table = table("vco_noise_table")};
}

} // namespace

std::vector<OptionSpec> loop_noise_options() {
    const Range offset = from_to(1e-6, 1e15);
    OptionSpec at = loop_number("at", "an offset at which to list the jitter transfer and phase noise", "Hz", offset);
    at.list = true;
    OptionSpec order =
        loop_number("modulator_order", "of a fractional divider; 3, or what a small N allows", "", from_to(1, 3));
    order.type = OptionType::integer;
    const auto table = [](std::string name) {
        return OptionSpec{.name = std::move(name),
                          .type = OptionType::text,
                          .meaning = "the same as offsets with their dBc/Hz: 1k:-80,1M:-130, or a file of two columns"};
    };
    return {loop_number("ref_jitter", "white rms jitter of the reference's edges", "s", from_to(0, 1)),
            loop_number("ref_noise", "the same as the reference's flat phase noise", "dBc/Hz", from_to(-300, 0)),
            table("ref_noise_table"),
            loop_number("divider_jitter", "white rms jitter of the divider's edges", "s", from_to(0, 1)),
            loop_number("vco_jitter", "rms period jitter of the free VCO", "s", from_to(0, 1)),
            loop_number("vco_noise", "the same as its phase noise at --vco-noise-offset", "dBc/Hz", from_to(-300, 0)),
            table("vco_noise_table"),
            loop_number("vco_noise_offset", "offset at which --vco-noise holds", "Hz", offset, "1MHz"),
            loop_number("vco_flicker_corner", "offset below which the VCO's noise falls 30 dB a decade", "Hz",
                        from_to(0, 1e15)),
            order,
            loop_number("band_from", "lowest offset of the integrated jitter; else bandwidth / 1000", "Hz", offset),
            loop_number("band_to", "its highest offset; else half the output frequency", "Hz", offset),
            at};
}

void request_loop_noise(LoopRequest& request, const Options& options, std::string_view command, bool always) {
    const analysis::Loop& loop = request.loop;
    const double bandwidth = analysis::continuous_crossover(loop).bandwidth;
    const double highest = loop.fout() / 2;
    request.band_to = options.optional_number("band_to").value_or(highest);
    request.band_from = options.optional_number("band_from").value_or(std::min(bandwidth, request.band_to) / 1000);
    request.offsets = options.numbers("at");
    refuse_loop_if(request.band_to > highest ||
                       std::ranges::any_of(request.offsets, [&](double at) { return at > highest; }),
                   command,
                   fmt::format("--at and --band-to must be at most {}, half the output frequency, since the output's "
                               "edges carry no faster jitter",
                               format_quantity(highest, "Hz")));
    refuse_loop_if(request.band_from >= request.band_to, command,
                   fmt::format("--band-from must be below {}", format_quantity(request.band_to, "Hz")));
    if (loop.n != std::floor(loop.n)) {
        // A modulator of order m takes up to 2^(m-1) - 1 from the ratio, which must stay positive.
        const int allowed = std::min(3, 1 + std::ilogb(loop.n));
        request.modulator_order = static_cast<int>(options.optional_number("modulator_order").value_or(allowed));
        refuse_loop_if(request.modulator_order > allowed, command,
                       fmt::format("N is too small for a modulator of order {}", request.modulator_order));
    }
    request.noise = requested_noise(request, options, command, always);
}

} // namespace linkspice::design
