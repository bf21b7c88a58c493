#include "linkspice/models/interface/device_type.hpp"
#include "linkspice/models/parts/displayport/link_trainer.hpp"

namespace linkspice::models {
namespace {

const RegisteredDevice<LinkTrainer> dp_trainer{
    "ls_dp_trainer", "Link training of a DisplayPort source, over the AUX channel or without it",
    "When `hpd` rises it reads the sink's capabilities, sets the rate and the lanes, sends TPS1 until the clock is "
    "recovered, then TPS2 (TPS3 above 2.7 Gb/s) until the lanes are ready, and then data. All lanes get the highest "
    "levels that the sink asks for. It gives up after five tries at one swing, at the highest swing, or after four "
    "requests without an answer; it does not fall back to a lower rate, as `ls_dp_source_policy` does. After an "
    "interrupt it reads the status, and "
    "trains again if the link is down."};

} // namespace
} // namespace linkspice::models
