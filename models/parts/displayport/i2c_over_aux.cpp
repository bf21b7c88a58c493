#include "linkspice/models/parts/displayport/i2c_over_aux.hpp"

#include <algorithm>

namespace linkspice::models::displayport {

AuxMessage EdidBridge::answer(const AuxMessage& message, const Edid& edid, double now, double reply_time,
                              double i2c_rate) {
    const AuxRequest request(message);
    const unsigned command = request.command & ~aux::middle_of_transaction;
    const bool reads = command == aux::i2c_read && request.data.empty() && request.count <= 16;
    const bool writes = command == aux::i2c_write && request.data.size() == request.count;
    const bool asks_status = command == aux::i2c_write_status;
    if (!reads && !writes && !asks_status) {
        return aux_reply(aux::nack);
    }
    // The memory is write-protected: it takes its offset, and no data.
    if (request.address != edid_address || (writes && request.count > 1)) {
        return aux_reply(aux::i2c_nack);
    }
    if (!asks_status && (message.size != working_on_.size || message.bytes != working_on_.bytes)) {
        working_on_ = message;
        done_at_ = now + 9 * (request.count + 1) / i2c_rate;
        offset_ = request.data.empty() ? offset_ : request.data[0];
    }
    if (reply_time < done_at_) {
        return aux_reply(aux::i2c_defer);
    }
    working_on_ = {};
    AuxMessage reply = aux_reply(aux::ack);
    for (unsigned byte = 0; reads && byte < request.count; ++byte) {
        reply.add(edid[offset_++ % edid.size()]);
    }
    return reply;
}

AuxMessage EdidReader::request() const {
    if (!addressed_) {
        return write_request(edid_address, {0}, aux::i2c_write | aux::middle_of_transaction);
    }
    const unsigned count = std::min(16U, static_cast<unsigned>(edid.size()) - read_);
    return aux_request(aux::i2c_read | (count > 0 ? aux::middle_of_transaction : 0), edid_address, count);
}

Progress EdidReader::take(const AuxMessage& reply) {
    if (!addressed_) {
        addressed_ = true;
        return Progress::goes_on;
    }
    if (read_ == edid.size()) {
        return preferred_mode(edid) ? Progress::done : Progress::failed;
    }
    for (unsigned byte = 1; byte < reply.size && read_ < edid.size(); ++byte) {
        edid[read_++] = reply.bytes[byte];
    }
    return reply.size > 1 ? Progress::goes_on : Progress::not_ready;
}

} // namespace linkspice::models::displayport
