#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/displayport/link_ports.hpp"
#include "linkspice/models/parts/displayport/m_filter.hpp"
#include "linkspice/models/parts/displayport/stream_attributes.hpp"
#include "linkspice/models/parts/fifo_correction.hpp"

namespace linkspice::models {
namespace {

struct DpMFilter : Device {
    displayport::LinkInput link;
    Input stamped{"stamped", "`m_in` is read at each of its edges"};
    RealInput m_in{"m_in", "the received M, for an N of 32768"};
    RealInput offset{"offset", "pixels by which the FIFO is more than half full", Connection::optional};
    RealOutput m_out{"m_out", "for `ls_clock_synthesizer`"};

    Parameter<double> m{"m", 8192, "", above(0), "M until one is received"};
    Parameter<double> m_min{"m_min", 16, "", above(0), "a lower M is passed over"};
    Parameter<double> m_max{"m_max", 80000, "", above(0),
                            "and so is a higher one, which the synthesiser could not make"};
    Parameter<int> average{"average", 8, "", from_to(1, displayport::MFilter::longest), "values in the moving average"};
    Parameter<double> tolerance{"tolerance", 0.01, "", above(0),
                                "an M further than this fraction from the average is passed over"};
    Parameter<int> patience{"patience", 4, "", at_least(1),
                            "such values in a row, near each other, that it takes for a new clock"};
    FifoCorrection correction;
    Parameter<double> delay{"delay", 1e-12, "s", at_least(0), "from input to output"};

    using State = displayport::MFilter;

    void prepare() const { require(m_min <= m && m <= m_max, "m must lie from m_min to m_max"); }

    void on_operating_point(State& /*filter*/) { m_out.set(m, delay); }

    void on_event(State& filter) {
        if (stamped.changed() && m_in.value() >= m_min && m_in.value() <= m_max) {
            filter.take(m_in.value(), {average, tolerance, patience});
        }
        const double filtered = filter.mean() > 0 ? filter.mean() : m;
        const double symbol_rate = link.settings().symbol_rate();
        m_out.set(symbol_rate > 0
                      ? correction.corrected(filtered, displayport::asynchronous_n, symbol_rate, offset.value())
                      : filtered,
                  delay);
    }
};

const RegisteredDevice<DpMFilter> dp_m_filter{
    "ls_dp_m_filter", "Filters a received M, and corrects it from the fill of the FIFO",
    "An M that is far from the last ones is passed over, and the rest are averaged. The correction is that of "
    "`ls_fifo_monitor`; without `offset` there is none."};

} // namespace
} // namespace linkspice::models
