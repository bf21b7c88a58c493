#include "linkspice/models/parts/displayport/hdcp_exchange.hpp"

#include <algorithm>

namespace linkspice::models::displayport {
namespace {

// The registers hold numbers with the lowest byte first.

std::uint64_t number_in(const std::uint8_t* bytes, unsigned count) {
    std::uint64_t number = 0;
    while (count-- > 0) {
        number = number << 8U | bytes[count];
    }
    return number;
}

AuxMessage write_number(unsigned address, std::uint64_t number, unsigned count) {
    AuxMessage message = aux_request(aux::write, address, count);
    for (unsigned byte = 0; byte < count; ++byte) {
        message.add(static_cast<unsigned>(number >> 8 * byte));
    }
    return message;
}

constexpr unsigned hdcp_capable = 1; ///< In Bcaps.
constexpr unsigned is_repeater = 2;
constexpr unsigned r0_ready = 2; ///< In Bstatus.

} // namespace

AuxMessage HdcpTransmitter::request(const DeviceKeys& keys) const {
    switch (step_) {
    case Step::read_caps:
        return aux_request(aux::read, dpcd::hdcp_bcaps, 1);
    case Step::write_an:
        return write_number(dpcd::hdcp_an, an_, 8);
    case Step::write_vector:
        return write_number(dpcd::hdcp_aksv, keys.vector, 5);
    case Step::read_vector:
        return aux_request(aux::read, dpcd::hdcp_bksv, 5);
    case Step::read_status:
        return aux_request(aux::read, dpcd::hdcp_bstatus, 1);
    default:
        return aux_request(aux::read, dpcd::hdcp_r0, 2);
    }
}

Progress HdcpTransmitter::take(const AuxMessage& reply, const DeviceKeys& keys) {
    const std::uint64_t read = number_in(&reply.bytes[1], reply.size - 1U);
    if ((step_ == Step::read_caps && (read & (hdcp_capable | is_repeater)) != hdcp_capable) ||
        (step_ == Step::read_vector && !is_key_selection_vector(read)) || (step_ == Step::read_r0 && read != r0_)) {
        return Progress::failed;
    }
    if (step_ == Step::read_status && (read & r0_ready) == 0) {
        return Progress::not_ready;
    }
    if (step_ == Step::read_vector) {
        const HdcpCipher::Keys made = HdcpCipher().start(keys.shared_key(read), an_);
        session_ = {made.k, made.m};
        r0_ = made.r;
    }
    step_ = static_cast<Step>(static_cast<int>(step_) + 1);
    return step_ == Step::authenticated ? Progress::done : Progress::goes_on;
}

AuxMessage HdcpReceiver::answer(const AuxRequest& request, const DeviceKeys& keys) {
    AuxMessage reply = aux_reply(aux::ack);
    const unsigned end = request.address + request.count;
    if (request.reads()) {
        std::array<std::uint8_t, 0x2A + 16> registers{};
        const std::uint64_t vector_and_r0 = std::uint64_t{r0_} << 40U | keys.vector;
        for (unsigned byte = 0; byte < 7; ++byte) {
            registers[byte] = static_cast<std::uint8_t>(vector_and_r0 >> 8 * byte);
        }
        registers[dpcd::hdcp_bcaps - dpcd::hdcp_bksv] = hdcp_capable;
        registers[dpcd::hdcp_bstatus - dpcd::hdcp_bksv] = session_ == Session{} ? 0 : r0_ready;
        for (unsigned address = request.address; address < end; ++address) {
            reply.add(registers.at(address - dpcd::hdcp_bksv));
        }
        return reply;
    }
    if (!request.writes() || request.address < dpcd::hdcp_aksv || end > dpcd::hdcp_aksv + written_.size()) {
        return aux_reply(aux::nack);
    }
    std::ranges::copy(request.data, written_.begin() + (request.address - dpcd::hdcp_aksv));
    // The last byte of the source's vector starts the computation.
    if (request.address < dpcd::hdcp_an && end >= dpcd::hdcp_an) {
        const HdcpCipher::Keys made =
            HdcpCipher().start(keys.shared_key(number_in(written_.data(), 5)), number_in(&written_[5], 8));
        session_ = {made.k, made.m};
        r0_ = made.r;
    }
    return reply;
}

} // namespace linkspice::models::displayport
