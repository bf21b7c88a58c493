#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/displayport/link_sink.hpp"

namespace linkspice::models {
namespace {

const RegisteredDevice<LinkSink> dp_sink{"ls_dp_sink",
                                         "A DisplayPort sink's registers, hot-plug line and recovery from a lost link",
                                         "Answers native AUX reads, and writes to 100h to 108h; anything else gets a "
                                         "NACK. When the link goes down it pulses `restore` until the clocks lock "
                                         "again, unknown to the source. If that fails, or with `recovery=retrain`, it "
                                         "interrupts, and reports the link as down until it is trained again."};

} // namespace
} // namespace linkspice::models
