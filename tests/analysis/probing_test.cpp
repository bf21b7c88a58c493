#include "support/property.hpp"

#include "linkspice/analysis/loop/filter_fit.hpp"
#include "linkspice/analysis/noise/probing.hpp"
#include "linkspice/core/random.hpp"

#include <algorithm>
#include <numeric>

namespace linkspice::test {
namespace {

TEST(SignlessSolver, FindsAnyVectorButForItsSign) {
    expect_property([] {
        const RandomStream draws(*rc::gen::inRange(1, 100'000), "probes");
        const std::size_t size = *rc::gen::inRange<std::size_t>(1, 7);
        std::uint64_t count = 0;
        std::vector<std::vector<double>> rows(size + 2, std::vector<double>(size));
        for (std::vector<double>& row : rows) {
            std::ranges::generate(row, [&] { return draws.normal(count++); });
        }
        const std::vector<double> hidden = rows.back();
        rows.pop_back();
        std::vector<double> sizes;
        sizes.reserve(rows.size());
        for (const std::vector<double>& row : rows) {
            sizes.push_back(std::abs(std::inner_product(row.begin(), row.end(), hidden.begin(), 0.0)));
        }
        const analysis::SignlessSolver::Solution found = analysis::SignlessSolver(rows).solve(sizes);
        RC_ASSERT(found.misfit < 1e-8);
        for (std::size_t k = 0; k < size; ++k) {
            RC_ASSERT(std::abs(found.vector[k] * found.vector[0] - hidden[k] * hidden[0]) < 1e-6);
        }
    });
}

TEST(FilterFit, GivesThePartsOfAFilterBack) {
    const RandomStream draws(1, "filters");
    for (std::uint64_t i = 0; i < 20; ++i) {
        const auto about = [&](double value, std::uint64_t k) {
            return value * std::pow(10, draws.uniform(5 * i + k) - 0.5);
        };
        const analysis::LoopFilter filter{about(8e3, 0), about(100e-12, 1), about(5e-12, 2),
                                          i % 2 == 0 ? 0 : about(10e3, 3), i % 2 == 0 ? 0 : about(2e-12, 4)};
        std::vector<analysis::FilterResponse> responses;
        for (const double frequency : analysis::log_spaced(1e3, 1e7, 3)) {
            responses.push_back(analysis::response_of(filter, frequency));
        }
        const analysis::LoopFilter found = analysis::fit_filter(responses, 1e-3);
        for (const auto part : {&analysis::LoopFilter::r1, &analysis::LoopFilter::c1, &analysis::LoopFilter::c2,
                                &analysis::LoopFilter::r3, &analysis::LoopFilter::c3}) {
            EXPECT_NEAR(found.*part, filter.*part, 0.01 * (filter.*part)) << i;
        }
    }
}

} // namespace
} // namespace linkspice::test
