#include "linkspice/design/channel/channel_lanes.hpp"

#include <fmt/core.h>

#include <array>

namespace linkspice::design {
namespace {

std::string pole_lists(const analysis::DelayedRational& through) {
    std::array<std::string, 5> lists{"+ delays=[", "+ poles_re=[", "+ poles_im=[", "+ residues_re=[",
                                     "+ residues_im=["};
    std::size_t count = 0;
    for (const analysis::DelayedTerm& term : through.terms) {
        auto residue = term.residues.begin();
        for (const std::complex<double> pole : term.poles) {
            const double real = *residue++;
            const std::array values{term.delay, pole.real(), pole.imag(), real, pole.imag() == 0 ? 0 : *residue++};
            for (std::size_t i = 0; i < lists.size(); ++i) {
                lists[i] += fmt::format("{}{:.12g}", count == 0 ? "" : count % 5 == 0 ? "\n+ " : " ", values[i]);
            }
            ++count;
        }
    }
    return fmt::format("{}]\n{}]\n{}]\n{}]\n{}]", lists[0], lists[1], lists[2], lists[3], lists[4]);
}

} // namespace

std::string channel_lanes(const analysis::ChannelModel& model, std::string_view name) {
    return fmt::format(
        R"(* A lane through the subcircuit {0}, at two levels. Its pins and parameters are those of ls_equalized_lane.
* Needs the plugin, and at the mixed level that subcircuit and ls_displayport.lib.

.subckt {0}_lane {1}
Adriver in txp txn driver
.model driver ls_lvds_driver(vod={{vod}} vcm=0 rise={{rise}} preemphasis={{preemphasis}} preemphasis_time={{preemphasis_time}})
Xchannel txp txn rxp rxn {0}
Rp rxp 0 50
Rn rxn 0 50
Xequalizer rxp rxn null eqp eqn ls_ctle_stage {2}
Aslicer eqp eqn out slicer
.model slicer ls_schmitt(delay=40p)
Adfe eqp eqn clk data dfe
.model dfe ls_dfe({3})
.ends

.subckt {0}_lane_event {1}
Adriver in level driver
.model driver ls_lvds_level(vod={{vod}} preemphasis={{preemphasis}} preemphasis_time={{preemphasis_time}})
Achannel level null clk out null null data eqp eqn channel
.model channel ls_event_channel(edge={{rise/0.6}} delay=40p stages=1 {2}
+ {3}
{4})
.ends
)",
        name,
        "in clk out data eqp eqn params: vod=0.4 rise=100p preemphasis=0 preemphasis_time=200p\n"
        "+ gain=1 boost=0 pole=4e9 bandwidth=8e9 v_max=0 tap1=0 tap2=0 tap3=0 tap4=0 tap5=0 noise=0 both_edges=0",
        "gain={gain} boost={boost} pole={pole} bandwidth={bandwidth} v_max={v_max}",
        "taps=[{tap1} {tap2} {tap3} {tap4} {tap5}] noise={noise} both_edges={both_edges}", pole_lists(model.through()));
}

} // namespace linkspice::design
